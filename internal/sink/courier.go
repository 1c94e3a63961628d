package sink

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
)

// setbackPause follows a write that gave up, as one does at once on wrong credentials.
const setbackPause = time.Second

// A Policy says what a courier does after a setback: a write in which documents failed through no fault of their own.
type Policy int

// The policies.
const (
	// KeepTrying pauses, and writes the documents again for as long as it takes.
	KeepTrying Policy = iota
	// GiveUp sets the documents aside. Once a write has stored nothing, so are
	// all later ones, unsent, so that they need not each wait for the same outage.
	GiveUp
	// Stop ends the delivery with the setback's error.
	Stop
)

// A Queue holds the documents that one sink has yet to take.
type Queue interface {
	// Next returns the next documents, and may block until there are some. None ends the delivery.
	Next(ctx context.Context) []Document
	// Settle says that the documents of the last call of Next are dealt with, but for those to be given again.
	Settle(again []Document)
}

// A Courier delivers to one sink. It runs one delivery at a time; Totals may be called meanwhile.
type Courier struct {
	Named
	OnSetback Policy
	// SetAside takes the failures that will not be tried again, such as the documents that
	// the sink refused for good. If it cannot keep them safe, its error counts as a setback.
	SetAside func([]Failure) error
	Log      zerolog.Logger

	stored   atomic.Uint64
	setAside atomic.Uint64
	setbacks atomic.Uint64
}

// Totals count what a courier has done.
type Totals struct {
	// Stored and SetAside count documents, and Setbacks the writes after which some were left to do.
	Stored, SetAside, Setbacks uint64
}

// Totals returns the counts so far. They include a write before its queue is told of it.
func (c *Courier) Totals() Totals {
	return Totals{Stored: c.stored.Load(), SetAside: c.setAside.Load(), Setbacks: c.setbacks.Load()}
}

// TotalsOf adds up the totals of several couriers.
func TotalsOf(couriers []*Courier) (sum Totals) {
	for _, c := range couriers {
		t := c.Totals()
		sum.Stored += t.Stored
		sum.SetAside += t.SetAside
		sum.Setbacks += t.Setbacks
	}
	return sum
}

// Run writes a queue's documents until it has no more, and then returns nil.
// An error means that some are neither stored nor set aside, and are still in the queue.
func (c *Courier) Run(ctx context.Context, queue Queue) error {
	destination := c.Sink
	stall := stallLog{log: c.Log, sink: c.Name}
	for {
		docs := queue.Next(ctx)
		if len(docs) == 0 {
			return nil
		}
		failures := destination.Write(ctx, docs)
		if len(failures) > 0 && ctx.Err() != nil && c.OnSetback != GiveUp {
			return failures[0].Err
		}
		if len(failures) == len(docs) && !failures[0].Permanent && c.OnSetback == GiveUp {
			destination = outage{cause: failures[0].Err}
		}
		c.stored.Add(uint64(len(docs) - len(failures)))

		again, setback := c.sortOut(failures)
		if setback == nil {
			stall.end()
			queue.Settle(nil)
			continue
		}
		c.setbacks.Add(1)
		queue.Settle(again)
		if c.OnSetback != KeepTrying {
			return setback
		}
		stall.setback(len(again), setback)
		select {
		case <-ctx.Done():
			return setback
		case <-time.After(setbackPause):
		}
	}
}

// sortOut sets aside the failures that are final. It returns the documents of the others, and a reason.
func (c *Courier) sortOut(failures []Failure) (again []Document, setback error) {
	var final []Failure
	for _, f := range failures {
		if f.Permanent {
			c.Log.Error().Str("id", f.Document.ID).Err(f.Err).Msg(c.Name + " refused an alert")
		}
		if f.Permanent || c.OnSetback == GiveUp {
			final = append(final, f)
		} else {
			again = append(again, f.Document)
			setback = f.Err
		}
	}
	if len(final) == 0 {
		return again, setback
	}
	if err := c.SetAside(final); err != nil {
		return append(again, DocumentsOf(final)...), errors.Join(final[0].Err, err)
	}
	c.setAside.Add(uint64(len(final)))
	return again, setback
}

// Deliver is Run for documents that are all at hand.
func (c *Courier) Deliver(ctx context.Context, docs []Document) error {
	return c.Run(ctx, &listQueue{docs: docs})
}

type listQueue struct{ docs []Document }

func (q *listQueue) Next(context.Context) []Document { return q.docs }

func (q *listQueue) Settle(again []Document) { q.docs = again }

// outage stands in for a sink that is known to be down.
type outage struct{ cause error }

func (o outage) Write(_ context.Context, docs []Document) []Failure { return FailAll(docs, o.cause) }
