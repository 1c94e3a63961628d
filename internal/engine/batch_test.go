package engine

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

var builtIn = sync.OnceValue(func() *rules.Set { return mustLoad(new(config.Config).RuleOptions()) })

func mustLoad(o rules.Options) *rules.Set {
	set, err := rules.Load(o)
	if err != nil {
		panic(err)
	}
	return set
}

// scaled returns the size that a test runs at. The race detector is about ten times slower, and runs with -short.
func scaled[T any](full, short T) T {
	if testing.Short() {
		return short
	}
	return full
}

// seeds returns how many seeds a property test runs.
func seeds(n uint64) uint64 { return scaled(n, 2) }

func traffic(seed uint64, n int) *synth.Log {
	log := synth.NewLog(seed)
	log.Generate(synth.Mixes()["hostile"], n, 20*time.Second)
	return log
}

func documents(groups []*correlate.Group) (lines []string) {
	for _, g := range groups {
		lines = append(lines, string(alert.New(g).JSON()))
	}
	return lines
}

// scanWith gives each worker one file.
func scanWith(t *testing.T, b *Batch, files ...[][]byte) []*correlate.Group {
	t.Helper()
	var running sync.WaitGroup
	for i, h := range b.Handlers() {
		running.Go(func() {
			file := bytes.NewReader(synth.Lines(files[i]))
			input.NewReader(h).Read(t.Context(), fmt.Sprint(i), file)
		})
	}
	running.Wait()
	groups, stats, err := b.Finish()
	if err != nil || stats.Rejected > 0 || len(stats.Failures) > 0 {
		t.Fatalf("%v, %+v", err, stats)
	}
	return groups
}

func scan(t *testing.T, set *rules.Set, files ...[][]byte) []string {
	t.Helper()
	groups := scanWith(t, NewBatch(Options{Rules: set}, len(files)), files...)
	return documents(groups)
}

func TestOrderSplitsAndDuplicatesChangeNoAlert(t *testing.T) {
	for seed := range seeds(8) {
		log := traffic(seed, scaled(1500, 400))
		want := scan(t, builtIn(), log.Records)
		if len(want) < 20 || strings.Contains(fmt.Sprint(want), synth.Token) {
			t.Fatalf("seed %d: %d alerts, or a token in them", seed, len(want))
		}
		// Each file has a worker of its own, and the race detector needs several of them.
		files := make([][][]byte, scaled(1+seed%4, 3+seed))
		for _, i := range log.Rand.Perm(len(log.Records)) {
			for range 1 + log.Rand.IntN(3) {
				file := &files[log.Rand.IntN(len(files))]
				*file = append(*file, log.Records[i])
			}
		}
		if diff := cmp.Diff(want, scan(t, builtIn(), files...)); diff != "" {
			t.Fatalf("seed %d:\n%s", seed, diff)
		}
	}
}

