package engine

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/normalize"
)

func TestDeferredMatchesGiveTheSameAlerts(t *testing.T) {
	for seed := range seeds(3) {
		log := traffic(seed, 1500)
		records := slices.Concat(log.Records, log.Records[:500])
		want := documents(scanWith(t, NewBatch(Options{Rules: builtIn()}, 1), records))

		b := NewBatch(Options{Rules: builtIn()}, 1)
		b.deferral.after = int64(seed) * 100 // So some series have matches of both sorts.
		b.deferral.perPass = 10
		b.deferral.spill.inMemory = spillAfterBytes
		got := documents(scanWith(t, b, records))
		if diff := cmp.Diff(want, got); diff != "" || b.deferral.spill.fileSize == 0 {
			t.Fatalf("seed %d: %d bytes on disk:\n%s", seed, b.deferral.spill.fileSize, diff)
		}
	}
}

func TestADeferredSeriesBelowItsThresholdIsForgottenUnlessItIsWanted(t *testing.T) {
	log := synth.NewLog(1)
	log.Login(synth.User(account, "ann"), "Failure")
	e, err := normalize.Parse(log.Records[0])
	if err != nil {
		t.Fatal(err)
	}
	remembered := func(keep bool) (events int) {
		b := NewBatch(Options{Rules: builtIn()}, 1)
		b.deferral.after = 0
		if keep {
			b.KeepQuietSeries()
		}
		scanWith(t, b, log.Records)
		for _, result := range builtIn().NewEvaluator().Evaluate(&e) {
			if result.Rule.ID == "login_failure_burst" {
				_, events = b.Find(&correlate.Match{Rule: result.Rule, Match: result.Matches[0], Event: &e})
			}
		}
		return events
	}
	if usual, kept := remembered(false), remembered(true); usual != 0 || kept != 1 {
		t.Errorf("%d events are remembered, and %d on request", usual, kept)
	}
}
