package correlate

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"
)

// An occurrence is what counting needs of one match. Outside a correlated series only op is set.
type occurrence struct {
	time  int64  // in microseconds
	op    uint64 // see eventfield.Operation
	value uint64 // the hash of the match's Distinct
	step  uint64 // the hash of the match's Step
}

func (o occurrence) hash() uint64 {
	const prime = 0x9E3779B97F4A7C15
	sum := o.op*prime ^ uint64(o.time)
	sum = sum*prime ^ o.value
	return sum*prime ^ o.step
}

// A window is the matches of one series in one stretch of event time.
type window struct {
	summary
	series *series
	slot   int64
	// count is the number of different occurrences.
	count int
	// seen guards against duplicates. It holds the operations, or in a correlated
	// series the occurrences' hashes. There it is nil while those are few.
	seen map[uint64]struct{}
	// occurrences are kept only in a correlated series.
	occurrences []occurrence
	phases      phaseSet
	// sharedWithNext is how many operations have records both here and in the next
	// window. It is 0 in a correlated series, where time alone joins windows.
	sharedWithNext int

	// tracked is nil outside a stream.
	tracked *trackedWindow
}

// An addition says what a match brought to its window.
type addition struct {
	occurrence    occurrence
	newOccurrence bool
	phases        [2]phase // the first newPhases of them are new
	newPhases     int
	newDetail     bool
}

// changed reports whether the window's alert may now read differently.
func (a *addition) changed() bool { return a.newOccurrence || a.newPhases > 0 || a.newDetail }

func (w *window) add(m *Match, op uint64) (added addition) {
	e := m.Event
	added.occurrence.op = op
	if w.series.correlated() {
		added.occurrence.time = e.Time.UnixMicro()
		added.occurrence.value = m.valueHash()
		added.occurrence.step = xxhash.Sum64String(m.Step)
	}
	w.widen(e.Time, e.Time)
	added.newOccurrence = w.insert(added.occurrence)
	if m.Note != "" {
		return added
	}
	if m.mayHavePhases() {
		phases, n := phasesOf(m, op)
		for _, p := range phases[:n] {
			if w.phases.insert(p) {
				added.phases[added.newPhases] = p
				added.newPhases++
			}
		}
	}
	added.newDetail = w.describe(m, op)
	return added
}

// insert counts an occurrence, and reports whether it is new.
func (w *window) insert(o occurrence) bool {
	if w.series.correlated() {
		return w.insertCorrelated(o)
	}
	if _, duplicate := w.seen[o.op]; duplicate {
		return false
	}
	if w.seen == nil {
		w.seen = map[uint64]struct{}{}
	}
	w.seen[o.op] = struct{}{}
	w.count++
	return true
}

func (w *window) insertCorrelated(o occurrence) bool {
	// Most such windows never have more than these, and need no map.
	const few = 8
	if w.seen == nil && len(w.occurrences) >= few {
		w.seen = map[uint64]struct{}{}
		for _, known := range w.occurrences {
			w.seen[known.hash()] = struct{}{}
		}
	}
	_, duplicate := w.seen[o.hash()]
	if duplicate || (w.seen == nil && slices.Contains(w.occurrences, o)) {
		return false
	}
	if w.seen != nil {
		w.seen[o.hash()] = struct{}{}
	}
	w.occurrences = append(w.occurrences, o)
	w.count++
	return true
}

// share finds the windows beside this one that also have an operation which is new here, and returns how many.
func (w *window) share(op uint64) (neighbours int) {
	if before := w.previous(); before.has(op) {
		before.sharedWithNext++
		neighbours++
	}
	if w.next().has(op) {
		w.sharedWithNext++
		neighbours++
	}
	return neighbours
}

// recountShared sets sharedWithNext anew, in a window that may be nil.
func (w *window) recountShared() {
	if w == nil {
		return
	}
	w.sharedWithNext = 0
	next := w.next()
	if next == nil {
		return
	}
	for op := range w.seen {
		if next.has(op) {
			w.sharedWithNext++
		}
	}
}

// has reports whether the window, which may be nil, has counted an operation. It is false in a correlated series.
func (w *window) has(op uint64) bool {
	if w == nil || w.series.correlated() {
		return false
	}
	_, counted := w.seen[op]
	return counted
}

func (w *window) previous() *window { return w.series.windows[w.slot-1] }

func (w *window) next() *window { return w.series.windows[w.slot+1] }

func (w *window) startTime() time.Time { return time.Unix(w.slot*w.series.windowSeconds(), 0).UTC() }

// alertID returns the id of the alert that starts in this window.
func (w *window) alertID() string {
	const idBytes = 16
	b := []byte(w.series.name)
	b = binary.BigEndian.AppendUint64(b, uint64(w.series.windowSeconds()))
	b = binary.BigEndian.AppendUint64(b, uint64(w.slot))
	sum := sha256.Sum256(b)
	return hex.EncodeToString(sum[:idBytes])
}
