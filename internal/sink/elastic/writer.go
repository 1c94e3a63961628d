// Package elastic delivers alert documents to Elasticsearch or OpenSearch.
//
// Start with [New] and [Writer.Write]. Give what Write could not deliver to
// [Keep], and send it later with [Writer.Resend].
package elastic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
)

// Failure is a document that the cluster did not acknowledge. If an answer
// was lost, it may be stored all the same.
type Failure struct {
	Document Document
	Err      error
	// Permanent means that the document itself was refused, so sending it
	// again will not help unless the index or the cluster's limits change.
	Permanent bool
}

// Writer writes to one cluster. It is safe for concurrent use.
type Writer struct {
	client          *client
	log             zerolog.Logger
	retryFor        time.Duration
	firstPause      time.Duration
	templateChecked atomic.Bool
}

// New checks the configuration and reads the files it names. It does not use the network.
func New(config Config, log zerolog.Logger) (*Writer, error) {
	if config.Timeout < 0 || config.RetryFor < 0 {
		return nil, errors.New("elasticsearch: timeout and retry_for must not be negative")
	}
	client, err := newClient(config)
	if err != nil {
		return nil, fmt.Errorf("elasticsearch: %w", err)
	}
	if client.exposesCredentials() {
		log.Warn().Msg("elasticsearch: credentials will be sent unencrypted; use an https URL")
	}
	return &Writer{client: client, log: log, retryFor: cmp.Or(config.RetryFor, defaultRetryFor), firstPause: firstPause}, nil
}

// Write stores docs and returns, in their order, those that the cluster did
// not acknowledge. It blocks until each has an outcome, retries have made no
// progress for RetryFor, or ctx is done. The first Write with something to
// store installs the index template.
//
// It is safe to repeat: ids are stable, and an older revision never replaces a newer one.
func (w *Writer) Write(ctx context.Context, docs []Document) []Failure {
	var failures []Failure
	for _, outcome := range w.deliver(ctx, docs) {
		if outcome != nil {
			failures = append(failures, *outcome)
		}
	}
	return failures
}

// Close drops idle connections. Writes in progress are not affected.
func (w *Writer) Close() { w.client.connections.CloseIdleConnections() }
