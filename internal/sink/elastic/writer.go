// Package elastic is the sink that stores alerts in Elasticsearch or OpenSearch. Start with [New].
package elastic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/tracewarden/tracewarden/internal/sink"
)

// Writer writes to one cluster. It is safe for concurrent use.
type Writer struct {
	client          *client
	ledger          *ledger
	log             zerolog.Logger
	priority        int // of the template, or 0 if none is configured
	retryFor        time.Duration
	firstPause      time.Duration
	templateChecked atomic.Bool
}

// New checks the configuration and reads the files it names. It does not use the network.
func New(config Config, log zerolog.Logger) (*Writer, error) {
	if config.Timeout < 0 || config.RetryFor < 0 || config.TemplatePriority < 0 {
		return nil, errors.New("elasticsearch: template_priority, timeout and retry_for must not be negative")
	}
	client, err := newClient(config)
	if err != nil {
		return nil, fmt.Errorf("elasticsearch: %w", err)
	}
	if client.exposesCredentials() {
		log.Warn().Msg("elasticsearch: credentials will be sent unencrypted; use an https URL")
	}
	return &Writer{
		client:     client,
		ledger:     &ledger{client: client, log: log},
		log:        log,
		priority:   config.TemplatePriority,
		retryFor:   cmp.Or(config.RetryFor, defaultRetryFor),
		firstPause: firstPause,
	}, nil
}

// Write stores docs and returns, in their order, those that the cluster did
// not acknowledge. It blocks until each has an outcome, retries have made no
// progress for RetryFor, or ctx is done. The first Write with something to
// store installs the index template.
//
// It is safe to repeat: ids are stable, and an older revision never replaces a newer one or undoes a withdrawal.
func (w *Writer) Write(ctx context.Context, docs []sink.Document) []sink.Failure {
	if len(docs) == 0 {
		return nil
	}
	retry := &backoff{limit: w.retryFor, first: w.firstPause, log: w.log}
	if err := w.ensureTemplate(ctx, retry); err != nil {
		return sink.FailAll(docs, fmt.Errorf("elasticsearch: %w", err))
	}
	return newUpload(w.client, w.ledger, retry, docs).run(ctx)
}

// Close drops idle connections. Writes in progress are not affected.
func (w *Writer) Close() { w.client.connections.CloseIdleConnections() }
