package topic

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
)

const (
	// maxPartBytes is less than the client's largest batch, so a part makes one batch for each partition.
	maxPartBytes = 900_000
	// recordOverhead is more than a record, or a header, takes in a batch beside its key and value.
	recordOverhead = 32
	// replacedPause gives the brokers time to agree on a topic that was created anew.
	replacedPause = 250 * time.Millisecond
)

// A Writer produces records so that each partition gets them in their order, whatever size of batch its topic allows.
//
// Brokers take or refuse a batch as a whole. So the writer sends one part of the records at a time, with
// one batch for each partition. If a batch is too large, nothing has overtaken it, and it is sent in smaller parts.
// A Writer is safe for concurrent use.
type Writer struct {
	client  *kgo.Client
	current atomic.Pointer[Attempt]

	mu        sync.Mutex     // held while a part is sent, since a flush sends all that the client has
	partBytes map[string]int // by topic, once the client knows its partitions
}

// An Attempt is a part that the brokers have not yet answered.
type Attempt struct {
	Topic string
	Since time.Time
}

// ClientOptions are those that a writer's client must have.
func ClientOptions() []kgo.Opt {
	return []kgo.Opt{
		kgo.ManualFlushing(),
		kgo.ProducerLinger(0),
		kgo.MaxBufferedRecords(maxPartBytes / recordOverhead),
		// A broker that restarts briefly knows no topic, so that is no reason to give up.
		kgo.UnknownTopicRetries(-1),
	}
}

// NewWriter takes a client that has [ClientOptions]. Nothing else may produce with it.
func NewWriter(client *kgo.Client) *Writer {
	return &Writer{client: client, partBytes: map[string]int{}}
}

// Current returns the attempt that is under way, or nil.
func (w *Writer) Current() *Attempt { return w.current.Load() }

// TooLarge reports whether an error of [Writer.Write] says that the record, by itself, is too large for its topic.
func TooLarge(err error) bool {
	return errors.Is(err, kerr.MessageTooLarge) || errors.Is(err, kerr.RecordListTooLarge)
}

// Write returns the errors of the records that were not stored. It retries until ctx is done or the client is closed.
// After any error but [TooLarge], the topic's later records are not sent, and get the same error.
func (w *Writer) Write(ctx context.Context, records []*kgo.Record) map[*kgo.Record]error {
	var names []string
	byTopic := map[string][]*kgo.Record{}
	for _, r := range records {
		if byTopic[r.Topic] == nil {
			names = append(names, r.Topic)
		}
		byTopic[r.Topic] = append(byTopic[r.Topic], r)
	}
	failed := map[*kgo.Record]error{}
	for _, name := range names {
		left := byTopic[name]
		for len(left) > 0 {
			left = w.writePart(ctx, left, failed)
		}
	}
	return failed
}

// writePart sends the first of some records of one topic, notes those that have failed, and returns what is left to do.
func (w *Writer) writePart(ctx context.Context, records []*kgo.Record, failed map[*kgo.Record]error) []*kgo.Record {
	w.mu.Lock()
	defer w.mu.Unlock()
	name := records[0].Topic
	// The first record for a topic goes alone, since the client cannot batch until it knows the partitions.
	limit, known := w.partBytes[name]
	if !known {
		w.partBytes[name] = maxPartBytes
	}
	count, bytes := fitting(records, limit)
	part := records[:count]
	rest := records[count:]

	var again []*kgo.Record
	var fatal error
	replaced := false
	for i, err := range w.send(ctx, part) {
		switch {
		case err == nil:
		case errors.Is(err, kerr.UnknownTopicID):
			replaced = true
			again = append(again, part[i])
		case TooLarge(err) && len(part) > 1:
			w.partBytes[name] = bytes / 2
			again = append(again, part[i])
		case TooLarge(err):
			failed[part[i]] = err
		default:
			failed[part[i]] = err
			fatal = err
		}
	}
	if replaced { // The client holds on to a deleted topic until it is told to forget it.
		w.client.PurgeTopicsFromProducing(name)
		delete(w.partBytes, name)
		time.Sleep(replacedPause)
	}
	if len(again) > 0 {
		rest = slices.Concat(again, rest)
	}
	if fatal == nil {
		return rest
	}
	for _, r := range rest {
		failed[r] = fatal
	}
	return nil
}

// fitting returns how many of the first records fit into a limit, but at least one, and their size.
func fitting(records []*kgo.Record, limit int) (count, bytes int) {
	for _, r := range records {
		size := recordOverhead + len(r.Key) + len(r.Value)
		for _, h := range r.Headers {
			size += recordOverhead + len(h.Key) + len(h.Value)
		}
		if count > 0 && bytes+size > limit {
			break
		}
		count++
		bytes += size
	}
	return count, bytes
}

// send returns each record's error.
func (w *Writer) send(ctx context.Context, part []*kgo.Record) []error {
	w.current.Store(&Attempt{Topic: part[0].Topic, Since: time.Now()})
	defer w.current.Store(nil)
	errs := make([]error, len(part))
	var answered sync.WaitGroup
	answered.Add(len(part))
	for i, r := range part {
		w.client.Produce(ctx, r, func(_ *kgo.Record, err error) {
			errs[i] = err
			answered.Done()
		})
	}
	// Records are only sent, or failed for their context, while a flush lasts. So it must not end before they do.
	_ = w.client.Flush(context.WithoutCancel(ctx))
	answered.Wait()
	return errs
}
