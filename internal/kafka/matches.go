package kafka

import (
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// An open event takes this way. The first stage sends its ruling to the matches topic, keyed by its caller. The
// partition's owner files it in a docket, and sends amendments on to the series' partitions. When a late fact changes
// the event, that owner sends the new ruling to its own partition first, and acts on it only once it reads it back.
// So the next owner always learns which series hold the event's matches.

// A matchPartition is the state of a partition of the matches topic.
type matchPartition struct {
	topic  string
	table  *correlate.StreamTable
	docket *engine.Docket
	pace   engine.Pace

	watermark time.Time // the latest that came with a record
	written   time.Time // when the latest record was written
}

func (p *matchPartition) oldest() (offset int64, needed bool) {
	offset, needed = p.table.Earliest()
	if position, isOpen := p.docket.Earliest(); isOpen && (!needed || position-1 < offset) {
		return position - 1, true
	}
	return offset, needed
}

// applied is the result of some records of the matches topic.
type applied struct {
	docs []sink.Document
	// amendments are records for the matches topic.
	amendments []*kgo.Record
	// unusable counts the records that could not be used, and cause is why the last could not.
	unusable int
	cause    error
}

// apply takes records in, and returns what follows from them. Records before
// the offset sent only rebuild the state, since an earlier owner sent their results.
func (p *matchPartition) apply(set *rules.Set, records []*kgo.Record, sent int64) (result applied) {
	p.table.UseRules(set)
	var e normalize.Event
	for i, r := range records {
		rebuilding := r.Offset < sent
		if err := p.takeIn(set, r, &e); err != nil && !rebuilding {
			result.unusable++
			result.cause = err
		}
		if rebuilding && (i+1 == len(records) || records[i+1].Offset >= sent) {
			p.table.Changes() // These are dropped.
			p.docket.Amendments()
		}
	}
	result.docs = alert.Documents(p.table.Changes())
	for series, amendments := range p.docket.Amendments() {
		result.amendments = append(result.amendments, encodeAmendments(p.topic, series, amendments, p.watermark)...)
	}
	return result
}

// takeIn applies one record. It overwrites e.
func (p *matchPartition) takeIn(set *rules.Set, r *kgo.Record, e *normalize.Event) error {
	form, watermark, body, err := cutHeader(r.Value)
	if err != nil {
		return err
	}
	switch form {
	case rulingForm:
		err = p.file(r, body)
	case amendmentsForm:
		err = p.amend(r, body)
	default:
		err = p.add(set, r, e)
	}
	if err != nil {
		return err
	}
	if watermark.After(p.watermark) {
		p.watermark = watermark
	}
	if r.Timestamp.After(p.written) {
		p.written = r.Timestamp
	}
	return nil
}

func (p *matchPartition) file(r *kgo.Record, body []byte) error {
	ruling, err := engine.ReadRuling(string(body))
	if err != nil {
		return err
	}
	p.docket.File(ruling, engine.Filing{Position: r.Offset + 1, At: r.Timestamp})
	return nil
}

func (p *matchPartition) amend(r *kgo.Record, body []byte) error {
	amendments, err := correlate.ReadAmendments(string(body))
	if err != nil {
		return err
	}
	return p.table.Amend(string(r.Key), r.Offset, amendments)
}

func (p *matchPartition) add(set *rules.Set, r *kgo.Record, e *normalize.Event) error {
	m, err := decodeMatch(set, r, e)
	if err != nil {
		return err
	}
	p.table.Add(&m)
	return nil
}

// review returns the records of the new rulings on open events. The graph must have the facts up to a wall time.
func (p *matchPartition) review(factsUpTo time.Time) (records []*kgo.Record) {
	for _, ruling := range p.docket.Review(factsUpTo) {
		records = append(records, encodeRuling(p.topic, ruling, p.watermark))
	}
	return records
}

// expire takes the wall time from the records, so that an owner who reads them again comes to the same state.
func (p *matchPartition) expire(groupBytes, openBytes int) (evicted int) {
	if p.written.IsZero() {
		return 0
	}
	grace := p.pace.Grace(p.watermark, p.written)
	evicted = p.table.Expire(p.watermark, grace, groupBytes)
	evicted += p.docket.Expire(p.watermark, grace, openBytes)
	return evicted + p.table.Dropped()
}
