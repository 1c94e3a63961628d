package kafka

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
)

// Records on the sessions topic say in their key what they are, and in which format version.
const factKey, progressKey = "fact/1", "progress/1"

// A progress is how far one input partition has been read. It is sent after the facts that were read so far.
type progress struct {
	partitionID
	// Clock is the event time reached.
	Clock time.Time `json:"clock"`
	// CaughtUp is a wall time such that all that the partition held then has been read.
	CaughtUp time.Time `json:"caught_up"`
	// Active is when the partition last gave a record, or changed hands.
	Active time.Time `json:"active"`
}

// A survey is where the partitions began and ended at one time.
type survey struct {
	at           time.Time
	starts, ends kadm.ListedOffsets
}

// remaining returns how many offsets lay beyond a position, if the survey knows.
func (s *survey) remaining(id partitionID, next int64) (int64, bool) {
	start, _ := s.starts.Lookup(id.Topic, id.Partition)
	end, ok := s.ends.Lookup(id.Topic, id.Partition)
	return max(end.Offset-max(next, start.Offset), 0), ok && end.Err == nil
}

// A board is what a worker knows of the whole deployment. It is safe for concurrent use.
type board struct {
	mu       sync.Mutex
	survey   *survey
	progress map[partitionID]progress
	keys     []string // whose grants have come from other workers
}

func (b *board) latestSurvey() *survey {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.survey
}

// An overview is how far all input has come.
type overview struct {
	// watermark is the event time that every partition has reached, but for idle ones.
	watermark time.Time
	// caughtUp is a wall time such that all input from before it has been read.
	caughtUp time.Time
	keys     []string
}

// overview counts a partition as idle once it has had nothing to read for that long.
// It takes the keys that have come since the last call.
func (b *board) overview(inputs []string, idle time.Duration) overview {
	b.mu.Lock()
	defer b.mu.Unlock()
	o := overview{keys: b.keys}
	b.keys = nil
	var clocks, idleClocks, caughtUp []time.Time
	for _, topic := range inputs {
		if len(b.survey.ends[topic]) == 0 {
			return o
		}
		for number := range b.survey.ends[topic] {
			p := b.progress[partitionID{topic, number}]
			if caughtUp = append(caughtUp, p.CaughtUp); p.CaughtUp.Sub(p.Active) > idle {
				idleClocks = append(idleClocks, p.Clock)
			} else {
				clocks = append(clocks, p.Clock)
			}
		}
	}
	if o.caughtUp = slices.MinFunc(caughtUp, time.Time.Compare); len(clocks) > 0 {
		o.watermark = slices.MinFunc(clocks, time.Time.Compare)
	} else {
		o.watermark = slices.MaxFunc(idleClocks, time.Time.Compare)
	}
	return o
}

// keepSurveying notes the ends of the partitions until ctx is done.
func (w *Worker) keepSurveying(ctx context.Context) error {
	topics := append([]string{w.topics.matches}, w.config.Kafka.Topics...)
	for failing := false; ctx.Err() == nil; pause(ctx, 2*pollWait) {
		s := &survey{at: time.Now()}
		var err error
		if s.ends, err = w.admin.ListCommittedOffsets(ctx, topics...); err == nil {
			s.starts, err = w.admin.ListStartOffsets(ctx, topics...)
		}
		if err == nil {
			w.board.mu.Lock()
			w.board.survey = s
			w.board.mu.Unlock()
		} else if !failing && ctx.Err() == nil {
			w.log.Warn().Err(err).Msg("the brokers do not answer; trying on")
		}
		failing = err != nil
	}
	return nil
}

// followSessions takes in every worker's facts and progress, from the topic's start, until ctx is done.
func (w *Worker) followSessions(ctx context.Context) error {
	client, err := kgo.NewClient(append(slices.Clone(w.clientOptions),
		kgo.ConsumeTopics(w.topics.sessions), kgo.ConsumeResetOffset(kgo.NewOffset().AtStart()), kgo.FetchMaxBytes(4<<20))...)
	if err != nil {
		return err
	}
	defer client.Close()
	for ctx.Err() == nil {
		fetches := client.PollFetches(ctx)
		if err := w.fetchError(fetches); err != nil {
			return err
		}
		for r := range fetches.RecordsAll() {
			if err := w.takeIn(r); err != nil {
				w.metrics.dropped.Inc()
				w.log.Error().Err(err).Int64("offset", r.Offset).Msg("a record of " + r.Topic + " is unreadable")
			}
		}
	}
	return nil
}

func (w *Worker) takeIn(r *kgo.Record) error {
	b := &w.board
	switch string(r.Key) {
	case factKey:
		key, err := w.graph.Restore(uint64(r.Offset)+1, string(r.Value))
		if key != "" {
			b.mu.Lock()
			defer b.mu.Unlock()
			b.keys = append(b.keys, key)
		}
		return err
	case progressKey:
		var reports []progress
		err := json.Unmarshal(r.Value, &reports)
		b.mu.Lock()
		defer b.mu.Unlock()
		for _, p := range reports {
			b.progress[p.partitionID] = p
		}
		return err
	}
	return fmt.Errorf("its format %.20q is unknown", r.Key)
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
