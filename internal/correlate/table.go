// Package correlate turns matches into the groups that alerts report.
//
// The matches of one rule and one key form a series. Event time cuts a series into windows of the rule's
// length. A rule with "per" reports each window as a group, and the windows that one operation spans as one.
// A rule with "within" is correlated: it reports each burst, which is a row of windows
// with no long pause in it, if the burst meets its threshold.
//
// Adding a match to a window is a set union, so order and duplicates cannot change the result. A stream can
// also take a match back, if it came in an [Amendment].
package correlate

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// largeWindow is the count from which a window's guard against duplicates is worth freeing; see [Table.Settle].
const largeWindow = 64

// A Match is a rule's verdict on one event.
type Match struct {
	Rule *rules.Rule
	rules.Match
	Event *normalize.Event
	At    input.Place
	// Position is where a stream can read the match again. It rises from match to match.
	Position int64

	// These are set in a match that was read from its wire form. The hash stands for Distinct.
	seriesName   string
	distinctHash uint64
}

// A Table holds the windows of all series. Add is safe for concurrent use; the other methods must not overlap with it.
type Table struct {
	mu     sync.Mutex
	series map[string]*series
	notes  map[string]int
	keys   Keys // may be nil

	largeMu sync.Mutex
	large   []*window // those that Settle looks at
}

// NewTable returns an empty table for input that ends. For a stream, see [NewStreamTable].
func NewTable() *Table {
	return &Table{series: map[string]*series{}, notes: map[string]int{}}
}

// Add records a match. It copies what it keeps of the event and the place, so their memory may be used again.
func (t *Table) Add(m *Match) {
	var buffer [256]byte
	name := m.AppendSeriesName(buffer[:0])
	op := eventfield.Operation(m.Event)

	t.mu.Lock()
	s := t.seriesOf(name, m.Rule, m.Note)
	if m.Note != "" {
		defer t.mu.Unlock() // The counts of notes are shared by all series.
	} else {
		t.mu.Unlock()
		s.mu.Lock() // So workers wait for each other only on one series.
		defer s.mu.Unlock()
	}

	w := s.window(s.slotOf(m.Event.Time))
	added := t.addTo(w, m, op)
	if added.newOccurrence && w.count == largeWindow && !s.correlated() {
		t.largeMu.Lock()
		t.large = append(t.large, w)
		t.largeMu.Unlock()
	}
}

// addTo adds a match to its window, and counts its note.
func (t *Table) addTo(w *window, m *Match, op uint64) addition {
	added := w.add(m, op)
	if !added.newOccurrence {
		return added
	}
	neighbours := 0
	if m.Event.SharedID != "" {
		neighbours = w.share(op)
	}
	if m.Note != "" {
		t.notes[m.Note] += 1 - neighbours // An operation counts once in a row of windows.
	}
	return added
}

func (t *Table) seriesOf(name []byte, rule *rules.Rule, note string) *series {
	s := t.series[string(name)]
	if s == nil {
		s = &series{name: string(name), rule: rule, note: note, windows: map[int64]*window{}}
		t.series[s.name] = s
	}
	return s
}

// Settle frees the memory that guards against duplicates of the operations whose
// hash is at most last. The caller promises that none of them will be added again.
func (t *Table) Settle(last uint64) {
	for _, w := range t.large {
		maps.DeleteFunc(w.seen, func(op uint64, _ struct{}) bool { return op <= last })
		w.phases.settle(last)
	}
}

// Notes returns how many distinct events were counted under each note.
func (t *Table) Notes() map[string]int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.notes)
}

// Find returns the group that an added match is in. If that is below its rule's threshold
// or minimum severity, the group is nil, and nearby is how many events its burst has.
func (t *Table) Find(m *Match) (g *Group, nearby int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.series[string(m.AppendSeriesName(nil))]
	if s == nil {
		return nil, 0
	}
	found := s.windows[s.slotOf(m.Event.Time)]
	if found == nil {
		return nil, 0
	}
	b := burstFrom(found.burstStart())
	for _, w := range b {
		nearby += w.count
	}
	return t.groupOf(b), nearby
}

// Groups returns every group that raises an alert, worst first, then oldest first.
func (t *Table) Groups() []*Group {
	t.mu.Lock()
	defer t.mu.Unlock()
	var groups []*Group
	for _, s := range t.series {
		if s.note != "" {
			continue
		}
		for _, b := range s.bursts() {
			if g := t.groupOf(b); g != nil {
				groups = append(groups, g)
			}
		}
	}
	slices.SortFunc(groups, worstFirst)
	return groups
}

func worstFirst(a, b *Group) int {
	if order := cmp.Or(cmp.Compare(b.Severity, a.Severity), a.First.Compare(b.First)); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.Rule.ID, b.Rule.ID), cmp.Compare(a.ID, b.ID))
}
