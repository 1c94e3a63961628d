package correlate

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/rules"
)

const (
	// grace is how long a stream keeps a group after its window's end, for late events and replays.
	grace         = 24 * time.Hour
	sweepInterval = time.Hour

	// The memory that a cell, a piece of evidence and a match take beside their text.
	cellOverhead, evidenceOverhead, markOverhead = 800, 150, 50
)

// A Withdrawal says that an alert has become part of another, which began earlier.
type Withdrawal struct {
	ID   string
	Slot time.Time
}

// tracking is what a table needs only in a stream.
type tracking struct {
	changes   state.Changes
	dirty     map[*cell]struct{}
	withdrawn []Withdrawal
	numbered  uint64
	restored  map[uint64]*cell

	clock, swept time.Time
	bytes        int
}

// NewStreamTable returns a table that reports what has changed, and notes it in changes.
func NewStreamTable(changes state.Changes) *Table {
	t := NewTable()
	t.stream = &tracking{changes: changes, dirty: map[*cell]struct{}{}, restored: map[uint64]*cell{}}
	return t
}

// track makes a change to a cell. If that joins the start of an alert to an
// earlier cell, the alert is withdrawn. This is decided match by match, so it
// does not depend on when Changes is called.
func (s *tracking) track(c *cell, position int64, change func() (changed bool)) {
	before, after := c.series.cells[c.slot-1], c.series.cells[c.slot+1]
	wasStart, afterWasStart := c.count > 0 && !before.joins(c), after != nil && (c.count == 0 || !c.joins(after))
	if c.number == 0 {
		s.numbered++
		c.number, c.position = s.numbered, position
	}
	if !change() {
		return
	}
	if wasStart && before.joins(c) && c.start() != c {
		s.withdraw(c)
	}
	if afterWasStart && c.joins(after) && after.start() != after {
		s.withdraw(after)
	}
	s.dirty[c], c.touched = struct{}{}, s.clock
}

func (s *tracking) withdraw(start *cell) {
	if g := runFrom(start).group(); g != nil {
		s.withdrawn = append(s.withdrawn, Withdrawal{g.ID, g.Slot})
	}
}

// Changes returns the groups that matches were added to since the last call,
// and the alerts that are withdrawn.
func (t *Table) Changes() (groups []*Group, withdrawn []Withdrawal) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s, starts := t.stream, map[*cell]struct{}{}
	for c := range s.dirty {
		s.measure(c)
		if s.save(c); c.series.note == "" {
			starts[c.start()] = struct{}{}
		}
		if next := c.series.cells[c.slot+1]; c.joins(next) { // It may be beyond a cut.
			starts[next.start()] = struct{}{}
		}
	}
	for c := range starts {
		if g := runFrom(c).group(); g != nil {
			groups = append(groups, g)
		}
	}
	withdrawn, s.withdrawn, s.restored = s.withdrawn, nil, nil
	clear(s.dirty)
	return sorted(groups), withdrawn
}

func (s *tracking) measure(c *cell) {
	size := cellOverhead + len(c.series.name) + markOverhead*(len(c.seen)+len(c.marks))
	for _, e := range c.Evidence {
		size += evidenceOverhead + len(e.Event) + len(e.Detail)
	}
	for _, text := range slices.Concat(c.Users, c.Addresses, c.Actions) {
		size += len(text)
	}
	s.bytes, c.bytes = s.bytes+size-c.bytes, size
}

// Size returns the groups' memory in bytes, as of the last call of Changes.
func (t *Table) Size() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.stream.bytes
}

// end is when a run stopped being in use. Old events that came late count from their arrival.
func (r run) end() (end time.Time) {
	for _, c := range r {
		end = slices.MaxFunc([]time.Time{end, c.Last, c.touched}, time.Time.Compare)
	}
	return end.Add(time.Duration(r[0].series.window()) * time.Second)
}

// Expire drops the groups that ended well before the clock. If the rest take
// more than maxBytes, it evicts the oldest, and returns how many. Call Changes first.
func (t *Table) Expire(clock time.Time, maxBytes int) (evicted int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.stream
	if s.clock = clock; s.bytes <= maxBytes && clock.Sub(s.swept).Abs() < sweepInterval {
		return 0
	}
	s.swept = clock
	type aged struct {
		run
		end time.Time
	}
	var runs []aged
	for _, series := range t.series {
		for _, r := range series.runs() {
			runs = append(runs, aged{r, r.end()})
		}
	}
	slices.SortFunc(runs, func(a, b aged) int {
		return cmp.Or(a.end.Compare(b.end), cmp.Compare(a.run[0].number, b.run[0].number))
	})
	if s.bytes > maxBytes {
		maxBytes = maxBytes / 10 * 9 // Some room is left, so that the next batch does not sweep again.
	}
	for _, r := range runs {
		if expired := clock.Sub(r.end) > grace; !expired && s.bytes <= maxBytes {
			break
		} else if !expired {
			evicted++
		}
		t.drop(r.run)
	}
	return evicted
}

func (t *Table) drop(cells []*cell) {
	for _, c := range cells {
		t.stream.forget(c)
		if delete(c.series.cells, c.slot); len(c.series.cells) == 0 {
			delete(t.series, c.series.name)
		}
	}
}

// Earliest returns the lowest Position among the matches that the table holds.
func (t *Table) Earliest() (position int64, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, s := range t.series {
		for _, c := range s.cells {
			if !ok || c.position < position {
				position, ok = c.position, true
			}
		}
	}
	return position, ok
}

// UseRules moves the groups over to another set of rules. It drops those whose
// rule is gone or has another window, and returns how many cells they had.
func (t *Table) UseRules(set *rules.Set) (dropped int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, s := range t.series {
		if rule := successor(set, s.rule.ID, s.rule.Group.Per, s.rule.Group.Within); rule != nil {
			s.rule = rule
			continue
		}
		dropped += len(s.cells)
		t.drop(slices.Collect(maps.Values(s.cells)))
	}
	return dropped
}

func successor(set *rules.Set, id string, per, within time.Duration) *rules.Rule {
	if rule, err := set.Rule(id); err == nil && rule.Group.Per == per && rule.Group.Within == within {
		return rule
	}
	return nil
}
