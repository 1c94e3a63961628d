package correlate

import (
	"cmp"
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
	case w.series.correlated():
		return next.First.Sub(w.Last) <= w.series.rule.Group.Within
	}
	return w.sharedWithNext > 0
}

func (s *series) bursts() []burst {
	var bursts []burst
	for _, slot := range slices.Sorted(maps.Keys(s.windows)) {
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

// group returns nil if the burst does not meet its rule's threshold, or is below the minimum severity.
func (b burst) group() *Group {
	start := b[0]
	rule := start.series.rule
	count := start.count
	for i := 1; i < len(b); i++ {
		count += b[i].count - b[i-1].sharedWithNext
	}
	distinct := 0
	if start.series.correlated() {
		all, own := b.occurrences()
		if !meets(&rule.Group, all) {
			return nil
		}
		count = countDifferent(own, operationOf)
		if rule.Group.Distinct > 0 {
			distinct = countDifferent(own, valueOf)
		}
	}
	g := &Group{ID: start.alertID(), Rule: rule, Slot: start.startTime(), Count: count, Distinct: distinct}
	for _, w := range b {
		g.merge(rule, &w.summary)
	}
	g.rate()
	if g.Severity < rule.MinSeverity {
		return nil
	}
	g.Revision = int64(b.records(count))<<detailBits | int64(min(g.detail(), 1<<detailBits-1))
	return g
}

// occurrences returns the burst's own occurrences, in order of time. If the burst starts at
// a cut, all has those of the window before it in front, since a threshold can be met across the cut.
func (b burst) occurrences() (all, own []occurrence) {
	if before := b[0].previous(); before.joins(b[0]) {
		all = slices.Clone(before.occurrences)
	}
	beforeCut := len(all)
	for _, w := range b {
		all = append(all, w.occurrences...)
	}
	slices.SortFunc(all, func(a, b occurrence) int { return cmp.Compare(a.time, b.time) })
	return all, all[beforeCut:]
}

// records returns how many different records the burst has, given the number of its operations.
// The two differ only if an operation has several phases.
func (b burst) records(operations int) int {
	if len(b) == 1 {
		return operations + b[0].phases.further
	}
	records := 0
	for _, w := range b { // An operation's phases can lie in different windows.
		records += w.operations() + w.phases.further
	}
	return records
}

// operations returns how many different operations the window has.
func (w *window) operations() int {
	if w.series.correlated() {
		return countDifferent(w.occurrences, operationOf)
	}
	return w.count
}

// detail measures how much the group says. It grows when a fuller copy of a record comes.
func (g *Group) detail() int {
	detail := g.relatedCount() + g.Distinct
	for _, e := range g.Evidence {
		detail += e.textBytes()
	}
	return detail
}
