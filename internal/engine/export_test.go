package engine

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/internal/synth/company"
	"github.com/tracewarden/tracewarden/internal/synth/export"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// awsTrail returns a company's day with gaps in it, an attack on one of its machines, and other traffic with attacks.
func awsTrail(seed uint64) [][]byte {
	random := rand.New(rand.NewPCG(seed, 3))
	records := company.Texts(company.RandomGaps(random).Apply(random, company.OrdinaryDay(seed)))
	machines := company.Machines()
	records = append(records, company.Texts(company.Attack(seed, machines[random.IntN(len(machines))]).Records)...)
	for _, record := range traffic(seed, 2000).Disordered(time.Minute) {
		if e, err := normalize.Parse(record); err == nil && e.Cloud == normalize.CloudAWS {
			records = append(records, record)
		}
	}
	return records
}

func each(records [][]byte, convert func([]byte) []byte) [][]byte {
	converted := make([][]byte, len(records))
	for i, record := range records {
		converted[i] = convert(record)
	}
	return converted
}

// alertsOfFile scans one file. It leaves out the rule that no export can serve, and the words on what one cannot say.
func alertsOfFile(t *testing.T, file []byte) (alerts []string, leftOut int) {
	t.Helper()
	revision := regexp.MustCompile(`"revision":\d+`) // It grows with the length of the message.
	b := NewBatch(Options{Rules: builtIn()}, 1)
	input.NewReader(b.Handlers()[0]).Read(t.Context(), "f", bytes.NewReader(file))
	groups, stats, err := b.Finish()
	if err != nil || stats.Rejected > 0 || len(stats.Failures) > 0 {
		t.Fatalf("%v, %+v", err, stats)
	}
	for i, document := range documents(groups) {
		if groups[i].Rule.ID == sourceIdentityRule {
			leftOut++
			continue
		}
		document = revision.ReplaceAllString(document, "")
		alerts = append(alerts, strings.ReplaceAll(document, ", and the export cannot say who holds the session", ""))
	}
	return alerts, leftOut
}

func TestSecurityLakeGivesTheAlertsOfTheTrailItself(t *testing.T) {
	for seed := range seeds(3) {
		records := awsTrail(seed)
		want, leftOut := alertsOfFile(t, synth.Lines(records))
		if len(want) < 20 || leftOut == 0 {
			t.Fatalf("seed %d: the trail gives %d alerts, and %d about source identities", seed, len(want), leftOut)
		}
		for name, file := range map[string][]byte{
			"Parquet of version 1": export.Parquet(export.Version1.Rows(records...)),
			"Parquet of version 2": export.Parquet(export.Version2.Rows(records...), parquet.MaxRowsPerRowGroup(500)),
			"JSON of version 2":    synth.Lines(each(records, export.Version2.JSON)),
		} {
			got, leftOut := alertsOfFile(t, file)
			if diff := cmp.Diff(want, got); diff != "" || leftOut > 0 {
				t.Errorf("seed %d, %s: %d alerts about source identities, and\n%.3000s", seed, name, leftOut, diff)
			}
		}
	}
}

func TestSentinelRaisesNoAlertThatTheTrailDoesNot(t *testing.T) {
	serious := func(records [][]byte) (found []string) {
		for _, g := range scanWith(t, NewBatch(Options{Rules: builtIn()}, 1), records) {
			if g.Severity > rules.Low || g.Rule.ID == sourceIdentityRule {
				first := alert.New(g).Tracewarden.Events[0]
				found = append(found, fmt.Sprint(g.Rule.ID, " ", g.Severity, " ", first.ID))
			}
		}
		return found
	}
	for seed := range seeds(3) {
		records := awsTrail(seed)
		ofTrail := serious(records)
		ofTable := serious(each(records, export.Sentinel))
		if len(ofTable) < len(ofTrail)/2 {
			t.Errorf("seed %d: the table gives %d of the trail's %d alerts", seed, len(ofTable), len(ofTrail))
		}
		for _, found := range ofTable {
			if !slices.Contains(ofTrail, found) || strings.HasPrefix(found, sourceIdentityRule) {
				t.Errorf("seed %d: only the table gives %s", seed, found)
			}
		}
	}
}

func TestATrailBesideItsExportsGivesTheSameAlertsInAnyOrder(t *testing.T) {
	for seed := range seeds(2) {
		records := awsTrail(seed)
		all := slices.Concat(records, each(records, export.Sentinel), each(records, export.Version1.JSON))
		want := scan(t, builtIn(), all)
		slices.Reverse(all)
		if diff := cmp.Diff(want, scan(t, builtIn(), all)); diff != "" {
			t.Errorf("seed %d, exports first:\n%.3000s", seed, diff)
		}
		random := rand.New(rand.NewPCG(seed, 4))
		random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		if diff := cmp.Diff(want, scan(t, builtIn(), all[:len(all)/2], all[len(all)/2:])); diff != "" {
			t.Errorf("seed %d, shuffled:\n%.3000s", seed, diff)
		}

		// A grant and its copy must not pass for grants to two callers.
		const ambiguous = `"gap":"ambiguous"`
		alone := strings.Count(strings.Join(scan(t, builtIn(), records), ""), ambiguous)
		if together := strings.Count(strings.Join(want, ""), ambiguous); together > alone {
			t.Errorf("seed %d: %d alerts have an ambiguous origin, and %d without the exports", seed, together, alone)
		}
	}
}
