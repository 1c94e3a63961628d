// Package correlate turns matches into the groups that alerts report.
//
// Matches fall into cells: one rule, one key, one window-long slot of event
// time. Adding to a cell is a set union, so order and duplicates cannot change
// the result. A rule with "per" reports each cell; a rule with "within" reports
// runs of neighbouring cells.
package correlate

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// A Match is a rule's verdict on one event.
type Match struct {
	Rule *rules.Rule
	rules.Match
	Event *normalize.Event
	At    input.Place
	// Position is where a stream can read the match again. It rises from match to match.
	Position int64

	name []byte // if the match came from elsewhere
}

// A series is the cells of one rule and key.
type series struct {
	mu    sync.Mutex
	name  string // the rule's id, a zero byte and the key
	rule  *rules.Rule
	note  string // if set, the cells only keep this note from counting an event twice
	cells map[int64]*cell
}

// window is the length of a slot, in seconds.
func (s *series) window() int64 {
	return int64((s.rule.Group.Per + s.rule.Group.Within) / time.Second)
}

func (s *series) correlated() bool { return s.note == "" && s.rule.Group.Within > 0 }

// A Table holds the cells. Add is safe for concurrent use; the other methods must not overlap with it.
type Table struct {
	mu     sync.Mutex
	series map[string]*series
	notes  map[string]int
	stream *tracking // nil in a batch

	largeMu sync.Mutex
	large   []*cell // those worth settling
}

// NewTable returns an empty table.
func NewTable() *Table { return &Table{series: map[string]*series{}, notes: map[string]int{}} }

// Add records a match. It keeps nothing that m points to, except the rule.
func (t *Table) Add(m *Match) {
	var buffer [256]byte
	name, op := m.AppendName(buffer[:0]), eventfield.Operation(m.Event)

	t.mu.Lock()
	s := t.seriesOf(name, m.Rule, m.Note)
	if t.stream == nil && m.Note == "" { // Workers then wait for each other only on one series.
		t.mu.Unlock()
		s.mu.Lock()
		defer s.mu.Unlock()
	} else {
		defer t.mu.Unlock()
	}
	c := s.cell(m.Event.Time.Unix() / s.window())
	if t.stream == nil {
		t.add(c, m, op)
	} else {
		t.stream.track(c, m.Position, func() bool { return t.add(c, m, op) })
	}
}

// add reports whether the cell has changed.
func (t *Table) add(c *cell, m *Match, op uint64) bool {
	k := mark{op: op}
	if c.series.correlated() {
		k = mark{m.Event.Time.UnixMicro(), op, xxhash.Sum64String(m.Distinct), xxhash.Sum64String(m.Step)}
	}
	c.span(m.Event.Time, m.Event.Time)
	isNew := c.insert(k)
	if isNew && t.stream != nil {
		t.stream.noteMark(c, k)
	}
	const large = 64
	if isNew && c.count == large && t.stream == nil && !c.series.correlated() {
		t.largeMu.Lock()
		t.large = append(t.large, c)
		t.largeMu.Unlock()
	}
	if m.Note == "" {
		return c.describe(m, op) || isNew
	}
	if isNew {
		t.notes[m.Note]++
	}
	return isNew
}

func (t *Table) seriesOf(name []byte, rule *rules.Rule, note string) *series {
	s := t.series[string(name)]
	if s == nil {
		s = &series{name: string(name), rule: rule, note: note, cells: map[int64]*cell{}}
		t.series[s.name] = s
	}
	return s
}

func (s *series) cell(slot int64) *cell {
	c := s.cells[slot]
	if c == nil {
		c = &cell{series: s, slot: slot, seen: map[uint64]struct{}{}}
		s.cells[slot] = c
	}
	return c
}

// Settle frees the memory that guards against duplicates of the operations up
// to last. The caller promises that none of them will be added again.
func (t *Table) Settle(last uint64) {
	for _, c := range t.large {
		maps.DeleteFunc(c.seen, func(op uint64, _ struct{}) bool { return op <= last })
	}
}

// Notes returns how many distinct events were counted under each note.
func (t *Table) Notes() map[string]int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.notes)
}

// Find returns the group that an added match is in. If that is below its rule's
// threshold, the group is nil, and nearby is how many events its run has.
func (t *Table) Find(m *Match) (g *Group, nearby int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.series[string(m.AppendName(nil))]
	if s == nil || s.cells[m.Event.Time.Unix()/s.window()] == nil {
		return nil, 0
	}
	r := runFrom(s.cell(m.Event.Time.Unix() / s.window()).start())
	for _, c := range r {
		nearby += c.count
	}
	return r.group(), nearby
}

// Groups returns every group that meets its rule's threshold, worst first, then oldest first.
func (t *Table) Groups() []*Group {
	t.mu.Lock()
	defer t.mu.Unlock()
	var groups []*Group
	for _, s := range t.series {
		if s.note != "" {
			continue
		}
		for _, r := range s.runs() {
			if g := r.group(); g != nil {
				groups = append(groups, g)
			}
		}
	}
	return sorted(groups)
}

func sorted(groups []*Group) []*Group {
	slices.SortFunc(groups, func(a, b *Group) int {
		if order := cmp.Or(cmp.Compare(b.Rule.Severity, a.Rule.Severity), a.First.Compare(b.First)); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(a.Rule.ID, b.Rule.ID), cmp.Compare(a.ID, b.ID))
	})
	return groups
}
