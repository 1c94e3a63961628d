package correlate

import (
	"maps"
	"slices"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
)

// A window only sums its matches up, so it cannot take one out again. One that has matches of open events therefore
// keeps those whole, and the sum of all others apart. To take a match back, it is built anew from the two.

// openMatchOverhead is the memory that an amendment takes beside its text.
const openMatchOverhead = 200

// An openPart is what a window needs to take matches back.
type openPart struct {
	final      *window              // has only the matches that stay
	amendments map[uint64]Amendment // the latest of each event
	bytes      int                  // of the amendments
}

func (a *Amendment) size() int {
	size := openMatchOverhead
	for _, m := range a.Matches {
		size += len(m)
	}
	return size
}

// final returns the sum of the matches that stay. That is what is stored, beside the amendments.
func (w *window) final() *window {
	if w.tracked.open == nil {
		return w
	}
	return w.tracked.open.final
}

func (w *window) hasOpenMatches() bool {
	if w.tracked.open == nil {
		return false
	}
	for _, a := range w.tracked.open.amendments {
		if len(a.Matches) > 0 {
			return true
		}
	}
	return false
}

// amendmentOf returns the latest amendment of an event, or an empty one.
func (w *window) amendmentOf(event uint64) Amendment {
	if w.tracked.open == nil {
		return Amendment{}
	}
	return w.tracked.open.amendments[event]
}

// Amend applies amendments, in their order, to the series with a name. Position is as in a
// [Match]. Alerts that no longer hold are withdrawn. The error says that the series' rule is not loaded.
//
// Revisions depend only on the calls of Add and Amend, and not on when Changes is called. So whoever repeats
// those calls comes to the same revisions.
func (t *StreamTable) Amend(seriesName string, position int64, amendments []Amendment) error {
	rule, err := ruleOf(t.rules, seriesName)
	if err != nil {
		return err
	}
	s := t.table.seriesOf([]byte(seriesName), rule, "")
	t.unpackLone(s)
	replacing := map[*window][]Amendment{}
	for _, a := range amendments {
		w := t.window(s, a.Time, position)
		switch known := w.amendmentOf(a.Event); {
		case a.Version != 0 && a.Version <= known.Version:
		case len(known.Matches) == 0:
			t.addAmendment(w, a)
		default:
			replacing[w] = append(replacing[w], a)
		}
	}
	if len(replacing) == 0 {
		return nil
	}

	around := slotsAround(slices.Collect(maps.Keys(replacing)))
	before := s.alertsIn(around)
	for w, replacements := range replacing {
		for _, a := range replacements {
			t.keepAmendment(w, a)
		}
		t.rebuild(w)
	}
	t.reconcile(before, s.alertsIn(around))
	return nil
}

// addAmendment applies an amendment that takes nothing back.
func (t *StreamTable) addAmendment(w *window, a Amendment) {
	w.split()
	w.eachMatch(&a, func(m *Match, op uint64) { t.show(w, m, op) })
	t.keepAmendment(w, a)
	w.joinIfSettled()
}

// keepAmendment stores an amendment in the place of its event's last one. The window must be split.
func (t *StreamTable) keepAmendment(w *window, a Amendment) {
	if a.Final {
		w.eachMatch(&a, func(m *Match, op uint64) { t.addFinal(w, m, op) })
		a.Matches = nil
	}
	open := w.tracked.open
	key := w.tracked.amendmentKey(a.Event)
	if known, present := open.amendments[a.Event]; present {
		open.bytes -= known.size()
		delete(open.amendments, a.Event)
		t.changes.Delete(key)
	}
	// One with no matches is kept for its version, so that an earlier one cannot come back.
	if len(a.Matches) > 0 || a.Version != 0 {
		open.amendments[a.Event] = a
		open.bytes += a.size()
		if t.changes.Kept() {
			t.changes.Put(key, a.Append(nil))
		}
	}
	t.touch(w)
}

// addFinal adds a match to the final part of a split window.
func (t *StreamTable) addFinal(w *window, m *Match, op uint64) {
	if added := w.tracked.open.final.add(m, op); added.changed() {
		t.saveAddition(w, &added)
		t.touch(w)
	}
}

// eachMatch calls use for the matches of an amendment.
func (w *window) eachMatch(a *Amendment, use func(m *Match, op uint64)) {
	var e normalize.Event
	for _, portable := range a.Matches {
		m, _ := fromPortable(w.series.rule, w.series.name, portable, &e) // It was made here, or checked.
		use(&m, eventfield.Operation(&e))
	}
}

// split gives the window an open part, if it has none.
func (w *window) split() {
	if w.tracked.open != nil {
		return
	}
	final := &window{series: w.series, slot: w.slot}
	final.copyMatchesOf(w)
	w.tracked.open = &openPart{final: final, amendments: map[uint64]Amendment{}}
}

// joinIfSettled drops the open part, if there is nothing left in it.
func (w *window) joinIfSettled() {
	if open := w.tracked.open; len(open.amendments) == 0 {
		w.summary = open.final.summary // Its evidence is what is stored.
		w.tracked.open = nil
	}
}

func (w *window) copyMatchesOf(other *window) {
	w.summary = other.clone()
	w.count = other.count
	w.seen = maps.Clone(other.seen)
	w.occurrences = slices.Clone(other.occurrences)
	w.phases = phaseSet{
		first:   maps.Clone(other.phases.first),
		others:  maps.Clone(other.phases.others),
		further: other.phases.further,
	}
}

// rebuild makes a split window the sum of its two parts again.
func (t *StreamTable) rebuild(w *window) {
	open := w.tracked.open
	w.copyMatchesOf(open.final)
	for _, a := range open.amendments {
		w.eachMatch(&a, func(m *Match, op uint64) { w.add(m, op) })
	}
	w.joinIfSettled()
	w.series.rewrites++
	w.previous().recountShared()
	w.recountShared()
}

// finalize saves memory by making all of a split window's matches final. They can then no longer be taken back.
func (t *StreamTable) finalize(w *window) {
	for _, a := range w.tracked.open.amendments {
		a.Final = true
		a.Version = 0
		t.keepAmendment(w, a)
	}
	w.joinIfSettled()
	t.measure(w)
}

func (t *StreamTable) restoreAmendment(w *window, value []byte) error {
	amendments, err := ReadAmendments(string(value))
	w.split()
	open := w.tracked.open
	for _, a := range amendments {
		open.amendments[a.Event] = a
		open.bytes += a.size()
		w.eachMatch(&a, func(m *Match, op uint64) { t.table.addTo(w, m, op) })
	}
	return err
}
