package correlate

import (
	"maps"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/rules"
)

// A StreamTable is a table for input that does not end: it reports what has changed, lets
// old windows expire, and can be stored. It is not safe for concurrent use.
type StreamTable struct {
	table   *Table
	rules   *rules.Set
	changes state.Changes
	lone    map[string]loneMatch // by the name of a series that the table does not have
	// loneRestored is set until restored lone matches have been checked against the rules.
	loneRestored bool

	// These are since the last call of Changes.
	changed   map[*window]struct{}  // their alerts may read differently
	unsaved   map[*window]struct{}  // they must be stored and measured again
	withdrawn map[string]Withdrawal // by id

	numbered uint64             // the highest number that a window has had
	restored map[uint64]*window // by number, while the state is being opened
	dropped  int                // windows whose rule has gone, since the last call of Dropped

	keysLearned int // as of the last call of Changes

	clock time.Time // the stream's event time
	swept time.Time // the clock when Expire last looked at every window
	bytes int
}

// trackedWindow is what a window has only in a stream.
type trackedWindow struct {
	number   uint64    // names the window's stored entries
	position int64     // of its first match
	touched  time.Time // the stream's clock at its latest change
	bytes    int       // its memory, as last measured
	restored bool      // it was stored by an earlier process

	open  *openPart // nil if all of its matches are final
	tally *tally    // of the large burst that starts here, or nil
	edits int64     // the additions that have changed it
	floor int64     // with the edits of its burst, the least revision of the alert that starts here; or 0

	makerKnown bool // it was marked as changed since the making of a key in its evidence is known

	evidenceParts []uint64 // the stored evidence
	lastEvidence  uint64   // the highest part so far
	occurrences   storedList
	phases        storedList
}

// NewStreamTable returns an empty table, which notes in changes what it takes to restore it.
func NewStreamTable(set *rules.Set, changes state.Changes) *StreamTable {
	return &StreamTable{
		table:     NewTable(),
		rules:     set,
		changes:   changes,
		lone:      map[string]loneMatch{},
		changed:   map[*window]struct{}{},
		unsaved:   map[*window]struct{}{},
		withdrawn: map[string]Withdrawal{},
		restored:  map[uint64]*window{},
	}
}

// Add records a match that will not be taken back, as [Table.Add] does.
//
// If the match joins the start of an alert to an earlier window, the alert is withdrawn.
// This is decided match by match, so it does not depend on when Changes is called.
func (t *StreamTable) Add(m *Match) {
	var buffer [256]byte
	name := m.AppendSeriesName(buffer[:0])
	if t.keepIfLone(name, m) {
		return
	}
	s := t.table.seriesOf(name, m.Rule, m.Note)
	t.unpackLone(s)
	t.addToSeries(s, m)
}

func (t *StreamTable) addToSeries(s *series, m *Match) {
	w := t.window(s, m.Event.Time, m.Position)
	op := eventfield.Operation(m.Event)
	if w.tracked.restored && m.mayHavePhases() && m.Note == "" {
		t.makeUpForLostPhase(w, op)
	}
	added := t.show(w, m, op)
	if w.tracked.open != nil {
		t.addFinal(w, m, op)
	} else {
		t.saveAddition(w, &added)
	}
}

// window returns the window of a time, which it adds if need be.
func (t *StreamTable) window(s *series, at time.Time, position int64) *window {
	w := s.window(s.slotOf(at))
	if w.tracked == nil {
		t.numbered++
		w.tracked = &trackedWindow{number: t.numbered, position: position}
	}
	return w
}

// show adds a match to what a window reports.
func (t *StreamTable) show(w *window, m *Match, op uint64) addition {
	before := w.previous()
	after := w.next()
	wasFirst := w.count > 0 && !before.joins(w)
	afterWasFirst := after != nil && !w.joins(after)

	added := t.table.addTo(w, m, op)
	if !added.changed() {
		return added
	}
	w.tracked.edits++
	t.changed[w] = struct{}{}
	t.touch(w)
	if wasFirst && before.joins(w) {
		t.withdrawJoined(w)
	}
	if afterWasFirst && w.joins(after) {
		t.withdrawJoined(after)
	}
	return added
}

// touch notes that a window must be stored again, and keeps it from expiring for a while.
func (t *StreamTable) touch(w *window) {
	t.unsaved[w] = struct{}{}
	w.tracked.touched = t.clock
}

// Changes returns the groups that have changed since the last call, and the alerts that are withdrawn.
func (t *StreamTable) Changes() (groups []*Group, withdrawn []Withdrawal) {
	if t.loneRestored {
		t.loneRestored = false
		t.reviewAllLone()
	}
	t.noticeMakers()
	starts := map[*window]struct{}{}
	for w := range t.changed {
		if w.series.note != "" {
			continue
		}
		starts[w.burstStart()] = struct{}{}
		// If a long burst is cut after w, then w also counts toward the threshold of the next.
		if next := w.next(); w.joins(next) {
			starts[next.burstStart()] = struct{}{}
		}
	}
	for start := range starts {
		if g := t.table.groupOf(burstFrom(start)); g != nil {
			groups = append(groups, g)
		}
		t.measure(start) // It holds the burst's tally.
	}
	slices.SortFunc(groups, worstFirst)
	t.saveAll()
	t.restored = nil
	t.changed = map[*window]struct{}{} // A cleared map would stay as slow to go through as at its largest.
	return groups, t.takeWithdrawals(groups)
}

// Notes returns how many distinct events were counted under each note.
func (t *StreamTable) Notes() map[string]int { return t.table.Notes() }

// Earliest returns the lowest Position among the matches that the table holds, if it holds any.
func (t *StreamTable) Earliest() (position int64, ok bool) {
	for _, s := range t.table.series {
		for _, w := range s.windows {
			if !ok || w.tracked.position < position {
				position = w.tracked.position
				ok = true
			}
		}
	}
	for _, l := range t.lone {
		if !ok || l.position < position {
			position = l.position
			ok = true
		}
	}
	return position, ok
}

// UseRules moves the series over to another set of rules. It drops
// those whose rule is gone or has windows of another length.
func (t *StreamTable) UseRules(set *rules.Set) {
	if set == t.rules {
		return
	}
	t.rules = set
	for _, s := range t.table.series {
		if rule := t.successor(s.rule.ID, s.rule.Group.Per, s.rule.Group.Within); rule != nil {
			s.rule = rule
			continue
		}
		t.dropped += len(s.windows)
		t.drop(slices.Collect(maps.Values(s.windows)))
	}
	t.reviewAllLone()
}

// Dropped returns how many windows UseRules and Restore have dropped since the last call.
func (t *StreamTable) Dropped() int {
	dropped := t.dropped
	t.dropped = 0
	return dropped
}

// successor returns the current rule that can carry on an earlier one's windows, or nil.
func (t *StreamTable) successor(id string, per, within time.Duration) *rules.Rule {
	rule, err := t.rules.Rule(id)
	if err != nil || rule.Group.Per != per || rule.Group.Within != within {
		return nil
	}
	return rule
}
