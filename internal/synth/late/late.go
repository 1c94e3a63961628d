// Package late delivers made-up logs as a cloud does, in files that come late. It is for tests.
package late

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/internal/synth/company"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	filePeriod = 5 * time.Minute
	// maxDelay is how late an account's files can be. Each is up to maxJitter later still.
	maxDelay  = 6*time.Hour - maxJitter
	maxJitter = 15 * time.Minute
	// One file in replayOdds comes again, up to maxDelay later.
	replayOdds = 10
)

// Day returns the records of a company's day: ordinary work, of which some grants were never logged,
// attacks on its machines, and n further records with attacks on all four clouds.
func Day(seed uint64, n int) [][]byte {
	random := rand.New(rand.NewPCG(seed, 1))
	gaps := company.Gaps{GrantShare: 0.1}
	records := company.Texts(gaps.Apply(random, company.OrdinaryDay(seed)))
	for _, machine := range company.Machines() { // Each needs a seed of its own, or their keys would be the same.
		records = append(records, company.Texts(company.Attack(random.Uint64(), machine).Records)...)
	}
	for i, mix := range []string{"hostile", "clouds"} {
		log := synth.NewLog(2*seed + uint64(i))
		log.Generate(synth.Mixes()[mix], n/2, 24*time.Hour/time.Duration(n))
		records = append(records, log.Records...)
	}
	return records
}

// A File is one account's records of five minutes.
type File struct {
	Text []byte
	// Arrives is when it is delivered.
	Arrives time.Time
}

// Files returns the records in files, in the order of their arrival. Each account is late by
// its own time of up to six hours, an account's files overtake each other, and some come twice.
func Files(random *rand.Rand, records [][]byte) ([]File, error) {
	type name struct {
		account string
		end     int64
	}
	contents := map[name][][]byte{}
	for _, record := range records {
		e, err := normalize.Parse(record)
		if err != nil {
			return nil, fmt.Errorf("%w in %.200s", err, record)
		}
		n := name{account: e.Account, end: e.Time.Truncate(filePeriod).Add(filePeriod).Unix()}
		contents[n] = append(contents[n], record)
	}

	upTo := func(limit time.Duration) time.Duration { return time.Duration(random.Int64N(int64(limit))) }
	inOrder := func(a, b name) int { return cmp.Or(cmp.Compare(a.account, b.account), cmp.Compare(a.end, b.end)) }
	delays := map[string]time.Duration{}
	var files []File
	for _, n := range slices.SortedFunc(maps.Keys(contents), inOrder) {
		if _, chosen := delays[n.account]; !chosen {
			delays[n.account] = upTo(maxDelay)
		}
		f := File{Text: synth.Lines(contents[n]), Arrives: time.Unix(n.end, 0).Add(delays[n.account] + upTo(maxJitter))}
		files = append(files, f)
		if random.IntN(replayOdds) == 0 {
			f.Arrives = f.Arrives.Add(upTo(maxDelay))
			files = append(files, f)
		}
	}
	slices.SortStableFunc(files, func(a, b File) int { return a.Arrives.Compare(b.Arrives) })
	return files, nil
}

var revision = regexp.MustCompile(`"revision":\d+`)

// WithoutRevision returns an alert's document without its revision,
// which is higher than a scan's if the alert has shrunk.
func WithoutRevision(document string) string {
	return revision.ReplaceAllString(document, `"revision":0`)
}
