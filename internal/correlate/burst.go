package correlate

import (
	"maps"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

const (
	// maxBurstWindows cuts a burst that never pauses, so that its state can expire.
	maxBurstWindows = 96
	// detailBits is the lower part of a revision.
	detailBits = 24
)

// A Group is the matches that one alert reports.
type Group struct {
	summary
	ID   string
	Rule *rules.Rule
	// Severity is the highest of the matches.
	Severity rules.Severity
	// Slot is the start of the first window. Unlike First, it is fixed by the id.
	Slot time.Time
	// Count is the number of distinct events, and Distinct that of the values the rule counts.
	Count, Distinct int
	// Revision grows with each new record, and for the same records with the detail known.
	Revision int64
	// KeyMaking is the call that made the caller's long-term key, if the logs show it.
	KeyMaking *normalize.Event
}

// A burst is the windows of one alert, in order. Outside a correlated
// series it is a single window, unless an operation goes on into the next.
type burst []*window

// joins reports whether next continues the burst that w is in. Either may be nil.
// The matches within one window are always close enough to each other.
func (w *window) joins(next *window) bool {
	switch {
	case w == nil || next == nil || next.slot != w.slot+1:
		return false
	case w.count == 0 || next.count == 0: // Its matches were taken back.
		return false
	case w.series.correlated():
		return next.First.Sub(w.Last) <= w.series.rule.Group.Within
	}
	return w.sharedWithNext > 0
}

func (s *series) bursts() []burst {
	if len(s.windows) == 1 { // As most are, and there can be very many series.
		for _, only := range s.windows {
			return []burst{{only}}
		}
	}
	return s.burstsIn(slices.Sorted(maps.Keys(s.windows)))
}

// burstsIn takes the slots of whole rows of windows, in order.
func (s *series) burstsIn(slots []int64) []burst {
	var bursts []burst
	for _, slot := range slots {
		w := s.windows[slot]
		last := len(bursts) - 1
		if w.previous().joins(w) && len(bursts[last]) < maxBurstWindows {
			bursts[last] = append(bursts[last], w)
		} else {
			bursts = append(bursts, burst{w})
		}
	}
	return bursts
}

// burstFrom returns the burst that would start in a window.
func burstFrom(w *window) burst {
	b := burst{w}
	for len(b) < maxBurstWindows && w.joins(w.next()) {
		w = w.next()
		b = append(b, w)
	}
	return b
}

// burstStart returns the first window of the burst that w is in.
func (w *window) burstStart() *window {
	first := w
	for first.previous().joins(first) {
		first = first.previous()
	}
	sinceCut := (w.slot - first.slot) % maxBurstWindows
	return w.series.windows[w.slot-sinceCut]
}

// group returns nil if the burst is empty, does not meet its rule's threshold, or is below the minimum severity.
func (b burst) group() *Group {
	start := b[0]
	rule := start.series.rule
	totals, alerts := b.totals()
	if !alerts {
		return nil
	}
	g := &Group{
		ID:       start.alertID(),
		Rule:     rule,
		Slot:     start.startTime(),
		Count:    totals.operations,
		Distinct: totals.values,
	}
	for _, w := range b {
		g.merge(rule, &w.summary)
	}
	g.rate()
	if g.Severity < rule.MinSeverity {
		return nil
	}
	usual := int64(totals.records)<<detailBits | int64(min(g.detail(), 1<<detailBits-1))
	g.Revision = max(usual, b.leastRevision())
	return g
}

// totals are how many different things a burst has.
type totals struct {
	operations int
	values     int // that the rule counts
	// records is more than operations only if one has several phases. Those can lie in different windows.
	records int
}

// totals also reports whether the burst has enough for an alert.
func (b burst) totals() (sum totals, enough bool) {
	for _, w := range b {
		sum.records += w.phases.further
	}
	if !b[0].series.correlated() {
		for i, w := range b {
			sum.records += w.count
			sum.operations += w.count
			if i > 0 {
				sum.operations -= b[i-1].sharedWithNext
			}
		}
		return sum, sum.operations > 0
	}
	alone := len(b) == 1 && !b[0].previous().joins(b[0])
	if alone && b[0].count < leastMatches(b[0].series.rule) {
		return sum, false // Most bursts end here, and need no tally.
	}
	t := b.tally()
	sum.operations = len(t.operations)
	sum.values = len(t.values)
	sum.records += len(t.operations) + len(t.repeats)
	return sum, t.met()
}

// detail measures how much the group says. It grows when a fuller copy of a record comes.
func (g *Group) detail() int {
	detail := g.relatedCount() + g.Distinct
	for _, e := range g.Evidence {
		detail += e.textBytes()
	}
	return detail
}