func TestTheTunedPathGivesThePlainPathsAlerts(t *testing.T) {
	o := new(config.Config).RuleOptions()
	o.Plain = true
	plain := mustLoad(o)
	// The plain path takes milliseconds an event, so a short run has only the mix with the most kinds of episode.
	mixes := synth.Mixes()
	for _, name := range scaled(slices.Sorted(maps.Keys(mixes)), []string{"hostile"}) {
		log := synth.NewLog(3)
		log.Generate(mixes[name], scaled(1500, 60), 5*time.Second)
		if diff := cmp.Diff(scan(t, plain, log.Records), scan(t, builtIn(), log.Records)); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestTheReaderGivesTheEventsThatEachRecordGivesAlone(t *testing.T) {
	log := traffic(2, scaled(3000, 200))
	i := 0
	compare := func(got *normalize.Event) {
		want, err := normalize.Parse(log.Records[i])
		if diff := cmp.Diff(&want, got, cmpopts.EquateEmpty()); err != nil || diff != "" {
			t.Fatal(err, diff)
		}
		i++
	}
	handler := eachEvent{take: compare, Tally: new(Tally)}
	input.NewReader(handler).Read(t.Context(), "", bytes.NewReader(synth.Lines(log.Records)))
	if i != len(log.Records) {
		t.Errorf("%d of %d events", i, len(log.Records))
	}
}

type eachEvent struct {
	take func(*normalize.Event)
	*Tally
}

func (h eachEvent) Event(e *normalize.Event, _ input.Place) { h.take(e) }

func TestWaitingOnDiskChangesNoAlert(t *testing.T) {
	log := synth.NewLog(1)
	admin := log.Assume(synth.User("111111111111", "ann"), "222222222222", "Admin", "s")
	for i := range scaled(3000, 500) {
		log.Call(admin, "iam", "DeleteUser", synth.Object{"userName": fmt.Sprint(i), "password": synth.Token})
	}
	b := NewBatch(Options{Rules: builtIn()}, 2)
	b.spill.inMemory = spillAfterBytes
	groups := scanWith(t, b, log.Records, log.Records)
	if diff := cmp.Diff(scan(t, builtIn(), log.Records), documents(groups)); diff != "" || b.spill.fileSize == 0 {
		t.Errorf("%d bytes on disk:\n%s", b.spill.fileSize, diff)
	}
}

func TestMoreEventsNeverLowerARevision(t *testing.T) {
	step := scaled(100, 25)
	total := 12 * step
	log := traffic(5, total)
	revisions := map[string]int64{}
	for n := step; n <= total; n += step {
		groups := scanWith(t, NewBatch(Options{Rules: builtIn()}, 1), log.Records[:n])
		for _, g := range groups {
			if g.Revision < revisions[g.ID] {
				t.Errorf("%s fell from %d to %d", g.Rule.ID, revisions[g.ID], g.Revision)
			}
			revisions[g.ID] = g.Revision
		}
	}
}

func TestBursts(t *testing.T) {
	for name, c := range map[string]struct {
		minutes []int
		want    []int
	}{
		"four are too few":                {[]int{0, 1, 2, 3}, nil},
		"five in exactly the window":      {[]int{7, 8, 9, 10, 22}, []int{5}},
		"five just outside it":            {[]int{7, 8, 9, 10, 23}, nil},
		"slow and steady":                 {[]int{0, 4, 8, 12, 16, 20, 24}, nil},
		"it grows while gaps are short":   {[]int{0, 1, 2, 3, 4, 19, 34}, []int{7}},
		"a longer gap starts another one": {[]int{0, 1, 2, 3, 4, 20, 21, 22, 23, 24, 25}, []int{5, 6}},
		"across midnight":                 {[]int{898, 899, 900, 901, 902}, []int{5}},
	} {
		log := synth.NewLog(1)
		start := log.Now
		for _, m := range c.minutes {
			log.Now = start.Add(time.Duration(m) * time.Minute)
			log.Login(synth.User("111111111111", "ann"), "Failure")
		}
		groups := scanWith(t, NewBatch(Options{Rules: builtIn()}, 1), log.Records)
		var got []int
		for _, g := range groups {
			got = append(got, g.Count)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: counts %v, want %v", name, got, c.want)
		}
	}
}

func TestTheCallersCopyOfAGrantStandsForBoth(t *testing.T) {
	c, err := config.Parse("", []byte("exceptions: [{principal: ann, account: '222222222222', reason: known}]"))
	if err != nil {
		t.Fatal(err)
	}
	log := synth.NewLog(1)
	log.Assume(synth.User("111111111111", "ann"), "222222222222", "Admin", "s")
	for want, records := range [][][]byte{log.Records, log.Records[1:]} {
		b := NewBatch(Options{Rules: builtIn(), Exceptions: c.Exceptions}, 1)
		if got := scanWith(t, b, records); len(got) != want {
			t.Errorf("%d copies gave %d alerts", len(records), len(got))
		}
	}
}
