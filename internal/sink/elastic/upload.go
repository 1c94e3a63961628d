package elastic

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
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
	ledger     *ledger
	retry      *backoff
	docs       []sink.Document
	failures   []*sink.Failure // by position in docs
	queue      []int           // the positions that have no outcome yet
	batchBytes int
}

// A batch is the documents of one bulk request.
type batch struct {
	positions []int
	actions   [][]action // those of each of positions
	body      []byte
}

func newUpload(c *client, l *ledger, retry *backoff, docs []sink.Document) *upload {
	u := &upload{
		client:     c,
		ledger:     l,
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
		if failure := u.attempt(ctx); failure != nil {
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

// attempt sends the next batch, less the revisions that are withdrawn. An error is the reason to pause or stop.
func (u *upload) attempt(ctx context.Context) error {
	candidates := u.queue[:min(len(u.queue), maxBatchDocuments)]
	var ids []string
	for _, position := range candidates {
		if d := u.docs[position]; !d.Withdrawn && validID(d.ID) {
			ids = append(ids, d.ID)
		}
	}
	withdrawn, err := u.ledger.lookUp(ctx, ids)
	if err != nil {
		return err
	}
	return u.send(ctx, u.nextBatch(len(candidates), withdrawn))
}

// nextBatch takes up to limit documents off the queue. Encoding them for each attempt
// keeps event.ingested inside the short window in which Kibana looks for alerts.
func (u *upload) nextBatch(limit int, withdrawn withdrawals) batch {
	var b batch
	now := time.Now()
	taken := 0
	for ; taken < limit; taken++ {
		position := u.queue[taken]
		if withdrawn.cover(u.docs[position]) {
			continue
		}
		actions, err := actionsOf(u.docs[position], now)
		if err != nil {
			u.refuse(position, err)
			continue
		}
		body := b.body
		for _, a := range actions {
			body = a.appendTo(body)
		}
		if len(b.positions) > 0 && len(body) > u.batchBytes {
			break
		}
		b.positions = append(b.positions, position)
		b.actions = append(b.actions, actions)
		b.body = body
	}
	u.queue = u.queue[taken:]
	return b
}

// send makes one bulk request. What gets no outcome goes to the back of the queue,
// so that one unavailable index does not hold up the others.
func (u *upload) send(ctx context.Context, b batch) error {
	if len(b.positions) == 0 {
		return nil
	}
	results, err := u.client.bulk(ctx, b.body, slices.Concat(b.actions...))
	if err != nil {
		return u.requestFailed(b, err)
	}
	var again error
	for i, position := range b.positions {
		actions := b.actions[i]
		result := u.outcome(actions, results[:len(actions)])
		results = results[len(actions):]
		if transient(result) {
			u.queue = append(u.queue, position)
			again = result
			continue
		}
		u.retry.progress()
		switch {
		case documentAtFault(result):
			u.refuse(position, result)
		case result != nil:
			u.fail(position, result)
		}
	}
	return again
}

// outcome returns the first of the results of one document's actions that keeps it from counting as stored.
func (u *upload) outcome(actions []action, results []error) error {
	for i, result := range results {
		switch {
		case result == nil:
		case actions[i].operation == recordWithdrawal && !transient(result):
			u.ledger.warnUnwritable(result)
		default:
			return result
		}
	}
	return nil
}

func (u *upload) requestFailed(b batch, err error) error {
	tooLarge := statusOf(err) == http.StatusRequestEntityTooLarge
	if tooLarge && len(b.positions) == 1 {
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
