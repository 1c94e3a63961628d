package correlate

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// sweepInterval is how much event time passes between two looks at every window.
const sweepInterval = time.Hour

// The memory that a window, a piece of evidence, and an occurrence or phase take beside their text.
const (
	windowOverhead     = 800
	evidenceOverhead   = 150
	occurrenceOverhead = 50
)

// Size returns the windows' memory in bytes, as of the last call of Changes.
func (t *StreamTable) Size() int { return t.bytes }

func (t *StreamTable) measure(w *window) {
	size := w.size() + occurrenceOverhead*w.tracked.tally.size()
	if open := w.tracked.open; open != nil {
		size += open.final.size() + open.bytes
	}
	t.bytes += size - w.tracked.bytes
	w.tracked.bytes = size
}

func (w *window) size() int {
	size := windowOverhead + len(w.series.name)
	size += occurrenceOverhead * (len(w.seen) + len(w.occurrences) + w.phases.size())
	for _, e := range w.allEvidence() {
		size += evidenceOverhead + e.textBytes()
	}
	for _, text := range slices.Concat(w.Users, w.Addresses, w.Actions) {
		size += len(text)
	}
	return size
}

// Expire drops the bursts that ended more than grace before the clock. If the rest take more than maxBytes, it gives up
// taking matches back, and then evicts the oldest bursts. It returns how often it did either. Call Changes first.
func (t *StreamTable) Expire(clock time.Time, grace time.Duration, maxBytes int) (evicted int) {
	t.clock = clock
	full := t.bytes > maxBytes
	if !full && clock.Sub(t.swept).Abs() < sweepInterval {
		return 0
	}
	t.swept = clock
	if full {
		maxBytes = maxBytes / 5 * 4 // Some room is left, so that the next batch does not sweep again.
	}
	bursts := t.oldestFirst()
	for len(bursts) > 0 && bursts[0].end < clock.Add(-grace).Unix() {
		t.drop(bursts[0].windows)
		bursts = bursts[1:]
	}
	evicted = t.finalizeLargest(bursts, maxBytes)
	for len(bursts) > 0 && t.bytes > maxBytes {
		t.drop(bursts[0].windows)
		bursts = bursts[1:]
		evicted++
	}
	t.saveAll()
	return evicted
}

// finalizeLargest finalizes the windows with the most open matches until the table fits, and returns how many.
func (t *StreamTable) finalizeLargest(bursts []endedBurst, maxBytes int) (finalized int) {
	var split []*window
	for _, b := range bursts {
		for _, w := range b.windows {
			if w.tracked.open != nil {
				split = append(split, w)
			}
		}
	}
	slices.SortStableFunc(split, func(a, b *window) int { return cmp.Compare(b.tracked.open.bytes, a.tracked.open.bytes) })
	for finalized < len(split) && t.bytes > maxBytes {
		t.finalize(split[finalized])
		finalized++
	}
	return finalized
}

type endedBurst struct {
	windows burst
	end     int64  // the second after which no match could continue it
	number  uint64 // of its first window
}

func (t *StreamTable) oldestFirst() []endedBurst {
	bursts := make([]endedBurst, 0, len(t.table.series))
	for _, s := range t.table.series {
		for _, b := range s.bursts() {
			bursts = append(bursts, endedBurst{windows: b, end: b.end(), number: b[0].tracked.number})
		}
	}
	slices.SortFunc(bursts, func(a, b endedBurst) int {
		return cmp.Or(cmp.Compare(a.end, b.end), cmp.Compare(a.number, b.number))
	})
	return bursts
}

// end counts old events that came late from their arrival.
func (b burst) end() int64 {
	latest := int64(math.MinInt64)
	for _, w := range b {
		latest = max(latest, w.Last.Unix(), w.tracked.touched.Unix())
	}
	return latest + b[0].series.windowSeconds()
}

func (t *StreamTable) drop(windows []*window) {
	for _, w := range windows {
		t.forget(w)
		t.bytes -= w.tracked.bytes
		delete(t.changed, w)
		delete(t.unsaved, w)
		w.series.rewrites++
		if before := w.previous(); before != nil {
			before.sharedWithNext = 0
		}
		delete(w.series.windows, w.slot)
		if len(w.series.windows) == 0 {
			delete(t.table.series, w.series.name)
		}
	}
}
