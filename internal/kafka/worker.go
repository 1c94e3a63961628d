// Package kafka runs the engine continuously, on any number of workers.
//
// The engine's two halves are joined by topics. Fronts read the input, share
// what they learn of sessions on a topic that all workers read, and re-key
// matches by group through another, from which tables are built. Every step is
// a set union, so reading anything twice is harmless, and Kafka's offsets are the only stored state.
package kafka

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/internal/sink/elastic"
	"github.com/tracewarden/tracewarden/rules"
)

const (
	attemptTimeout = 15 * time.Second
	// stopGrace is the time left to finish a round and commit it.
	stopGrace = 20 * time.Second
)

// A Worker is one member of a deployment.
type Worker struct {
	config        *config.Config
	topics        topics
	budget        engine.Budget
	log           zerolog.Logger
	clientOptions []kgo.Opt
	producer      *kgo.Client
	admin         *kadm.Client
	elastic       *elastic.Writer // nil without Elasticsearch
	stdout        io.Writer       // nil if alerts are not printed
	metrics       *metrics

	rules      atomic.Pointer[engine.Options]
	graph      *lineage.Graph
	board      board
	groupBytes atomic.Int64
	delivering atomic.Int64 // since when, in nanoseconds; 0 if not
}

// New checks the configuration. It does not use the network. If stdout is not nil, it gets the alerts.
func New(c *config.Config, set *rules.Set, stdout io.Writer, log zerolog.Logger) (w *Worker, err error) {
	k := &c.Kafka
	w = &Worker{
		config: c, budget: engine.NewBudget(c.State.MaxMegabytes), log: log, stdout: stdout, graph: lineage.NewStreamGraph(nil),
		topics: topics{k.Group + ".sessions", k.Group + ".matches", cmp.Or(k.DeadLetterTopic, k.Group+".dead-letters"), k.AlertsTopic},
		board:  board{survey: &survey{}, progress: map[partitionID]progress{}},
	}
	w.metrics = newMetrics(&w.board)
	w.Use(c, set)
	if w.clientOptions, err = clientOptions(k); err != nil {
		return nil, err
	}
	names := slices.Concat(k.Topics, []string{w.topics.sessions, w.topics.matches, w.topics.deadLetters, w.topics.alerts})
	if slices.Sort(names); k.Group == "" || len(slices.Compact(names)) != len(k.Topics)+4 {
		return nil, errors.New("kafka: the group needs a name, and the input, alert and dead-letter topics must all differ")
	}
	if c.Elasticsearch.URL != "" {
		if w.elastic, err = elastic.New(c.Elasticsearch, log); err != nil {
			return nil, err
		}
	}
	// A broker that restarts briefly knows no topic, so that is no reason to give up.
	if w.producer, err = kgo.NewClient(append(slices.Clone(w.clientOptions), kgo.UnknownTopicRetries(-1), kgo.ProducerLinger(0))...); err != nil {
		return nil, err
	}
	w.admin = kadm.NewClient(w.producer)
	return w, nil
}

// Use changes the rules and exceptions. It may be called while the worker runs.
func (w *Worker) Use(c *config.Config, set *rules.Set) {
	w.rules.Store(&engine.Options{Rules: set, Exceptions: c.Exceptions})
}

// Prepare creates the topics that are missing. It waits for brokers that are down,
// until ctx is done; its error is one that waiting will not mend.
func (w *Worker) Prepare(ctx context.Context) error {
	for warned := false; ctx.Err() == nil; warned = true {
		attempt, cancel := context.WithTimeout(ctx, attemptTimeout)
		err := w.topics.prepare(attempt, w.admin, w.config.Kafka.Topics)
		cancel()
		network, unreachable := errors.AsType[*net.OpError](err)
		unreachable = unreachable && network.Op != "remote error" // That is how TLS refuses.
		if ctx.Err() == nil && !unreachable && !kerr.IsRetriable(err) && !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
		if !warned {
			w.log.Warn().Err(err).Msg("waiting for the brokers")
		}
		pause(ctx, time.Second)
	}
	return nil
}

// Run works until ctx is done, then commits and leaves. Events that wait are
// left for the next owner. After an error too, nothing is lost.
func (w *Worker) Run(ctx context.Context) error {
	running, ctx := errgroup.WithContext(ctx)
	finishing, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	context.AfterFunc(ctx, func() {
		time.AfterFunc(stopGrace, func() {
			giveUp()
			w.producer.Close() // Records in flight do not heed a context.
		})
	})
	running.Go(func() error { return w.keepSurveying(ctx) })
	running.Go(func() error { return w.followSessions(ctx) })
	running.Go(func() error { return w.evaluate(ctx, finishing) })
	running.Go(func() error { return w.correlate(ctx, finishing) })
	return running.Wait()
}
