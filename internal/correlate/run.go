package correlate

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/rules"
)

// maxRunCells cuts a run that never pauses, so that its state can expire.
const maxRunCells = 96

// A Group is what one alert reports.
type Group struct {
	summary
	ID   string
	Rule *rules.Rule
	// Slot is the start of the first window. Unlike First, it is fixed by the id.
	Slot time.Time
	// Count is the number of distinct events, and Distinct that of the values the rule counts.
	Count, Distinct int
	// Revision grows with the count, and at one count with the detail known.
	Revision int64
}

// A run is the cells of one alert, in order.
type run []*cell

// joins reports whether next continues a run that c is in. Matches within one
// cell are always close enough, since a cell is one window long.
func (c *cell) joins(next *cell) bool {
	return c != nil && next != nil && c.series.correlated() && next.slot == c.slot+1 &&
		next.First.Sub(c.Last) <= c.series.rule.Group.Within
}

func (s *series) runs() (runs []run) {
	for _, slot := range slices.Sorted(maps.Keys(s.cells)) {
		c, last := s.cells[slot], len(runs)-1
		if s.cells[slot-1].joins(c) && len(runs[last]) < maxRunCells {
			runs[last] = append(runs[last], c)
		} else {
			runs = append(runs, run{c})
		}
	}
	return runs
}

func runFrom(c *cell) run {
	r := run{c}
	for next := c.series.cells[c.slot+1]; c.joins(next) && len(r) < maxRunCells; next = c.series.cells[c.slot+1] {
		r, c = append(r, next), next
	}
	return r
}

// start returns the first cell of the run that c is in.
func (c *cell) start() *cell {
	first := c
	for before := c.series.cells[c.slot-1]; before.joins(first); before = c.series.cells[first.slot-1] {
		first = before
	}
	return c.series.cells[c.slot-(c.slot-first.slot)%maxRunCells]
}

// group returns nil if the run does not meet its rule's threshold.
func (r run) group() *Group {
	s := r[0].series
	count, distinct := r[0].count, 0
	if s.correlated() {
		var marks []mark
		// A window can lie across the cut in a long run.
		if before := s.cells[r[0].slot-1]; before.joins(r[0]) {
			marks = slices.Clone(before.marks)
		}
		earlier := len(marks)
		for _, c := range r {
			marks = append(marks, c.marks...)
		}
		slices.SortFunc(marks, func(a, b mark) int { return cmp.Compare(a.time, b.time) })
		if !meets(&s.rule.Group, marks) {
			return nil
		}
		marks = marks[earlier:]
		if count = different(marks, opOf); s.rule.Group.Distinct > 0 {
			distinct = different(marks, valueOf)
		}
	}
	g := &Group{ID: r[0].id(), Rule: s.rule, Slot: time.Unix(r[0].slot*s.window(), 0).UTC(), Count: count, Distinct: distinct}
	for _, c := range r {
		g.merge(&c.summary)
	}
	const detailBits = 24
	detail := len(g.Users) + len(g.Addresses) + len(g.Actions) + distinct
	for _, e := range g.Evidence {
		detail += len(e.Event) + len(e.Detail)
	}
	g.Revision = int64(count)<<detailBits | int64(min(detail, 1<<detailBits-1))
	return g
}

func opOf(m mark) uint64    { return m.op }
func valueOf(m mark) uint64 { return m.value }

func different(marks []mark, of func(mark) uint64) int {
	values := make([]uint64, len(marks))
	for i, m := range marks {
		values[i] = of(m)
	}
	slices.Sort(values)
	return len(slices.Compact(values))
}

// meets reports whether one window of the marks, which are in order of time, meets the threshold.
func meets(g *rules.Group, marks []mark) bool {
	window := g.Within.Microseconds()
	switch {
	case g.Count > 0:
		return reaches(marks, window, g.Count, opOf)
	case g.Distinct > 0:
		return reaches(marks, window, g.Distinct, valueOf)
	}
	return follows(marks, window, g.Sequence)
}

func reaches(marks []mark, window int64, threshold int, of func(mark) uint64) bool {
	if len(marks) < threshold {
		return false
	}
	inWindow, oldest := map[uint64]int{}, 0
	for _, m := range marks {
		for ; m.time-marks[oldest].time > window; oldest++ {
			value := of(marks[oldest])
			if inWindow[value]--; inWindow[value] == 0 {
				delete(inWindow, value)
			}
		}
		if inWindow[of(m)]++; len(inWindow) >= threshold {
			return true
		}
	}
	return false
}

// follows lets a stage start at the very time that the one before ended, since logs often have whole seconds.
func follows(marks []mark, window int64, stages []map[string]int) bool {
	times, counted := map[uint64][]int64{}, map[[2]uint64]bool{}
	for _, m := range marks {
		if id := [2]uint64{m.op, m.step}; !counted[id] {
			counted[id], times[m.step] = true, append(times[m.step], m.time)
		}
	}
	for _, first := range marks {
		end := first.time
		for _, stage := range stages {
			start := end
			for step, count := range stage {
				at := times[xxhash.Sum64String(step)]
				i, _ := slices.BinarySearch(at, start)
				if i+count > len(at) {
					return false // A later start has even fewer left.
				}
				end = max(end, at[i+count-1])
			}
		}
		if end-first.time <= window {
			return true
		}
	}
	return false
}
