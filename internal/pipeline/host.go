package pipeline

import (
	"context"
	"math"

	"github.com/tracewarden/tracewarden/internal/sink/outbox"
)

// A host is the one reader that comes to fetch its alerts, where sinks have them delivered.

// maxOfferBytes keeps an offer within what one gRPC message can hold.
const maxOfferBytes = math.MaxInt32 / 2

// Offer returns the alerts that the host has not acknowledged, oldest first.
func (p *Pipeline) Offer() []outbox.Entry {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.offer()
}

// Poll is Offer, but if there is no alert it waits for one until ctx is done.
func (p *Pipeline) Poll(ctx context.Context) ([]outbox.Entry, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.waitUntil(ctx, func() bool { return p.outbox.Count(outbox.Host) > 0 })
	if err := p.advance(); err != nil {
		return nil, err
	}
	return p.offer(), nil
}

func (p *Pipeline) offer() []outbox.Entry {
	entries := p.outbox.Next(outbox.Host, maxOfferBytes)
	for i := range entries {
		p.offered = max(p.offered, entries[i].Sequence)
	}
	return entries
}

// Acknowledge records that the host has stored every alert up to a sequence number. It ignores
// a number beyond what this process has offered, since that may be of an earlier process.
func (p *Pipeline) Acknowledge(sequence uint64) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return ErrStopped
	}
	if sequence <= p.offered {
		p.outbox.DoneUpTo(sequence, outbox.Host)
		p.signal()
	}
	return nil
}
