package correlate

import (
	"cmp"
	"slices"

	"github.com/tracewarden/tracewarden/rules"
)

// keptTallyFrom is the number of operations from which a stream keeps a burst's tally for the next batch.
const keptTallyFrom = 128

// A tally is what the occurrences of a correlated burst add up to. It can be brought up to
// date with only those that are new, so a long burst costs a stream no more than a short one.
type tally struct {
	// It holds for one rule, and until a window of the series loses a match.
	rule     *rules.Rule
	rewrites int

	taken map[int64]int // by slot, how many of a window's occurrences it has
	// operations has the slot in which each was first seen, and repeats has the other slots.
	operations map[uint64]int64
	repeats    map[slotOperation]struct{}
	values     map[uint64]struct{} // only if the rule counts them
	search     *thresholdSearch    // nil once the threshold is met
}

type slotOperation struct {
	slot int64
	op   uint64
}

func newTally(s *series) *tally {
	return &tally{
		rule:       s.rule,
		rewrites:   s.rewrites,
		taken:      map[int64]int{},
		operations: map[uint64]int64{},
		repeats:    map[slotOperation]struct{}{},
		values:     map[uint64]struct{}{},
		search:     &thresholdSearch{group: &s.rule.Group},
	}
}

// tally returns the burst's tally as of now.
func (b burst) tally() *tally {
	start := b[0]
	var t *tally
	if start.tracked != nil {
		t = start.tracked.tally
	}
	if t == nil || t.rule != start.series.rule || t.rewrites != start.series.rewrites {
		t = newTally(start.series)
	}
	t.update(b)
	if start.tracked != nil && len(t.operations) >= keptTallyFrom {
		start.tracked.tally = t
	}
	return t
}

func (t *tally) update(b burst) {
	var fresh []occurrence
	// A burst that starts at a cut can meet its threshold together with the window before it.
	if before := b[0].previous(); before.joins(b[0]) {
		fresh = append(fresh, t.take(before)...)
	}
	for _, w := range b {
		own := t.take(w)
		for _, o := range own {
			t.count(w.slot, o)
		}
		fresh = append(fresh, own...)
	}
	if t.met() || len(fresh) == 0 {
		return
	}
	slices.SortFunc(fresh, func(a, b occurrence) int { return cmp.Compare(a.time, b.time) })
	if t.search.meetsWith(fresh) {
		t.search = nil
	}
}

// take returns the occurrences that a window has got since the last call.
func (t *tally) take(w *window) []occurrence {
	fresh := w.occurrences[t.taken[w.slot]:]
	t.taken[w.slot] = len(w.occurrences)
	return fresh
}

func (t *tally) count(slot int64, o occurrence) {
	switch first, known := t.operations[o.op]; {
	case !known:
		t.operations[o.op] = slot
	case first != slot:
		t.repeats[slotOperation{slot: slot, op: o.op}] = struct{}{}
	}
	if t.rule.Group.Distinct > 0 {
		t.values[o.value] = struct{}{}
	}
}

func (t *tally) met() bool { return t.search == nil }

// size returns how many items the tally, which may be nil, holds.
func (t *tally) size() int {
	if t == nil {
		return 0
	}
	size := len(t.operations) + len(t.repeats) + len(t.values)
	if !t.met() {
		size += len(t.operations)
	}
	return size
}
