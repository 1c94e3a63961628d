package engine

import (
	"encoding/binary"
	"fmt"
	"os"
	"sync"
	"unsafe"

	"github.com/golang/snappy"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/normalize"
)

// Waiting events are split by operation, so all duplicates of one are replayed
// together and need not be remembered afterwards.
const (
	partitionBits = 6
	partitions    = 1 << partitionBits
	blockBytes    = 24 << 10
	// spillAfterBytes of compressed blocks stay in memory, so a small scan needs no disk.
	spillAfterBytes = 8 << 20
)

func partitionOf(e *normalize.Event) int { return int(eventfield.Operation(e) >> (64 - partitionBits)) }

func lastOperation(partition int) uint64 { return uint64(partition+1)<<(64-partitionBits) - 1 }

// A block is compressed events: in memory, or else in the file.
type block struct {
	data   []byte
	offset int64
	size   int
}

// A spill holds waiting events, with their secrets masked.
type spill struct {
	mu       sync.Mutex
	blocks   [partitions][]block
	inMemory int
	file     *os.File
	size     int64
	unusable bool // the disk is full or read-only, so blocks stay in memory
}

func (s *spill) put(partition int, data []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	b := block{offset: s.size, size: len(data)}
	if s.inMemory < spillAfterBytes || !s.write(data) {
		b.data = append([]byte(nil), data...)
		s.inMemory += len(data)
	}
	s.blocks[partition] = append(s.blocks[partition], b)
}

func (s *spill) write(data []byte) bool {
	if s.file == nil && !s.unusable {
		var err error
		if s.file, err = os.CreateTemp("", "tracewarden-"); err == nil {
			_ = os.Remove(s.file.Name()) // Where an open file cannot be removed, close does it.
		}
		s.unusable = err != nil
	}
	if !s.unusable {
		_, err := s.file.WriteAt(data, s.size)
		s.size, s.unusable = s.size+int64(len(data)), err != nil
	}
	return !s.unusable
}

func (s *spill) close() {
	if s.file != nil {
		_, _ = s.file.Close(), os.Remove(s.file.Name())
	}
}

// replay calls each for a block's events, which it unpacks into e.
func (s *spill) replay(b block, e *normalize.Event, each func(*normalize.Event, input.Place)) (err error) {
	if b.data == nil {
		b.data = make([]byte, b.size)
		_, err = s.file.ReadAt(b.data, b.offset)
	}
	if err == nil {
		b.data, err = snappy.Decode(nil, b.data)
	}
	for text := unsafe.String(unsafe.SliceData(b.data), len(b.data)); err == nil && text != ""; {
		var entry string
		var at input.Place
		entry, text = cutEntry(text)
		if at, err = unpackPlaced(entry, e); err == nil {
			each(e, at)
		}
	}
	if err != nil {
		return fmt.Errorf("reading back the events that waited for attribution: %w", err)
	}
	return nil
}

func cutEntry(text string) (entry, rest string) {
	end := 4 + binary.LittleEndian.Uint32([]byte(text[:4]))
	return text[4:end], text[end:]
}

// A spillWriter gathers one worker's events into blocks.
type spillWriter struct {
	spill      *spill
	buffers    [partitions][]byte
	compressed []byte
}

func (w *spillWriter) add(e *normalize.Event, at input.Place) {
	p := partitionOf(e)
	if w.buffers[p] == nil {
		w.buffers[p] = make([]byte, 0, blockBytes+blockBytes/4)
	}
	start := len(w.buffers[p])
	b := packPlaced(append(w.buffers[p], 0, 0, 0, 0), e, at)
	binary.LittleEndian.PutUint32(b[start:], uint32(len(b)-start-4))
	if w.buffers[p] = b; len(b) >= blockBytes {
		w.put(p)
	}
}

func (w *spillWriter) put(p int) {
	w.compressed = snappy.Encode(w.compressed[:cap(w.compressed)], w.buffers[p])
	w.spill.put(p, w.compressed)
	if w.buffers[p] = w.buffers[p][:0]; cap(w.buffers[p]) > 2*blockBytes {
		w.buffers[p] = nil
	}
}

func (w *spillWriter) flush() {
	for p, b := range w.buffers {
		if len(b) > 0 {
			w.put(p)
		}
	}
}
