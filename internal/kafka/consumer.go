package kafka

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const (
	// pollWait is the longest pause between a stage's rounds.
	pollWait       = 250 * time.Millisecond
	recordsPerPoll = 5000
	maxFetchBytes  = 8 << 20
)

// partitionState is what a stage builds from one partition.
type partitionState interface {
	// oldest returns the offset of the oldest record that the state needs, if it needs any.
	oldest() (offset int64, needed bool)
}

// An ownedPartition is a partition that this worker reads, with the state built from it.
type ownedPartition[S partitionState] struct {
	state S
	// next is the offset after the last record read.
	next int64
	// sent is the offset up to which an earlier owner had sent all results.
	sent      int64
	committed position
}

// owned is the partitions of one stage.
type owned[S partitionState] map[partitionID]*ownedPartition[S]

// A consumer is a member of a consumer group.
type consumer[S partitionState] struct {
	worker   *Worker
	client   *kgo.Client
	newState func() S

	mu         sync.Mutex // guards the map, which rebalancing changes
	partitions owned[S]
	lastCommit time.Time
}

// newConsumer joins a group. The caller must call close.
func newConsumer[S partitionState](w *Worker, group string, topics []string, newState func() S) (*consumer[S], error) {
	c := &consumer[S]{worker: w, newState: newState, partitions: owned[S]{}}
	timeout := w.config.Kafka.SessionTimeout
	client, err := w.newClient(
		kgo.ConsumerGroup(group),
		kgo.ConsumeTopics(topics...),
		kgo.ConsumeResetOffset(kgo.NewOffset().AtStart()),
		kgo.DisableAutoCommit(),
		kgo.BlockRebalanceOnPoll(),
		kgo.SessionTimeout(timeout),
		kgo.HeartbeatInterval(min(timeout/4, time.Second)),
		kgo.OnOffsetsFetched(c.gained),
		kgo.OnPartitionsRevoked(c.lost),
		kgo.OnPartitionsLost(c.lost),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		// Transaction markers take offsets too, so without them a partition might never look caught up.
		kgo.KeepControlRecords(),
		kgo.FetchMaxWait(2*pollWait),
		kgo.FetchMaxBytes(maxFetchBytes),
	)
	c.client = client
	return c, err
}

func (c *consumer[S]) gained(_ context.Context, _ *kgo.Client, response *kmsg.OffsetFetchResponse) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, t := range response.Topics {
		for _, p := range t.Partitions {
			id := partitionID{Topic: t.Topic, Partition: p.Partition}
			next := max(p.Offset, 0) // It is negative if nothing was committed yet.
			c.partitions[id] = &ownedPartition[S]{state: c.newState(), next: next, sent: decodeMetadata(p.Metadata)}
			log := c.worker.log.Info().Str("topic", id.Topic).Int32("partition", id.Partition)
			log.Int64("offset", next).Msg("took a partition")
		}
	}
	return nil
}

func (c *consumer[S]) lost(_ context.Context, _ *kgo.Client, partitions map[string][]int32) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for topic, numbers := range partitions {
		for _, number := range numbers {
			delete(c.partitions, partitionID{Topic: topic, Partition: number})
		}
	}
}

// poll passes on the next records, if any come soon, and returns all owned partitions.
func (c *consumer[S]) poll(
	ctx context.Context, each func(partitionID, *ownedPartition[S], []*kgo.Record),
) (owned[S], error) {
	wait, cancel := context.WithTimeout(ctx, pollWait)
	defer cancel()
	fetches := c.client.PollRecords(wait, recordsPerPoll)
	// Rebalancing waits only while records are applied, never for a slow sink.
	defer c.client.AllowRebalance()

	c.mu.Lock()
	partitions := maps.Clone(c.partitions)
	c.mu.Unlock()
	fetches.EachPartition(func(fetched kgo.FetchTopicPartition) {
		id := partitionID{Topic: fetched.Topic, Partition: fetched.Partition}
		p := partitions[id]
		if p == nil || len(fetched.Records) == 0 {
			return
		}
		p.next = fetched.Records[len(fetched.Records)-1].Offset + 1
		records := slices.DeleteFunc(fetched.Records, func(r *kgo.Record) bool { return r.Attrs.IsControl() })
		each(id, p, records)
	})
	return partitions, c.worker.fetchError(fetches)
}

// close leaves the group, so that the others take over at once.
func (c *consumer[S]) close(ctx context.Context) {
	c.client.AllowRebalance()
	if err := c.client.LeaveGroupContext(ctx); err == nil {
		c.client.Close()
	}
}

// fetchError logs the errors that the client gets over by itself, and returns one that it will not.
func (w *Worker) fetchError(fetches kgo.Fetches) (fatal error) {
	fetches.EachError(func(topic string, _ int32, err error) {
		switch {
		case errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		case errors.Is(err, kerr.TopicAuthorizationFailed),
			errors.Is(err, kerr.GroupAuthorizationFailed),
			errors.Is(err, kerr.InvalidSessionTimeout):
			fatal = fmt.Errorf("kafka: reading %s: %w", topic, err)
		default:
			w.log.Warn().Str("topic", topic).Err(err).Msg("reading")
		}
	})
	return fatal
}
