package kafka

import (
	"context"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// A matchPartition is the state of a partition of the matches topic.
type matchPartition struct {
	table     *correlate.StreamTable
	watermark time.Time // the latest that came with a match
}

func newMatchPartition(set *rules.Set) *matchPartition {
	return &matchPartition{table: correlate.NewStreamTable(set, nil)}
}

func (p *matchPartition) oldest() (int64, bool) { return p.table.Earliest() }

// applied is the result of some records of the matches topic.
type applied struct {
	docs []sink.Document
	// unusable counts the records that could not be used, and cause is why the last could not.
	unusable int
	cause    error
}

// apply adds matches to the table, and returns the alerts that they change. Records
// before the offset sent only rebuild the table, since an earlier owner delivered their alerts.
func (p *matchPartition) apply(set *rules.Set, records []*kgo.Record, sent int64) (result applied) {
	p.table.UseRules(set)
	var e normalize.Event
	for i, r := range records {
		rebuilding := r.Offset < sent
		m, watermark, err := decodeMatch(set, r, &e)
		switch {
		case err == nil:
			p.table.Add(&m)
			if watermark.After(p.watermark) {
				p.watermark = watermark
			}
		case !rebuilding:
			result.unusable++
			result.cause = err
		}
		if rebuilding && (i+1 == len(records) || records[i+1].Offset >= sent) {
			p.table.Changes() // These are dropped.
		}
	}
	result.docs = alert.Documents(p.table.Changes())
	return result
}

// correlate runs a worker's second stage, from matches to delivered alerts, round by round until ctx is done.
func (w *Worker) correlate(ctx, finishing context.Context) error {
	newPartition := func() *matchPartition {
		p := newMatchPartition(w.rules.Load().Rules)
		p.table.UseKeys(w.graph)
		return p
	}
	c, err := newConsumer(w, w.topics.matches, []string{w.topics.matches}, newPartition)
	if err != nil {
		return err
	}
	defer c.close(finishing)
	for {
		var docs []sink.Document
		partitions, err := c.poll(ctx, func(_ partitionID, p *ownedPartition[*matchPartition], records []*kgo.Record) {
			docs = append(docs, w.applyMatches(p, records)...)
		})
		if err != nil {
			return err
		}
		for _, p := range partitions { // The making of a key changes alerts with no new match.
			docs = append(docs, alert.Documents(p.state.table.Changes())...)
		}
		w.expireWindows(partitions)
		if err := w.deliver(finishing, docs); err != nil {
			return err
		}
		w.metrics.lag.note("matches", partitions.nextOffsets())
		if ctx.Err() != nil {
			c.commit(finishing, partitions)
			return nil
		}
		c.commitIfDue(finishing, partitions)
	}
}

func (w *Worker) applyMatches(p *ownedPartition[*matchPartition], records []*kgo.Record) []sink.Document {
	result := p.state.apply(w.rules.Load().Rules, records, p.sent)
	if result.unusable > 0 {
		w.health.noteLoss(lossUnreadable, result.unusable)
		w.log.Error().Err(result.cause).Msg("matches were dropped; do all workers have the same rules and release?")
	}
	return result.docs
}

// expireWindows gives each partition an equal share of the budget.
func (w *Worker) expireWindows(partitions owned[*matchPartition]) {
	size := 0
	for _, p := range partitions {
		table := p.state.table
		evicted := table.Expire(p.state.watermark, engine.Grace, w.budget.Groups/len(partitions))
		w.health.noteLoss(lossEvicted, evicted+table.Dropped())
		size += table.Size()
	}
	w.groupBytes.Store(int64(size))
	w.metrics.state.WithLabelValues("groups").Set(float64(size))
}
