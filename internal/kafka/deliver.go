package kafka

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/sink/elastic"
)

// produce returns once the brokers have the records. The client retries for as long as ctx lasts.
func (w *Worker) produce(ctx context.Context, records []*kgo.Record) error {
	for _, result := range w.producer.ProduceSync(ctx, records...) {
		switch err := result.Err; {
		case errors.Is(err, kerr.MessageTooLarge): // Stopping would only meet the same record again.
			w.metrics.dropped.Inc()
			w.log.Error().Str("topic", result.Record.Topic).Int("bytes", len(result.Record.Value)).Msg("a record is too large, and was dropped")
		case err != nil:
			return fmt.Errorf("kafka: writing to %s: %w", result.Record.Topic, err)
		}
	}
	return nil
}

// deliver returns once every sink has the alerts.
func (w *Worker) deliver(ctx context.Context, docs []elastic.Document) error {
	if len(docs) == 0 {
		return nil
	}
	w.delivering.Store(time.Now().UnixNano())
	defer w.delivering.Store(0)
	w.metrics.alerts.Add(float64(len(docs)))
	records, err := w.store(ctx, docs)
	if err != nil {
		return err
	}
	var lines []byte
	for _, d := range docs {
		if w.topics.alerts != "" { // A withdrawal has no body, which makes it a tombstone.
			records = append(records, &kgo.Record{Topic: w.topics.alerts, Key: []byte(d.ID), Value: d.Body})
		}
		if w.stdout == nil {
			continue
		}
		if lines = append(lines, d.Body...); d.Withdrawn {
			lines = fmt.Appendf(lines, `{"event":{"id":%q},"tracewarden":{"withdrawn":true}}`, d.ID)
		}
		lines = append(lines, '\n')
	}
	if w.stdout != nil {
		if _, err := w.stdout.Write(lines); err != nil {
			return fmt.Errorf("writing alerts: %w", err)
		}
	}
	if err := w.produce(ctx, records); err != nil {
		return err
	}
	w.metrics.delivered.Add(float64(len(docs)))
	return nil
}

// store keeps trying Elasticsearch, and returns dead letters for what it refuses for good.
func (w *Worker) store(ctx context.Context, docs []elastic.Document) (refused []*kgo.Record, err error) {
	for w.elastic != nil && len(docs) > 0 {
		failures := w.elastic.Write(ctx, docs)
		docs = nil
		for _, f := range failures {
			if !f.Permanent {
				docs, err = append(docs, f.Document), f.Err
				continue
			}
			w.metrics.refused.Inc()
			w.log.Error().Str("id", f.Document.ID).Err(f.Err).Msg("Elasticsearch refused an alert")
			refused = append(refused, w.deadLetter(f.Err.Error(), nil, string(f.Document.Body)))
		}
		if len(docs) > 0 {
			w.metrics.setbacks.Inc()
			w.log.Warn().Int("alerts", len(docs)).Err(err).Msg("delivery failed; trying on")
			if pause(ctx, time.Second); ctx.Err() != nil {
				return nil, err
			}
		}
	}
	return refused, nil
}

// stalled reports whether delivery has been blocked for long.
func (w *Worker) stalled() bool {
	since := w.delivering.Load()
	return since != 0 && time.Since(time.Unix(0, since)) > stallLimit
}
