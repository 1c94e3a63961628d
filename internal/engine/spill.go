package engine

import (
	"encoding/binary"
	"os"
	"slices"
	"sync"
	"unsafe"

	"github.com/golang/snappy"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
)

// A batch's waiting events are split into partitions by their operation, so that all
// duplicates of one are judged together and need not be remembered afterwards.
const (
	partitionBits = 6
	partitions    = 1 << partitionBits
)

const (
	// blockBytes is how much is compressed at a time.
	blockBytes = 24 << 10
	// spillAfterBytes of compressed blocks stay in memory, so a small scan needs no disk.
	spillAfterBytes = 8 << 20
	// entryHeaderBytes holds the length of the entry that follows it in a block.
	entryHeaderBytes = 4
)

func partitionOf(e *normalize.Event) int { return int(eventfield.Operation(e) >> (64 - partitionBits)) }

// lastOperation returns the highest operation that falls in a partition.
func lastOperation(partition int) uint64 { return uint64(partition+1)<<(64-partitionBits) - 1 }

// A block is compressed entries. They are in data or, if that is nil, in the spill's file.
type block struct {
	data   []byte
	offset int64
	size   int
}

// A spill holds a batch's waiting events, with their secrets masked, or its deferred matches.
// Its put is safe for concurrent use.
type spill struct {
	mu       sync.Mutex
	blocks   [partitions][]block
	inMemory int
	file     *os.File
	fileSize int64
	noDisk   bool // the disk is full or read-only, so blocks stay in memory
}

// put keeps a copy of a compressed block.
func (s *spill) put(partition int, data []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.inMemory >= spillAfterBytes && !s.noDisk {
		b, err := s.write(data)
		if err == nil {
			s.blocks[partition] = append(s.blocks[partition], b)
			return
		}
		s.noDisk = true
	}
	s.blocks[partition] = append(s.blocks[partition], block{data: slices.Clone(data)})
	s.inMemory += len(data)
}

func (s *spill) write(data []byte) (block, error) {
	if s.file == nil {
		file, err := os.CreateTemp("", "tracewarden-")
		if err != nil {
			return block{}, err
		}
		_ = os.Remove(file.Name()) // Where an open file cannot be removed, close does it.
		s.file = file
	}
	b := block{offset: s.fileSize, size: len(data)}
	_, err := s.file.WriteAt(data, b.offset)
	s.fileSize += int64(len(data))
	return b, err
}

func (s *spill) close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}

// replay calls each for a block's entries, until it returns an error.
func (s *spill) replay(b block, each func(entry string) error) error {
	entries, err := s.read(b)
	for entries != "" && err == nil {
		end := entryHeaderBytes + binary.LittleEndian.Uint32([]byte(entries[:entryHeaderBytes]))
		err = each(entries[entryHeaderBytes:end])
		entries = entries[end:]
	}
	return err
}

func (s *spill) read(b block) (string, error) {
	compressed := b.data
	if compressed == nil {
		compressed = make([]byte, b.size)
		if _, err := s.file.ReadAt(compressed, b.offset); err != nil {
			return "", err
		}
	}
	entries, err := snappy.Decode(nil, compressed)
	// Decode has just allocated these bytes, and nothing writes to them again.
	return unsafe.String(unsafe.SliceData(entries), len(entries)), err
}

// A spillWriter gathers one worker's entries into blocks.
type spillWriter struct {
	spill      *spill
	buffers    [partitions][]byte
	compressed []byte
}

func (w *spillWriter) add(partition int, appendEntry func([]byte) []byte) {
	b := w.buffers[partition]
	if b == nil {
		b = make([]byte, 0, blockBytes+blockBytes/4)
	}
	header := len(b)
	b = append(b, make([]byte, entryHeaderBytes)...)
	b = appendEntry(b)
	binary.LittleEndian.PutUint32(b[header:], uint32(len(b)-header-entryHeaderBytes))
	w.buffers[partition] = b
	if len(b) >= blockBytes {
		w.put(partition)
	}
}

func (w *spillWriter) put(partition int) {
	b := w.buffers[partition]
	w.compressed = snappy.Encode(w.compressed[:cap(w.compressed)], b)
	w.spill.put(partition, w.compressed)
	w.buffers[partition] = b[:0]
	if cap(b) > 2*blockBytes { // One huge event must not keep its memory.
		w.buffers[partition] = nil
	}
}

func (w *spillWriter) flush() {
	for partition, b := range w.buffers {
		if len(b) > 0 {
			w.put(partition)
		}
	}
}
