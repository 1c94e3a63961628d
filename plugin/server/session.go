package server

import (
	"context"
	"math"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/internal/sink/elastic"
	"github.com/tracewarden/tracewarden/internal/sink/outbox"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/plugin/detectorv1"
	"github.com/tracewarden/tracewarden/rules"
)

const (
	maxRejections = 1000
	collectGrace  = 2 * time.Second
	// tick is how often a quiet stream is advanced.
	tick = 250 * time.Millisecond
)

// A session is a configured plugin: a stream, its outbox, and their store.
type session struct {
	log            zerolog.Logger
	folder         string
	maxOutboxBytes int
	writer         *elastic.Writer // nil without Elasticsearch
	cancel         context.CancelFunc
	background     sync.WaitGroup

	mu       sync.Mutex
	stream   *engine.Stream
	outbox   *outbox.Outbox
	changes  state.Changes // nil without a folder
	store    *state.Store
	stopped  bool
	changed  chan struct{} // closed and replaced when the outbox changes
	offered  uint64        // the highest sequence that the host was given
	rejected []*detectorv1.Rejection
	failures map[string]int // as last logged

	raised, delivered, refused, setbacks uint64
}

func open(c *config.Config, set *rules.Set, log zerolog.Logger) (s *session, err error) {
	s = &session{
		log: log, folder: c.State.Folder, maxOutboxBytes: c.State.MaxOutboxMegabytes << 20,
		changed: make(chan struct{}), failures: map[string]int{},
	}
	if c.Elasticsearch.URL != "" {
		if s.writer, err = elastic.New(c.Elasticsearch, log); err != nil {
			return nil, status.Error(codes.InvalidArgument, err.Error())
		}
	}
	if s.folder != "" {
		s.changes = state.Changes{}
	}
	s.stream = engine.NewStream(s.options(c, set), c.Lateness, engine.NewBudget(c.State.MaxMegabytes), s.changes)
	s.outbox = outbox.New(s.changes)
	if s.folder != "" {
		if s.store, err = state.Open(s.folder, s.restore); err != nil {
			return nil, status.Error(codes.FailedPrecondition, err.Error())
		}
	}

	var ctx context.Context
	ctx, s.cancel = context.WithCancel(context.Background())
	s.background.Go(func() { s.keepTime(ctx) })
	if s.writer != nil {
		s.background.Go(func() { s.deliver(ctx) })
	} else if n := s.outbox.Count(outbox.Elasticsearch); n > 0 {
		log.Warn().Int("alerts", n).Msg("the outbox holds alerts for Elasticsearch, which is not configured")
	}
	return s, nil
}

func (s *session) restore(key state.Key, value []byte) error {
	if key.Kind == state.Outgoing || key.Kind == state.Sequence {
		return s.outbox.Restore(key, value)
	}
	return s.stream.Restore(key, value, time.Now())
}

func (s *session) options(c *config.Config, set *rules.Set) engine.Options {
	return engine.Options{Rules: set, Exceptions: c.Exceptions, Reject: func(r input.Rejection) {
		if len(s.rejected) < maxRejections {
			name, member, _ := strings.Cut(r.File, "!")
			index, _ := strconv.Atoi(name) // send named it.
			s.rejected = append(s.rejected, &detectorv1.Rejection{
				Index: uint32(index), Line: uint64(r.Line), Record: uint64(r.Record), Member: wireText(member), Cause: wireText(r.Cause),
			})
		}
	}}
}

// wireText makes log text fit for protobuf, which takes only UTF-8, and for the host's log parser.
func wireText(text string) string { return strings.ToValidUTF8(printable.Clip(text, 2048), "\uFFFD") }

func (s *session) use(c *config.Config, set *rules.Set) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stream.Use(s.options(c, set))
}

func (s *session) send(ctx context.Context, r *detectorv1.SendRequest) (*detectorv1.SendResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.acknowledge(r.GetAcknowledge()); err != nil {
		return nil, err
	}
	if s.outbox.Size() >= s.maxOutboxBytes {
		full, _ := status.Newf(codes.ResourceExhausted,
			"the outbox is full: Elasticsearch has yet to take %d alerts, and the host to acknowledge %d; poll, and send the batch again later",
			s.outbox.Count(outbox.Elasticsearch), s.outbox.Count(outbox.Host),
		).WithDetails(&errdetails.RetryInfo{RetryDelay: durationpb.New(time.Second)})
		return nil, full.Err()
	}
	stats := &s.stream.Stats
	events, skipped, rejected, now := stats.Events, total(stats.Skipped), stats.Rejected, time.Now()
	s.rejected = nil
	messages := make([]input.Message, len(r.GetRecords()))
	for i, record := range r.GetRecords() {
		messages[i] = input.Message{Name: strconv.Itoa(i), Value: record}
	}
	s.stream.Read(ctx, messages, now)
	if err := s.advance(false); err != nil {
		return nil, err
	}
	if ctx.Err() != nil { // Reading stopped early.
		return nil, status.FromContextError(ctx.Err()).Err()
	}
	return &detectorv1.SendResponse{
		Alerts: s.offer(), Rejections: s.rejected,
		Events: uint64(stats.Events - events), Skipped: uint64(total(stats.Skipped) - skipped), Rejected: uint64(stats.Rejected - rejected),
	}, nil
}

