package kafka

import (
	"context"
	"encoding/binary"
	"errors"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/sink/elastic"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// A record of the matches topic is this version, a watermark in seconds, and the match.
const matchVersion, matchHeaderBytes = 1, 9

// A ledger is the state of a partition of the matches topic.
type ledger struct {
	*correlate.Table
	rules     *rules.Set
	watermark time.Time
}

// correlate is the second stage: from matches to delivered alerts.
func (w *Worker) correlate(ctx, finishing context.Context) error {
	c, err := newConsumer(w, w.topics.matches, []string{w.topics.matches}, func() *ledger { return &ledger{Table: correlate.NewStreamTable(nil)} })
	if err != nil {
		return err
	}
	defer c.close(finishing)
	for stopping := false; !stopping; {
		var docs []elastic.Document
		shares, err := c.poll(ctx, func(_ partitionID, s *share[*ledger], records []*kgo.Record) {
			docs = append(docs, w.apply(s, records)...)
		})
		if err != nil {
			return err
		}
		size := 0
		for _, s := range shares {
			w.metrics.evicted.Add(float64(s.state.Expire(s.state.watermark, w.budget.Groups/len(shares))))
			size += s.state.Size()
		}
		w.groupBytes.Store(int64(size))
		w.metrics.state.WithLabelValues("groups").Set(float64(size))
		if err := w.deliver(finishing, docs); err != nil {
			return err
		}
		stopping = ctx.Err() != nil
		c.commit(finishing, shares, stopping, (*ledger).Earliest)
		noteLag(w, "matches", shares)
	}
	return nil
}

// apply returns the alerts that the records change, but for those that an earlier owner delivered.
func (w *Worker) apply(s *share[*ledger], records []*kgo.Record) []elastic.Document {
	l := s.state
	if set := w.rules.Load().Rules; set != l.rules {
		l.rules = set
		w.metrics.evicted.Add(float64(l.UseRules(set)))
	}
	var (
		e       normalize.Event
		dropped error
	)
	for i, r := range records {
		if err := l.add(r, &e); err != nil && r.Offset >= s.done {
			dropped = err
			w.metrics.dropped.Inc()
		}
		if r.Offset < s.done && (i+1 == len(records) || records[i+1].Offset >= s.done) {
			l.Changes()
		}
	}
	if dropped != nil {
		w.log.Error().Err(dropped).Msg("matches were dropped; do all workers have the same rules and release?")
	}
	return alert.Documents(l.Changes())
}

func (l *ledger) add(r *kgo.Record, e *normalize.Event) error {
	if len(r.Value) < matchHeaderBytes || r.Value[0] != matchVersion {
		return errors.New("a match is in an unknown format")
	}
	m, err := correlate.FromWire(l.rules, r.Key, string(r.Value[matchHeaderBytes:]), e)
	if err != nil {
		return err
	}
	if watermark := time.Unix(int64(binary.BigEndian.Uint64(r.Value[1:])), 0); watermark.After(l.watermark) {
		l.watermark = watermark.UTC()
	}
	m.Position = r.Offset
	l.Add(&m)
	return nil
}
