package engine

import (
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/input/inputtest"
)

// In these tests each record's memory is destroyed as soon as the engine has
// seen it. So they fail if a fact, a waiting event or evidence keeps a borrowed string.

func TestABatchKeepsNoBorrowedString(t *testing.T) {
	log := traffic(1, scaled(1500, 300))
	b := NewBatch(Options{Rules: builtIn()}, 1)
	inputtest.ReadOverwriting(t, log.Records, b.Handlers()[0])
	groups, _, err := b.Finish()
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(scan(t, builtIn(), log.Records), documents(groups)); diff != "" {
		t.Error(diff)
	}
}

func TestAStreamKeepsNoBorrowedString(t *testing.T) {
	log := traffic(1, scaled(1500, 300))
	h := newHarness(t, "", NewBudget(64))
	h.attributor.arrival = h.now
	for batch := range slices.Chunk(log.Disordered(lateness), 30) {
		inputtest.ReadOverwriting(t, batch, h.attributor)
		h.keep(h.Advance(h.now))
	}
	h.now = h.now.Add(time.Hour)
	h.flush()
	h.mustEqual(scan(t, builtIn(), log.Records))
}
