package elastic

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/rs/zerolog"
)

const (
	firstPause = 100 * time.Millisecond
	maxPause   = 3 * time.Second
)

// backoff paces the retries of one Write.
type backoff struct {
	limit time.Duration // how long failures may follow each other
	first time.Duration
	log   zerolog.Logger

	since  time.Time // the first failure after the last progress
	pause  time.Duration
	warned bool
}

func (b *backoff) progress() { b.since = time.Time{} }

// wait pauses after failure. It returns nil to ask for another attempt, or
// else the reason to stop.
func (b *backoff) wait(ctx context.Context, failure error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if !transient(failure) {
		return failure
	}
	now := time.Now()
	if b.since.IsZero() {
		b.since = now
		b.pause = b.first
	}
	left := b.limit - now.Sub(b.since)
	if left <= 0 {
		return fmt.Errorf("gave up after %s without progress: %w", b.limit, failure)
	}

	level := zerolog.DebugLevel
	if !b.warned {
		level = zerolog.WarnLevel
		b.warned = true
	}
	b.log.WithLevel(level).Err(failure).Msgf("elasticsearch: retrying for up to %s", b.limit)

	pause := b.pause/2 + rand.N(b.pause/2)
	b.pause = min(2*b.pause, maxPause)
	if refusal, ok := errors.AsType[*statusError](failure); ok {
		pause = max(pause, refusal.retryAfter)
	}
	select {
	case <-time.After(min(pause, left)):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
