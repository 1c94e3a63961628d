package correlate

import (
	"maps"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/rules"
)

// A Withdrawal says that an alert has become part of another, which began earlier.
type Withdrawal struct {
	ID   string
	Slot time.Time
}

// A StreamTable is a table for input that does not end: it reports what has changed, lets
// old windows expire, and can be stored. It is not safe for concurrent use.
type StreamTable struct {
	table   *Table
	rules   *rules.Set
	changes state.Changes

	dirty     map[*window]struct{} // changed since the last call of Changes
	withdrawn []Withdrawal
	numbered  uint64             // the highest number that a window has had
	restored  map[uint64]*window // by number, while the state is being opened
	dropped   int                // windows whose rule has gone, since the last call of Dropped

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

	makerKnown bool // it was marked as changed since the making of a key in its evidence is known

	evidenceParts []uint64 // the stored evidence
	lastEvidence  uint64   // the highest part so far
	occurrences   storedList
	phases        storedList
}

// NewStreamTable returns an empty table, which notes in changes what it takes to restore it.
func NewStreamTable(set *rules.Set, changes state.Changes) *StreamTable {
	return &StreamTable{
		table:    NewTable(),
		rules:    set,
		changes:  changes,
		dirty:    map[*window]struct{}{},
		restored: map[uint64]*window{},
	}
}

// Add records a match, as [Table.Add] does.
//
// If the match joins the start of an alert to an earlier window, the alert is withdrawn.
// This is decided match by match, so it does not depend on when Changes is called.
func (t *StreamTable) Add(m *Match) {
	var buffer [256]byte
	s := t.table.seriesOf(m.AppendSeriesName(buffer[:0]), m.Rule, m.Note)
	w := s.window(s.slotOf(m.Event.Time))
	if w.tracked == nil {
		t.numbered++
		w.tracked = &trackedWindow{number: t.numbered, position: m.Position}
	}

	before := w.previous()
	after := w.next()
	empty := w.count == 0
	wasStart := !empty && !before.joins(w)
	afterWasStart := after != nil && (empty || !w.joins(after))

	op := eventfield.Operation(m.Event)
	if w.tracked.restored && m.mayHavePhases() && m.Note == "" {
		t.makeUpForLostPhase(w, op)
	}
	added := t.table.addTo(w, m, op)
	if !added.changed() {
		return
	}
	t.saveAddition(w, &added)
	t.dirty[w] = struct{}{}
	w.tracked.touched = t.clock

	// A window that has been joined can still be a start, if a long burst is cut just there.
	if wasStart && before.joins(w) && w.burstStart() != w {
		t.withdraw(w)
	}
	if afterWasStart && w.joins(after) && after.burstStart() != after {
		t.withdraw(after)
	}
}

func (t *StreamTable) withdraw(start *window) {
	if g := burstFrom(start).group(); g != nil {
		t.withdrawn = append(t.withdrawn, Withdrawal{ID: g.ID, Slot: g.Slot})
	}
}

// Changes returns the groups that have changed since the last call, and the alerts that are withdrawn.
func (t *StreamTable) Changes() (groups []*Group, withdrawn []Withdrawal) {
	t.noticeMakers()
	starts := map[*window]struct{}{}
	for w := range t.dirty {
		t.measure(w)
		t.save(w)
		if w.series.note == "" {
			starts[w.burstStart()] = struct{}{}
		}
		// If a long burst is cut after w, then w also counts toward the threshold of the next.
		if next := w.next(); w.joins(next) {
			starts[next.burstStart()] = struct{}{}
		}
	}
	for start := range starts {
		if g := t.table.groupOf(burstFrom(start)); g != nil {
			groups = append(groups, g)
		}
	}
	slices.SortFunc(groups, worstFirst)

	withdrawn = t.withdrawn
	t.withdrawn = nil
	t.restored = nil
	clear(t.dirty)
	return groups, withdrawn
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
