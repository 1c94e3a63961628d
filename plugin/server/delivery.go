package server

import (
	"context"
	"errors"
	"path/filepath"
	"time"

	"github.com/tracewarden/tracewarden/internal/sink/elastic"
	"github.com/tracewarden/tracewarden/internal/sink/outbox"
)

const (
	deliveryBytes = 4 << 20
	// setbackPause follows a write that gave up, as one does at once on wrong credentials.
	setbackPause = time.Second
	refusedFile  = "refused.ndjson"
)

// deliver moves alerts from the outbox to Elasticsearch until ctx is done.
func (s *session) deliver(ctx context.Context) {
	for {
		s.mu.Lock()
		s.waitUntil(ctx, func() bool { return s.outbox.Count(outbox.Elasticsearch) > 0 })
		entries := s.outbox.Next(outbox.Elasticsearch, deliveryBytes)
		s.mu.Unlock()

		docs := make([]elastic.Document, len(entries))
		for i := range entries {
			docs[i] = entries[i].Document
		}
		failures := s.writer.Write(ctx, docs)
		if ctx.Err() != nil {
			return
		}
		if !s.settle(entries, failures) {
			select {
			case <-ctx.Done():
			case <-time.After(setbackPause):
			}
		}
	}
}

// settle takes what needs no further try out of the outbox, and reports whether that was all.
func (s *session) settle(entries []outbox.Entry, failures []elastic.Failure) bool {
	again := map[string]bool{}
	var cause error
	for _, f := range failures {
		if !f.Permanent {
			again[f.Document.ID], cause = true, f.Err
			continue
		}
		s.log.Error().Str("id", f.Document.ID).Err(f.Err).Msg("Elasticsearch refused an alert")
		if s.folder == "" || f.Document.Withdrawn {
			continue
		}
		if err := elastic.Keep(filepath.Join(s.folder, refusedFile), []elastic.Document{f.Document}); err != nil {
			again[f.Document.ID], cause = true, errors.Join(f.Err, err)
		}
	}
	if cause != nil {
		s.log.Warn().Int("alerts", len(again)).Err(cause).Msg("alerts stay in the outbox")
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	for i := range entries {
		if !again[entries[i].ID] {
			s.outbox.Done(&entries[i], outbox.Elasticsearch)
		}
	}
	s.delivered += uint64(len(entries) - len(failures))
	if s.refused += uint64(len(failures) - len(again)); cause != nil {
		s.setbacks++
	}
	s.signal()
	return cause == nil
}

// awaitDelivery waits until Elasticsearch has what the outbox holds now, or a write gives up. It requires the lock.
func (s *session) awaitDelivery(ctx context.Context) {
	setbacks, last := s.setbacks, s.outbox.Sequence()
	s.waitUntil(ctx, func() bool {
		oldest := s.outbox.Next(outbox.Elasticsearch, 0)
		return s.writer == nil || s.setbacks > setbacks || len(oldest) == 0 || oldest[0].Sequence > last
	})
}
