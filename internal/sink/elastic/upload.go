package elastic

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/tracewarden/tracewarden/internal/sink"
)

const (
	maxBatchBytes     = 4 << 20
	maxBatchDocuments = 1000
	// minCutBatchBytes keeps a flaky network from shrinking batches to single documents.
	minCutBatchBytes = 64 << 10
)

// An upload is the state of one Write: its documents go out in bulk requests until each has an outcome.
type upload struct {
	client     *client
	retry      *backoff
	docs       []sink.Document
	failures   []*sink.Failure // by position in docs
	queue      []int           // the positions that have no outcome yet
	batchBytes int
}

// A batch is the documents of one bulk request.
type batch struct {
	positions []int
	ids       []string
	body      []byte
}

func newUpload(c *client, retry *backoff, docs []sink.Document) *upload {
	u := &upload{
		client:     c,
		retry:      retry,
		docs:       docs,
		failures:   make([]*sink.Failure, len(docs)),
		batchBytes: maxBatchBytes,
	}
	for position := range docs {
		u.queue = append(u.queue, position)
	}
	return u
}

// run returns, in their order, the documents that the cluster did not acknowledge.
func (u *upload) run(ctx context.Context) []sink.Failure {
	var stopped error
	for stopped == nil && len(u.queue) > 0 {
		if failure := u.send(ctx, u.nextBatch()); failure != nil {
			stopped = u.retry.wait(ctx, fmt.Errorf("write: %w", failure))
		}
	}
	for _, position := range u.queue {
		u.fail(position, stopped)
	}
	var failures []sink.Failure
	for _, failure := range u.failures {
		if failure != nil {
			failures = append(failures, *failure)
		}
	}
	return failures
}

// nextBatch takes documents off the queue. Encoding them for each attempt
// keeps event.ingested inside the short window in which Kibana looks for alerts.
func (u *upload) nextBatch() batch {
	var b batch
	now := time.Now()
	for ; len(u.queue) > 0 && len(b.ids) < maxBatchDocuments; u.queue = u.queue[1:] {
		position := u.queue[0]
		lines, err := bulkLines(u.docs[position], now)
		if err != nil {
			u.refuse(position, err)
			continue
		}
		if len(b.ids) > 0 && len(b.body)+len(lines) > u.batchBytes {
			break
		}
		b.positions = append(b.positions, position)
		b.ids = append(b.ids, u.docs[position].ID)
		b.body = append(b.body, lines...)
	}
	return b
}

// send makes one attempt. What gets no outcome goes to the back of the queue,
// so that one unavailable index does not hold up the others. An error is the
// reason to pause or stop.
func (u *upload) send(ctx context.Context, b batch) error {
	if len(b.ids) == 0 {
		return nil
	}
	results, err := u.client.bulk(ctx, b.body, b.ids)
	if err != nil {
		return u.requestFailed(b, err)
	}
	var again error
	for i, result := range results {
		if transient(result) {
			u.queue = append(u.queue, b.positions[i])
			again = result
			continue
		}
		u.retry.progress()
		switch {
		case denied(result):
			u.fail(b.positions[i], result)
		case result != nil:
			u.refuse(b.positions[i], result)
		}
	}
	return again
}

func (u *upload) requestFailed(b batch, err error) error {
	tooLarge := statusOf(err) == http.StatusRequestEntityTooLarge
	if tooLarge && len(b.ids) == 1 {
		u.refuse(b.positions[0], err)
		return nil
	}
	u.queue = append(u.queue, b.positions...)
	if tooLarge {
		u.batchBytes = len(b.body) / 2
		return nil
	}
	// A server that refuses a large body may hang up before its 413 can be read.
	if network, ok := errors.AsType[*networkError](err); ok && network.cut {
		u.batchBytes = min(u.batchBytes, max(len(b.body)/2, minCutBatchBytes))
	}
	return err
}

// fail gives a document up for a cause that is not its own.
func (u *upload) fail(position int, err error) {
	u.failures[position] = &sink.Failure{Document: u.docs[position], Err: fmt.Errorf("elasticsearch: %w", err)}
}

// refuse gives a document up for good.
func (u *upload) refuse(position int, err error) {
	u.fail(position, err)
	u.failures[position].Permanent = true
}
