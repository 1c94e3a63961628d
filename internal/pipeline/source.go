package pipeline

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/tracewarden/tracewarden/internal/input"
)

// maxRejections caps the rejections that one receipt lists.
const maxRejections = 1000

// ErrFull means that the outbox is full, and that nothing of the batch was read. Give it again later.
var ErrFull = errors.New("the outbox is full")

// A Receipt accounts for every record of a batch.
type Receipt struct {
	Events, Skipped, Rejected int
	// Rejections has the first of the rejected records. The Message of each is the Index of its message.
	Rejections []input.Rejection
}

// Process reads a batch, and returns once its effects are committed. The messages' bytes must not change
// afterwards. After any error the caller should give the batch again, which does no harm.
func (p *Pipeline) Process(ctx context.Context, batch []input.Message) (Receipt, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return Receipt{}, ErrStopped
	}
	if p.full() {
		return Receipt{}, ErrFull
	}
	return p.process(ctx, batch)
}

func (p *Pipeline) full() bool { return p.outbox.Size() >= p.maxOutboxBytes }

// process requires the lock.
func (p *Pipeline) process(ctx context.Context, batch []input.Message) (Receipt, error) {
	stats := p.stream.Stats()
	eventsBefore := stats.Events
	skippedBefore := stats.TotalSkipped()

	var receipt Receipt
	p.receipt = &receipt
	p.stream.Read(ctx, batch, time.Now())
	p.receipt = nil
	receipt.Events = stats.Events - eventsBefore
	receipt.Skipped = stats.TotalSkipped() - skippedBefore

	if err := p.advance(); err != nil {
		return Receipt{}, err
	}
	if err := ctx.Err(); err != nil { // Reading has stopped early.
		return Receipt{}, err
	}
	return receipt, nil
}

// noteRejection is called by the stream, while process holds the lock.
func (p *Pipeline) noteRejection(r input.Rejection) {
	p.receipt.Rejected++
	if len(p.receipt.Rejections) < maxRejections {
		r.Text = "" // A thousand of these could take a gigabyte.
		p.receipt.Rejections = append(p.receipt.Rejections, r)
	}
}

// A Batch is input that is committed, and acknowledged, as a whole.
type Batch struct {
	Messages []input.Message
	// Acknowledge is called once the batch's effects are committed. Until then the batch may come again.
	Acknowledge func(context.Context, Receipt) error
}

// A Source yields input for a pipeline to pull.
type Source interface {
	// Next blocks until there is input or ctx is done. It returns io.EOF if there will be no more.
	Next(ctx context.Context) (Batch, error)
}

// Follow processes a source's batches, one at a time, until the source ends, ctx is done or something
// fails. While the outbox is full it waits. At the source's end it returns nil, and does not flush.
func (p *Pipeline) Follow(ctx context.Context, source Source) error {
	for {
		batch, err := source.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		receipt, err := p.processWhenThereIsRoom(ctx, batch.Messages)
		if err != nil {
			return err
		}
		if err := batch.Acknowledge(ctx, receipt); err != nil {
			return err
		}
	}
}

func (p *Pipeline) processWhenThereIsRoom(ctx context.Context, batch []input.Message) (Receipt, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.waitUntil(ctx, func() bool { return !p.full() })
	if p.stopped {
		return Receipt{}, ErrStopped
	}
	if err := ctx.Err(); err != nil {
		return Receipt{}, err
	}
	return p.process(ctx, batch)
}
