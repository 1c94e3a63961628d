package report

import "github.com/tracewarden/tracewarden/internal/correlate"

// maxColumns caps the timeline's columns.
const maxColumns = 48

// These are lengths of time in seconds.
const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
)

// A timeline counts alerts by the time of their first event.
type timeline struct {
	// Start is when the first column begins, in Unix seconds.
	Start int64 `json:"start"`
	// Step is the width of a column, in seconds.
	Step int64 `json:"step"`
	// Counts has a row of columns for each severity's name.
	Counts  map[string][]int `json:"counts"`
	Columns int              `json:"columns"`
}

func timelineOf(groups []*correlate.Group) timeline {
	t := timeline{Counts: map[string][]int{}}
	if len(groups) == 0 {
		return t
	}
	first := groups[0].First.Unix()
	last := first
	for _, g := range groups {
		first = min(first, g.First.Unix())
		last = max(last, g.First.Unix())
	}
	t.Step = stepFor(last - first)
	t.Start = roundDown(first, t.Step)
	t.Columns = t.columnOf(last) + 1
	for _, g := range groups {
		severity := g.Severity.String()
		if t.Counts[severity] == nil {
			t.Counts[severity] = make([]int, t.Columns)
		}
		t.Counts[severity][t.columnOf(g.First.Unix())]++
	}
	return t
}

func (t timeline) columnOf(seconds int64) int { return int((seconds - t.Start) / t.Step) }

// roundDown returns the last multiple of step that is not after seconds, also for a time before 1970.
func roundDown(seconds, step int64) int64 {
	excess := seconds % step
	if excess < 0 {
		excess += step
	}
	return seconds - excess
}

// stepFor returns a round number of seconds that divides a span into at most maxColumns.
func stepFor(span int64) int64 {
	// Columns begin at multiples of the step, so the span may reach into one more at each end.
	const partColumns = 2
	steps := []int64{minute, 2 * minute, 5 * minute, 15 * minute, 30 * minute, hour, 3 * hour, 6 * hour, 12 * hour}
	for _, step := range steps {
		if span/step+partColumns <= maxColumns {
			return step
		}
	}
	days := span/(maxColumns-1)/day + 1
	return days * day
}