func total(counts map[string]int) (sum int) {
	for _, n := range counts {
		sum += n
	}
	return sum
}

func (s *session) poll(ctx context.Context, acknowledged uint64) ([]*detectorv1.Alert, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.acknowledge(acknowledged); err != nil {
		return nil, err
	}
	s.waitUntil(ctx, func() bool { return s.outbox.Count(outbox.Host) > 0 })
	if err := s.advance(false); err != nil {
		return nil, err
	}
	return s.offer(), nil
}

func (s *session) flush(ctx context.Context, acknowledged uint64) (*detectorv1.FlushResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.acknowledge(acknowledged); err != nil {
		return nil, err
	}
	if err := s.advance(true); err != nil {
		return nil, err
	}
	s.awaitDelivery(ctx)
	if err := s.advance(false); err != nil {
		return nil, err
	}
	return &detectorv1.FlushResponse{Alerts: s.offer(), Undelivered: uint64(s.outbox.Count(outbox.Elasticsearch))}, nil
}

// stop flushes if asked to, or if the waiting events would otherwise be lost.
func (s *session) stop(ctx context.Context, flush bool) {
	s.mu.Lock()
	err := s.advance(flush || s.store == nil)
	s.awaitDelivery(ctx)
	if flush { // Only then is there a host left to collect the last alerts.
		collecting, cancel := context.WithTimeout(ctx, collectGrace)
		s.waitUntil(collecting, func() bool { return s.outbox.Count(outbox.Host) == 0 })
		cancel()
	}
	if err == nil {
		err = s.advance(false)
	}
	if lost := s.outbox.Count(outbox.Elasticsearch | outbox.Host); lost > 0 && s.store == nil {
		s.log.Error().Int("alerts", lost).Msg("stopping with alerts that were not delivered, and no state folder to keep them in")
	}
	s.stopped = true
	s.mu.Unlock()

	s.cancel()
	if s.background.Wait(); err == nil && s.store != nil {
		err = s.store.Close()
	}
	if err != nil {
		s.log.Error().Err(err).Msg("stopping")
	}
}

func (s *session) keepTime(ctx context.Context) {
	for ticks, failing := time.Tick(tick), false; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		s.mu.Lock()
		err := s.advance(false)
		if err != nil && !failing && !s.stopped {
			s.log.Error().Err(err).Msg("the state is behind")
		}
		failing = err != nil
		s.mu.Unlock()
	}
}

// The methods below require the lock.

// acknowledge ignores numbers beyond what this process has offered: they may be those of an earlier one.
func (s *session) acknowledge(sequence uint64) error {
	if s.stopped {
		return status.Error(codes.Unavailable, "the plugin is stopping")
	}
	if sequence <= s.offered {
		s.outbox.DoneUpTo(sequence, outbox.Host)
		s.signal()
	}
	return nil
}

// advance moves the stream's changes to the outbox, and commits both together.
// What a failed commit did not write goes with the next.
func (s *session) advance(flush bool) error {
	if s.stopped {
		return status.Error(codes.Unavailable, "the plugin is stopping")
	}
	readers := outbox.Host
	if s.writer != nil {
		readers |= outbox.Elasticsearch
	}
	docs := alert.Documents(s.stream.Advance(time.Now(), flush))
	for _, d := range docs {
		s.outbox.Add(d, readers)
	}
	if s.raised += uint64(len(docs)); len(docs) > 0 {
		s.signal()
	}
	for rule, f := range s.stream.Stats.Failures {
		if f.Count >= 2*s.failures[rule] { // the first, and ever more rarely
			s.failures[rule] = f.Count
			s.log.Error().Str("rule", rule).Int("events", f.Count).Str("cause", wireText(f.Cause)).Msg("a rule failed")
		}
	}
	if s.store != nil {
		if err := s.store.Commit(s.changes); err != nil {
			return status.Error(codes.Unavailable, err.Error())
		}
	}
	return nil
}

func (s *session) offer() (alerts []*detectorv1.Alert) {
	for _, e := range s.outbox.Next(outbox.Host, math.MaxInt32/2) {
		s.offered = max(s.offered, e.Sequence)
		alerts = append(alerts, &detectorv1.Alert{Sequence: e.Sequence, Id: e.ID, Revision: e.Version, Document: e.Body, Withdrawn: e.Withdrawn})
	}
	return alerts
}

func (s *session) signal() {
	close(s.changed)
	s.changed = make(chan struct{})
}

// waitUntil gives up the lock while it waits.
func (s *session) waitUntil(ctx context.Context, holds func() bool) {
	for !holds() && ctx.Err() == nil {
		changed := s.changed
		s.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
		}
		s.mu.Lock()
	}
}
