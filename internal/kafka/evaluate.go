package kafka

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/printable"
)

const (
	// backlogSlack is how much longer than the lateness, in event time, an event
	// waits while a backlog is being read and there is room.
	backlogSlack = 6 * time.Hour
	// idleUnderPressure replaces the lateness as the time after which a silent partition holds nothing back.
	idleUnderPressure = 5 * time.Second
	// stallLimit is how long delivery may block before no more input is read.
	stallLimit         = 10 * time.Second
	maxDeadLetterBytes = 128 << 10
	progressInterval   = 2 * pollWait
)

// A source is the state of an input partition.
type source struct {
	*engine.Front
	active, caughtUp time.Time
	goal             *survey // the oldest whose end has not been reached
}

// evaluation is the first stage: from input to facts and matches.
type evaluation struct {
	*Worker
	consumer *consumer[*source]
	shared   *engine.Front // lends its rules and buffers to all
	loaded   *engine.Options

	out       []*kgo.Record
	watermark time.Time
	reported  time.Time
	reading   partitionID
	done      int64 // of the share being read
}

func (w *Worker) evaluate(ctx, finishing context.Context) (err error) {
	e := &evaluation{Worker: w}
	e.shared = e.newFront(*w.rules.Load())
	if e.consumer, err = newConsumer(w, w.config.Kafka.Group, w.config.Kafka.Topics, func() *source { return &source{active: time.Now()} }); err != nil {
		return err
	}
	defer e.consumer.close(finishing)
	for stopping := false; !stopping; {
		for w.stalled() && ctx.Err() == nil {
			pause(ctx, pollWait)
		}
		if o := w.rules.Load(); o != e.loaded {
			options := *o
			e.loaded, options.Reject = o, e.reject
			e.shared.Use(options)
		}
		shares, err := e.consumer.poll(ctx, func(id partitionID, s *share[*source], records []*kgo.Record) { e.read(finishing, id, s, records) })
		if err != nil {
			return err
		}
		e.release(shares)
		if err := e.send(finishing, shares); err != nil {
			return err
		}
		stopping = ctx.Err() != nil
		e.consumer.commit(finishing, shares, stopping, func(s *source) (int64, bool) {
			at, waiting := s.Oldest()
			return offsetOf(at), waiting
		})
		noteLag(w, "input", shares)
	}
	return nil
}

func (e *evaluation) newFront(o engine.Options) *engine.Front {
	return engine.NewFront(engine.FrontOptions{Options: o, Graph: e.graph, Lateness: e.config.Lateness, MaxBytes: e.budget.Waiting, Matched: e.matched})
}

func (e *evaluation) front(s *source) *engine.Front {
	if s.Front == nil {
		s.Front = e.newFront(*e.loaded)
	}
	s.Share(e.shared)
	return s.Front
}

// offsetOf reads the name that read gave a message.
func offsetOf(at input.Place) int64 {
	name, _, _ := strings.Cut(at.File, "!")
	offset, _ := strconv.ParseInt(name, 10, 64)
	return offset
}

func (e *evaluation) read(ctx context.Context, id partitionID, s *share[*source], records []*kgo.Record) {
	messages := make([]input.Message, len(records))
	for i, r := range records {
		messages[i] = input.Message{Name: strconv.FormatInt(r.Offset, 10), Value: r.Value}
		e.metrics.inputBytes.Add(float64(len(r.Value)))
	}
	e.reading, e.done, s.state.active = id, s.done, time.Now()
	e.front(s.state).Read(ctx, messages, s.state.active)
}

// A deadLetter is input that could not be read, or an alert that could not be stored.
type deadLetter struct {
	Version int    `json:"version"`
	Cause   string `json:"cause"`
	*origin
	Text string `json:"text,omitempty"`
}

type origin struct {
	partitionID
	Offset int64  `json:"offset"`
	Member string `json:"member,omitempty"`
	Line   int    `json:"line,omitempty"`
	Record int    `json:"record,omitempty"`
}

func (w *Worker) deadLetter(cause string, from *origin, text string) *kgo.Record {
	value, _ := json.Marshal(deadLetter{1, printable.Clip(cause, 2048), from, printable.Clip(text, maxDeadLetterBytes)}) // Strings and numbers always marshal.
	return &kgo.Record{Topic: w.topics.deadLetters, Value: value}
}

func (e *evaluation) reject(r input.Rejection) {
	if offset := offsetOf(r.Place); offset >= e.done {
		_, member, _ := strings.Cut(r.File, "!")
		e.out = append(e.out, e.deadLetter(r.Cause, &origin{e.reading, offset, printable.Clip(member, 2048), r.Line, r.Record}, r.Text))
	}
}

