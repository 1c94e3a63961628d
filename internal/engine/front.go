package engine

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
)

// waiterOverhead is the memory that a waiting event takes beside its text.
const waiterOverhead = 200

// A Waiter is an event whose attribution is not settled.
type Waiter struct {
	// Due is the event time, and Arrived plus the lateness is the wall time, at which it has waited long enough.
	Due, Arrived time.Time

	number uint64
	packed string // empty once the event has been evaluated
	awaits string
}

// A Front is the first half of a stream: it turns messages into matches, and
// holds each event back until its attribution is settled or it is released.
// It is not safe for concurrent use.
type Front struct {
	Worker
	// Evicted counts the events that were evaluated early for lack of room.
	Evicted int

	reader   *input.MessageReader
	lateness time.Duration
	maxBytes int
	changes  state.Changes

	clock    clock
	horizon  time.Time // events before it are late
	arrival  time.Time
	waiting  []*Waiter // in order of arrival
	byKey    map[string][]*Waiter
	numbered uint64
	stored   uint64 // the last number noted in changes; most events stop waiting within their batch
	count    int
	bytes    int
	buffer   []byte
}

// FrontOptions configure a front.
type FrontOptions struct {
	Options
	Graph    *lineage.Graph
	Lateness time.Duration
	// MaxBytes caps the memory of the waiting events.
	MaxBytes int
	Changes  state.Changes
	Matched  func(*correlate.Match)
}

// NewFront returns a front with no events waiting.
func NewFront(o FrontOptions) *Front {
	f := &Front{lateness: o.Lateness, maxBytes: o.MaxBytes, changes: o.Changes, byKey: map[string][]*Waiter{}}
	f.Worker = Worker{graph: o.Graph, seen: f.see, wait: f.admit, matched: o.Matched}
	f.reader = input.NewMessageReader()
	f.Use(o.Options)
	return f
}

// Use changes the rules and exceptions.
func (f *Front) Use(o Options) {
	f.options, f.evaluator, f.Rejected = &o, o.Rules.NewEvaluator(), o.Reject
}

// Share makes the front use another's rules, verdicts and buffers. The two must then not be used concurrently.
func (f *Front) Share(other *Front) {
	f.options, f.evaluator, f.Rejected, f.reader = other.options, other.evaluator, other.Rejected, other.reader
}

// Read takes messages in any supported form.
func (f *Front) Read(ctx context.Context, messages []input.Message, now time.Time) {
	f.arrival = now
	f.reader.Read(ctx, messages, &f.Worker)
}

func (f *Front) see(e *normalize.Event) {
	if f.clock.observe(e, f.arrival); e.Time.Before(f.horizon) {
		f.Stats.Late++
	}
}

// Clock returns the event time that the input has reached, or the zero time.
func (f *Front) Clock() time.Time { return f.clock.time() }

func (f *Front) admit(e *normalize.Event, at input.Place) {
	attributed := *e
	verdict := f.graph.Attribute(&attributed)
	if verdict.Settled {
		f.conclude(&attributed, at, verdict)
		return
	}
	f.numbered++
	f.buffer = packPlaced(f.buffer[:0], e, at)
	f.await(f.park(f.numbered, string(f.buffer), e.Time), verdict.Awaits)
	for ; f.bytes > f.maxBytes; f.waiting = f.waiting[1:] {
		if oldest := f.waiting[0]; oldest.packed != "" {
			f.retry(oldest, true)
			f.Evicted++
		}
	}
}

// park counts the wait from the clock if that is later than the event, so that a late event gets a chance too.
func (f *Front) park(number uint64, packed string, at time.Time) *Waiter {
	if f.Clock().After(at) {
		at = f.Clock()
	}
	w := &Waiter{Due: at.Add(f.lateness), Arrived: f.arrival, number: number, packed: packed}
	f.waiting, f.count, f.bytes = append(f.waiting, w), f.count+1, f.bytes+len(packed)+waiterOverhead
	return w
}

func (f *Front) await(w *Waiter, key string) {
	if w.awaits = strings.Clone(key); key != "" {
		f.byKey[w.awaits] = append(f.byKey[w.awaits], w)
	}
}

// retry evaluates a waiting event if its attribution is now settled, or if forced.
func (f *Front) retry(w *Waiter, force bool) {
	var e normalize.Event
	at, _ := unpackPlaced(w.packed, &e) // It was packed here, or checked when it was restored.
	verdict := f.graph.Attribute(&e)
	if !verdict.Settled && !force {
		f.await(w, verdict.Awaits)
		return
	}
	f.conclude(&e, at, verdict)
	if w.number <= f.stored {
		f.changes.Delete(state.Key{Kind: state.Waiting, Number: w.number})
	}
	f.count, f.bytes, w.packed = f.count-1, f.bytes-len(w.packed)-waiterOverhead, ""
	others := f.byKey[w.awaits]
	for len(others) > 0 && others[0].packed == "" {
		others = others[1:]
	}
	if f.byKey[w.awaits] = others; len(others) == 0 {
		delete(f.byKey, w.awaits)
	}
}

// Wake looks again at the events that wait for the grant of an access key.
func (f *Front) Wake(key string) {
	woken := f.byKey[key]
	delete(f.byKey, key)
	for _, w := range woken {
		if w.packed != "" {
			w.awaits = ""
			f.retry(w, false)
		}
	}
}

// Release evaluates the waiting events that are ready, with what is known now.
// It ends a batch: the events of one batch are not late to each other.
func (f *Front) Release(ready func(*Waiter) bool) {
	f.waiting = slices.DeleteFunc(f.waiting, func(w *Waiter) bool {
		if w.packed != "" && ready(w) {
			f.retry(w, true)
		}
		if w.packed != "" && w.number > f.stored && f.changes != nil {
			f.changes.Put(state.Key{Kind: state.Waiting, Number: w.number}, []byte(w.packed))
		}
		return w.packed == ""
	})
	f.stored = f.numbered
	if !f.Clock().IsZero() {
		f.horizon = f.Clock().Add(-f.lateness)
	}
}

// Waiting returns how many events wait, and their memory in bytes.
func (f *Front) Waiting() (events, bytes int) { return f.count, f.bytes }

// Oldest returns the place of the event that has waited longest, after Release.
func (f *Front) Oldest() (at input.Place, ok bool) {
	if len(f.waiting) > 0 {
		at, _ = unpackPlaced(f.waiting[0].packed, new(normalize.Event)) // It was packed here.
	}
	return at, len(f.waiting) > 0
}

// restore takes in a stored event. Its wait starts again, since the input was stopped too.
func (f *Front) restore(number uint64, packed string, now time.Time) error {
	var e normalize.Event
	if _, err := unpackPlaced(packed, &e); err != nil {
		return err
	}
	f.arrival, f.numbered, f.stored = now, number, number
	f.await(f.park(number, packed, e.Time), f.graph.Attribute(&e).Awaits)
	return nil
}
