package kafka

import (
	"encoding/binary"
	"errors"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
)

const (
	// maxBatchBytes is the most memory that one compressed batch may take when it is unpacked.
	maxBatchBytes = 64 << 20
	// maxInflatedBytes is how much may lie unpacked in a client before further batches are put off.
	maxInflatedBytes = 128 << 20
	// fetchedRecordBytes is the memory of a fetched record beside its text.
	fetchedRecordBytes = 200
	// framingBytes is more than a record takes in a batch beside its key, value and headers.
	framingBytes = 32
	// inflaterRest is the time without unpacking after which a client that returns nothing holds nothing.
	inflaterRest = time.Second
)

var errNoRoom = errors.New("a batch is put off until earlier ones have been read")

// An inflater bounds the memory of what a client has fetched. The limit on a fetch counts compressed bytes,
// and a few megabytes can unpack to gigabytes. The client fetches a batch that was put off again.
type inflater struct {
	bounded kgo.Decompressor

	mu       sync.Mutex // held while unpacking, so that the brokers' answers take turns
	held     int
	lastUsed time.Time
}

// newInflater borrows a client's own decompressor, which heeds maxBatchBytes.
func newInflater(client *kgo.Client) (*inflater, error) {
	bounded, ok := client.OptValue(kgo.WithDecompressor).(kgo.Decompressor)
	if !ok {
		return nil, errors.New("kafka: the client has no decompressor")
	}
	return &inflater{bounded: bounded}, nil
}

// Decompress implements [kgo.Decompressor].
func (f *inflater) Decompress(packed []byte, codec kgo.CompressionCodecType) ([]byte, error) {
	if codec == kgo.CodecNone {
		return packed, nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.held >= maxInflatedBytes {
		return nil, errNoRoom
	}
	batch, err := f.bounded.Decompress(packed, codec)
	if err != nil {
		return nil, err
	}
	size := len(batch) + fetchedRecordBytes*countRecords(batch)
	if size > maxBatchBytes {
		return nil, kgo.ErrMaxDecompress
	}
	f.held += size
	f.lastUsed = time.Now()
	return batch, nil
}

// countRecords walks an unpacked batch, in which each record begins with its length.
func countRecords(batch []byte) (count int) {
	for {
		length, n := binary.Varint(batch)
		if n <= 0 || length <= 0 || length > int64(len(batch)-n) {
			return count
		}
		batch = batch[n+int(length):]
		count++
	}
}

// release makes room for as much as a poll has taken out of the client.
func (f *inflater) release(fetches kgo.Fetches) {
	size := 0
	for r := range fetches.RecordsAll() {
		if r.Attrs.CompressionType() == uint8(kgo.CodecNone) {
			continue
		}
		size += fetchedRecordBytes + framingBytes + len(r.Key) + len(r.Value)
		for _, h := range r.Headers {
			size += framingBytes + len(h.Key) + len(h.Value)
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.held = max(f.held-size, 0)
	// The client also discards records, as those of aborted transactions and of partitions that it has lost.
	if fetches.NumRecords() < recordsPerPoll && time.Since(f.lastUsed) > inflaterRest {
		f.held = 0
	}
}
