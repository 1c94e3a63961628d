package correlate

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// A revision is made from what an alert holds, so a scan and a stream come to the same one, and it rises as the
// alert grows. But in a stream an alert can also shrink, or be withdrawn and come back. Its first window then gets
// a floor. From there the revision rises by one with each edit, until the usual one is higher again.

// revisionStep is how far a revision must rise to be above one that was reported with its key's maker.
const revisionStep = 2

// A Withdrawal says that an alert no longer holds: a late record has explained its events, or has
// made it part of another alert.
type Withdrawal struct {
	ID   string
	Slot time.Time
	// Revision is above all of the alert's so far. If it comes back, it has a higher one.
	Revision int64
}

// edits returns how many additions have changed the burst's windows.
func (b burst) edits() (edits int64) {
	for _, w := range b {
		edits += w.tracked.edits
	}
	return edits
}

// leastRevision returns the revision that the burst's floor asks for, or 0.
func (b burst) leastRevision() int64 {
	tracked := b[0].tracked
	if tracked == nil || tracked.floor == 0 {
		return 0
	}
	return tracked.floor + b.edits()
}

// setFloor gives the burst at least that revision from now on.
func (t *StreamTable) setFloor(b burst, revision int64) {
	b[0].tracked.floor = revision - b.edits()
	t.touch(b[0])
}

// withdraw takes back the alert that started in a window.
func (t *StreamTable) withdraw(start *window, g *Group) {
	w := Withdrawal{ID: g.ID, Slot: g.Slot, Revision: g.Revision + revisionStep}
	t.withdrawn[g.ID] = w
	t.setFloor(burst{start}, w.Revision+1)
}

// takeWithdrawals returns those since the last call, less the alerts that are among the groups again.
func (t *StreamTable) takeWithdrawals(groups []*Group) []Withdrawal {
	for _, g := range groups {
		delete(t.withdrawn, g.ID)
	}
	byID := func(a, b Withdrawal) int { return cmp.Compare(a.ID, b.ID) }
	withdrawn := slices.SortedFunc(maps.Values(t.withdrawn), byID)
	clear(t.withdrawn)
	return withdrawn
}

// withdrawJoined is for a row of windows that has just become part of an earlier one. It withdraws the row's alerts,
// and marks those as changed that begin where a long burst is now cut.
func (t *StreamTable) withdrawJoined(first *window) {
	start := first.burstStart().slot
	for w := first; ; w = w.next() {
		wasStart := (w.slot-first.slot)%maxBurstWindows == 0
		isStart := (w.slot-start)%maxBurstWindows == 0
		if isStart {
			t.changed[w] = struct{}{}
		} else if wasStart {
			if g := burstFrom(w).group(); g != nil {
				t.withdraw(w, g)
			}
		}
		if !w.joins(w.next()) {
			return
		}
	}
}

// slotsAround returns, in order, the slots of all bursts that can change when the matches of some windows do.
func slotsAround(windows []*window) []int64 {
	slots := map[int64]struct{}{}
	for _, changing := range windows {
		first := cmp.Or(changing.previous(), changing)
		for first.previous().joins(first) {
			first = first.previous()
		}
		last := cmp.Or(changing.next(), changing)
		for last.joins(last.next()) {
			last = last.next()
		}
		for slot := first.slot; slot <= last.slot; slot++ {
			slots[slot] = struct{}{}
		}
	}
	return slices.Sorted(maps.Keys(slots))
}

// alertsIn returns the groups in some slots, by their first windows.
func (s *series) alertsIn(slots []int64) map[*window]*Group {
	alerts := map[*window]*Group{}
	for _, b := range s.burstsIn(slots) {
		if g := b.group(); g != nil {
			alerts[b[0]] = g
		}
	}
	return alerts
}

// reconcile withdraws the alerts that are gone, and sees to it that those which have changed get a higher revision.
func (t *StreamTable) reconcile(before, after map[*window]*Group) {
	for start, old := range before {
		if after[start] == nil {
			t.withdraw(start, old)
		}
	}
	for start, g := range after {
		old := before[start]
		switch {
		case old == nil:
		case g.readsAs(old) && g.Revision == old.Revision:
			continue
		case t.table.keyMaking(old.Evidence) != nil && t.table.keyMaking(g.Evidence) == nil:
			t.setFloor(burstFrom(start), max(g.Revision, old.Revision+revisionStep))
		case g.Revision <= old.Revision:
			t.setFloor(burstFrom(start), old.Revision+1)
		}
		t.changed[start] = struct{}{}
	}
}

// readsAs reports whether two groups of one id give the same alert, but for its revision.
func (g *Group) readsAs(other *Group) bool {
	sameEvidence := func(a, b *Evidence) bool { return a.Step == b.Step && a.sameButForPlace(b) }
	return g.Count == other.Count &&
		g.Distinct == other.Distinct &&
		g.First.Equal(other.First) &&
		g.Last.Equal(other.Last) &&
		slices.EqualFunc(g.Evidence, other.Evidence, sameEvidence) &&
		slices.Equal(g.Users, other.Users) &&
		slices.Equal(g.Addresses, other.Addresses) &&
		slices.Equal(g.Actions, other.Actions)
}