// matched re-keys a match by its group. The watermark goes along, so that
// groups expire in step with the topic that they are built from.
func (e *evaluation) matched(m *correlate.Match) {
	if m.Note != "" {
		e.metrics.noted.WithLabelValues(m.Rule.ID).Inc()
		return
	}
	value := binary.BigEndian.AppendUint64(append(make([]byte, 0, 1024), matchVersion), uint64(e.watermark.Unix()))
	r := &kgo.Record{Topic: e.topics.matches, Key: m.AppendName(nil), Value: m.AppendWire(value)}
	e.out = append(e.out, r)
	e.metrics.matches.Inc()
	e.metrics.matchBytes.Add(float64(len(r.Key) + len(r.Value)))
}

// release evaluates the events whose grants can no longer come from any partition.
func (e *evaluation) release(shares map[partitionID]*share[*source]) {
	waiting, bytes := 0, 0
	for _, s := range shares {
		n, size := e.front(s.state).Waiting()
		waiting, bytes = waiting+n, bytes+size
	}
	lateness := e.config.Lateness
	idle, slack := lateness, backlogSlack
	pressed := bytes > e.budget.Waiting/2 || e.graph.Size() > e.budget.Sessions/2 || e.groupBytes.Load() > int64(e.budget.Groups/2)
	if pressed {
		idle, slack = min(idle, idleUnderPressure), 0
	}
	all := e.board.overview(e.config.Kafka.Topics, idle)
	e.watermark = all.watermark
	for _, fact := range e.graph.Fresh() {
		all.keys = append(all.keys, fact.Key)
		e.out = append(e.out, &kgo.Record{Topic: e.topics.sessions, Key: []byte(factKey), Value: []byte(fact.Packed)})
		e.metrics.facts.Inc()
	}
	overdue, quiet := all.watermark.Add(-slack), all.caughtUp.Add(-lateness)
	paused := map[string][]int32{}
	for id, s := range shares {
		for _, key := range all.keys {
			s.state.Wake(key)
		}
		s.state.Release(func(w *engine.Waiter) bool {
			return overdue.After(w.Due) || quiet.After(w.Arrived) || (all.caughtUp.After(w.Arrived) && all.watermark.After(w.Due))
		})
		e.metrics.count(s.state.Front, e.log)
		// Reading further ahead of the slowest partition would only pile up state.
		if pressed && s.state.Clock().After(all.watermark.Add(2*lateness+time.Minute)) {
			paused[id.Topic] = append(paused[id.Topic], id.Partition)
		}
	}
	e.pause(paused)
	e.metrics.evicted.Add(float64(e.graph.Expire(all.watermark, e.budget.Sessions)))
	e.metrics.waiting.Set(float64(waiting))
	e.metrics.state.WithLabelValues("waiting").Set(float64(bytes))
	e.metrics.state.WithLabelValues("sessions").Set(float64(e.graph.Size()))
	e.metrics.watermark.Set(float64(max(all.watermark.Unix(), 0)))
}

func (e *evaluation) pause(wanted map[string][]int32) {
	client := e.consumer.client
	resumed := client.PauseFetchPartitions(wanted)
	for topic := range resumed {
		resumed[topic] = slices.DeleteFunc(resumed[topic], func(n int32) bool { return slices.Contains(wanted[topic], n) })
		if len(resumed[topic]) > 0 {
			client.ResumeFetchPartitions(map[string][]int32{topic: resumed[topic]})
		}
	}
}

// send returns once the brokers have the round's results, and then reports progress.
func (e *evaluation) send(ctx context.Context, shares map[partitionID]*share[*source]) error {
	if err := cmp.Or(ctx.Err(), e.produce(ctx, e.out)); err != nil {
		return err
	}
	clear(e.out)
	e.out = e.out[:0]
	if time.Since(e.reported) < progressInterval || len(shares) == 0 {
		return nil
	}
	e.reported = time.Now()
	var reports []progress
	latest := e.board.latestSurvey()
	for id, s := range shares {
		// A busy partition is never at its very end, so it aims at an end that it once had.
		for _, goal := range []*survey{s.state.goal, latest} {
			if s.state.goal = goal; goal == nil {
				continue
			}
			left, known := goal.remaining(id, s.next)
			if known && left > 0 {
				break
			}
			if s.state.goal = nil; known {
				s.state.caughtUp = goal.at
			}
		}
		reports = append(reports, progress{id, s.state.Clock(), s.state.caughtUp, s.state.active})
	}
	value, err := json.Marshal(reports)
	return cmp.Or(err, e.produce(ctx, []*kgo.Record{{Topic: e.topics.sessions, Key: []byte(progressKey), Value: value}}))
}
