package report

import "github.com/tracewarden/tracewarden/internal/correlate"

const maxColumns = 48

// A timeline counts alerts by the time of their first event.
type timeline struct {
	// Start and Step are in seconds.
	Start int64 `json:"start"`
	Step  int64 `json:"step"`
	// Counts has a row of columns for each severity's name.
	Counts  map[string][]int `json:"counts"`
	Columns int              `json:"columns"`
}

func timelineOf(groups []*correlate.Group) timeline {
	t := timeline{Counts: map[string][]int{}}
	if len(groups) == 0 {
		return t
	}
	first, last := groups[0].First.Unix(), groups[0].First.Unix()
	for _, g := range groups {
		first, last = min(first, g.First.Unix()), max(last, g.First.Unix())
	}
	t.Step = stepFor(last - first)
	t.Start = first - (first%t.Step+t.Step)%t.Step
	t.Columns = int((last-t.Start)/t.Step) + 1
	for _, g := range groups {
		name := g.Rule.Severity.String()
		if t.Counts[name] == nil {
			t.Counts[name] = make([]int, t.Columns)
		}
		t.Counts[name][(g.First.Unix()-t.Start)/t.Step]++
	}
	return t
}

// stepFor returns a round number of seconds that divides a span into at most maxColumns.
func stepFor(span int64) int64 {
	const minute, hour, day = 60, 3600, 86400
	for _, step := range []int64{minute, 2 * minute, 5 * minute, 15 * minute, 30 * minute, hour, 3 * hour, 6 * hour, 12 * hour} {
		if span/step+2 <= maxColumns {
			return step
		}
	}
	return (span/(maxColumns-1)/day + 1) * day
}
