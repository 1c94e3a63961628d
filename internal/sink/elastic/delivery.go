package elastic

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"
)

const (
	maxBatchBytes     = 4 << 20
	maxBatchDocuments = 1000
	// minCutBatchBytes keeps a flaky network from shrinking batches to single documents.
	minCutBatchBytes = 64 << 10
)

// delivery is the state of one Write.
type delivery struct {
	client     *client
	retry      *backoff
	docs       []Document
	outcomes   []*Failure // by position in docs
	queue      []int      // the positions that have no outcome yet
	batchBytes int
}

type batch struct {
	positions []int
	ids       []string
	body      []byte
}

// deliver returns an outcome for each document: nil if it was acknowledged.
func (w *Writer) deliver(ctx context.Context, docs []Document) []*Failure {
	if len(docs) == 0 {
		return nil
	}
	d := delivery{
		client:     w.client,
		retry:      &backoff{limit: w.retryFor, first: w.firstPause, log: w.log},
		docs:       docs,
		outcomes:   make([]*Failure, len(docs)),
		batchBytes: maxBatchBytes,
	}
	for position := range docs {
		d.queue = append(d.queue, position)
	}

	err := w.ensureTemplate(ctx, d.retry)
	for err == nil && len(d.queue) > 0 {
		if failure := d.send(ctx, d.nextBatch()); failure != nil {
			err = d.retry.wait(ctx, fmt.Errorf("write: %w", failure))
		}
	}
	for _, position := range d.queue {
		d.fail(position, err, false)
	}
	return d.outcomes
}

// nextBatch takes documents off the queue. Encoding them for each attempt
// keeps event.ingested inside the short window in which Kibana looks for alerts.
func (d *delivery) nextBatch() batch {
	var b batch
	now := time.Now()
	for ; len(d.queue) > 0 && len(b.ids) < maxBatchDocuments; d.queue = d.queue[1:] {
		position := d.queue[0]
		lines, err := d.docs[position].bulkLines(now)
		if err != nil {
			d.fail(position, err, true)
			continue
		}
		if len(b.ids) > 0 && len(b.body)+len(lines) > d.batchBytes {
			break
		}
		b.positions = append(b.positions, position)
		b.ids = append(b.ids, d.docs[position].ID)
		b.body = append(b.body, lines...)
	}
	return b
}

// send makes one attempt. What gets no outcome goes to the back of the queue,
// so that one unavailable index does not hold up the others. An error is the
// reason to pause or stop.
func (d *delivery) send(ctx context.Context, b batch) error {
	if len(b.ids) == 0 {
		return nil
	}
	results, err := d.client.bulk(ctx, b.body, b.ids)
	if err != nil {
		return d.requestFailed(b, err)
	}
	var again error
	for i, result := range results {
		if transient(result) {
			d.queue = append(d.queue, b.positions[i])
			again = result
			continue
		}
		d.retry.progress()
		if result != nil {
			d.fail(b.positions[i], result, !denied(result))
		}
	}
	return again
}

func (d *delivery) requestFailed(b batch, err error) error {
	tooLarge := statusOf(err) == http.StatusRequestEntityTooLarge
	if tooLarge && len(b.ids) == 1 {
		d.fail(b.positions[0], err, true)
		return nil
	}
	d.queue = append(d.queue, b.positions...)
	if tooLarge {
		d.batchBytes = len(b.body) / 2
		return nil
	}
	// A server that refuses a large body may hang up before its 413 can be read.
	if network, ok := errors.AsType[*networkError](err); ok && network.cut {
		d.batchBytes = min(d.batchBytes, max(len(b.body)/2, minCutBatchBytes))
	}
	return err
}

func (d *delivery) fail(position int, err error, permanent bool) {
	d.outcomes[position] = &Failure{Document: d.docs[position], Err: fmt.Errorf("elasticsearch: %w", err), Permanent: permanent}
}
