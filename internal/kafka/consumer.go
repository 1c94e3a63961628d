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
	commitInterval = time.Second
	recordsPerPoll = 5000
	// metadataForm is stored with each committed offset: a format version, and a share's done.
	metadataForm = "tracewarden/1 %d"
)

// A partitionID names a partition.
type partitionID struct {
	Topic     string `json:"topic"`
	Partition int32  `json:"partition"`
}

// A share is a partition that this worker owns, with the state built from it.
//
// The committed offset is that of the oldest record that the state still
// needs, so the next owner rebuilds it by reading on from there.
type share[S any] struct {
	state S
	// next is the offset after the last record read.
	next int64
	// done is the offset up to which an earlier owner had sent all results.
	done      int64
	committed [2]int64
}

// A consumer is a member of a consumer group.
type consumer[S any] struct {
	w      *Worker
	client *kgo.Client

	mu         sync.Mutex // guards the map, which rebalancing changes
	shares     map[partitionID]*share[S]
	lastCommit time.Time
}

func newConsumer[S any](w *Worker, group string, topics []string, open func() S) (*consumer[S], error) {
	c := &consumer[S]{w: w, shares: map[partitionID]*share[S]{}}
	gained := func(_ context.Context, _ *kgo.Client, response *kmsg.OffsetFetchResponse) error {
		c.mu.Lock()
		defer c.mu.Unlock()
		for _, t := range response.Topics {
			for _, p := range t.Partitions {
				s := &share[S]{state: open(), next: max(p.Offset, 0)}
				if p.Metadata != nil {
					_, _ = fmt.Sscanf(*p.Metadata, metadataForm, &s.done) // Offsets that someone reset have none, so all is sent again.
				}
				c.shares[partitionID{t.Topic, p.Partition}] = s
				w.log.Info().Str("topic", t.Topic).Int32("partition", p.Partition).Int64("offset", s.next).Msg("took a partition")
			}
		}
		return nil
	}
	lost := func(_ context.Context, _ *kgo.Client, partitions map[string][]int32) {
		c.mu.Lock()
		defer c.mu.Unlock()
		for topic, numbers := range partitions {
			for _, n := range numbers {
				delete(c.shares, partitionID{topic, n})
			}
		}
	}
	timeout := w.config.Kafka.SessionTimeout
	var err error
	c.client, err = kgo.NewClient(append(slices.Clone(w.clientOptions),
		kgo.ConsumerGroup(group), kgo.ConsumeTopics(topics...), kgo.ConsumeResetOffset(kgo.NewOffset().AtStart()),
		kgo.DisableAutoCommit(), kgo.BlockRebalanceOnPoll(), kgo.SessionTimeout(timeout), kgo.HeartbeatInterval(min(timeout/4, time.Second)),
		kgo.OnOffsetsFetched(gained), kgo.OnPartitionsRevoked(lost), kgo.OnPartitionsLost(lost),
		// Transaction markers take offsets too, so without them a partition might never look caught up.
		kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.KeepControlRecords(),
		kgo.FetchMaxWait(2*pollWait), kgo.FetchMaxBytes(8<<20),
	)...)
	return c, err
}

// poll passes on the next records, if any come soon, and returns all shares.
func (c *consumer[S]) poll(ctx context.Context, each func(partitionID, *share[S], []*kgo.Record)) (map[partitionID]*share[S], error) {
	wait, cancel := context.WithTimeout(ctx, pollWait)
	defer cancel()
	fetches := c.client.PollRecords(wait, recordsPerPoll)
	// Rebalancing waits only while records are applied, never for a slow sink.
	defer c.client.AllowRebalance()
	c.mu.Lock()
	shares := maps.Clone(c.shares)
	c.mu.Unlock()
	fetches.EachPartition(func(p kgo.FetchTopicPartition) {
		id := partitionID{p.Topic, p.Partition}
		if s := shares[id]; s != nil && len(p.Records) > 0 {
			s.next = p.Records[len(p.Records)-1].Offset + 1
			each(id, s, slices.DeleteFunc(p.Records, func(r *kgo.Record) bool { return r.Attrs.IsControl() }))
		}
	})
	return shares, c.w.fetchError(fetches)
}

// fetchError logs the errors that the client gets over by itself, and returns one that it will not.
func (w *Worker) fetchError(fetches kgo.Fetches) (fatal error) {
	fetches.EachError(func(topic string, _ int32, err error) {
		switch {
		case errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		case errors.Is(err, kerr.TopicAuthorizationFailed), errors.Is(err, kerr.GroupAuthorizationFailed), errors.Is(err, kerr.InvalidSessionTimeout):
			fatal = fmt.Errorf("kafka: reading %s: %w", topic, err)
		default:
			w.log.Warn().Str("topic", topic).Err(err).Msg("reading")
		}
	})
	return fatal
}

// commit stores how far the shares have come. The results of all that they have
// read must be safe. A commit that fails, or comes from a former owner, only makes
// the next owner read more.
func (c *consumer[S]) commit(ctx context.Context, shares map[partitionID]*share[S], now bool, oldest func(S) (int64, bool)) {
	if !now && time.Since(c.lastCommit) < commitInterval {
		return
	}
	c.lastCommit = time.Now()
	offsets, wanted := map[string]map[int32]kgo.EpochOffset{}, map[partitionID][2]int64{}
	for id, s := range shares {
		offset, needed := oldest(s.state)
		if !needed {
			offset = s.next
		}
		if position := [2]int64{offset, max(s.next, s.done)}; position != s.committed {
			if offsets[id.Topic] == nil {
				offsets[id.Topic] = map[int32]kgo.EpochOffset{}
			}
			offsets[id.Topic][id.Partition], wanted[id] = kgo.EpochOffset{Epoch: -1, Offset: offset}, position
		}
	}
	if len(wanted) == 0 {
		return
	}
	ctx = kgo.PreCommitFnContext(ctx, func(request *kmsg.OffsetCommitRequest) error {
		for _, t := range request.Topics {
			for i, p := range t.Partitions {
				t.Partitions[i].Metadata = new(fmt.Sprintf(metadataForm, wanted[partitionID{t.Topic, p.Partition}][1]))
			}
		}
		return nil
	})
	c.client.CommitOffsetsSync(ctx, offsets, func(_ *kgo.Client, _ *kmsg.OffsetCommitRequest, response *kmsg.OffsetCommitResponse, err error) {
		if err != nil {
			c.w.log.Warn().Err(err).Msg("committing offsets")
			return
		}
		for _, t := range response.Topics {
			for _, p := range t.Partitions {
				if id := (partitionID{t.Topic, p.Partition}); p.ErrorCode == 0 && shares[id] != nil {
					shares[id].committed = wanted[id]
				}
			}
		}
	})
}

// close leaves the group, so that the others take over at once.
func (c *consumer[S]) close(ctx context.Context) {
	c.client.AllowRebalance()
	if err := c.client.LeaveGroupContext(ctx); err == nil {
		c.client.Close()
	}
}
