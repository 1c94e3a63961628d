// Package shelf keeps many small records in a temporary file, and finds them by their keys.
//
// Records are added and dropped a volume at a time. A volume is a row of small compressed blocks. The index is in
// the file too, as a few sorted runs, which are merged as they pile up. Memory holds a filter for each run, as far as
// there is room for those, and well under a byte for each record. What the disk does not take stays in memory.
package shelf

import (
	"errors"
	"fmt"
	"slices"
	"sync"
)

const (
	// MaxVolumeBytes caps the records of a volume, its last one aside.
	MaxVolumeBytes = 8 << 20
	// maxBlockOffset is the highest that an entry can hold.
	maxBlockOffset = 1<<32/maxBlockRecords - 1
	// volumeOverhead is the memory of an empty volume, with what its owner notes about it.
	volumeOverhead = 300
)

// A Shelf holds volumes. MayHave, Find, Each, Usage and Failures may be called
// concurrently. The others must not overlap with any call.
type Shelf struct {
	maxRecords int
	filterRoom int

	file        pageFile
	volumes     map[uint32]*Volume
	numbered    uint32
	volumeUsage Usage
	runs        []*run

	failureMu    sync.Mutex
	failures     int
	firstFailure error
}

// A Volume is records that were added together.
type Volume struct {
	number  uint32
	blocks  blob
	entries int
	dropped bool
}

// A Record is what Find returns.
type Record struct {
	Data   string
	Volume *Volume
}

// New returns an empty shelf, on which a key with more than maxRecords is crowded. It touches no disk until Add.
func New(maxRecords, filterRoom int) *Shelf {
	return &Shelf{maxRecords: maxRecords, filterRoom: filterRoom, volumes: map[uint32]*Volume{}}
}

// LimitFilters sets the memory that filters may take. With less of it, lookups read the file more often.
func (s *Shelf) LimitFilters(bytes int) {
	s.filterRoom = bytes
	s.freeFilters(0)
}

// Close frees the file. What was in it cannot be found afterwards.
func (s *Shelf) Close() { s.file.close() }

// Add makes a volume of the parts that [Compress] returned. It asks keysOf for each record's
// keys, which must be well-mixed hashes. On an error nothing is added.
func (s *Shelf) Add(parts [][]byte, keysOf func(record string) ([]uint64, error)) (*Volume, error) {
	s.numbered++
	v := &Volume{number: s.numbered, blocks: blob{file: &s.file}}
	entries, err := v.entriesOf(parts, keysOf)
	if err != nil {
		return nil, err
	}
	for _, part := range parts {
		v.blocks.write(part)
	}
	v.blocks.finish()
	s.volumes[v.number] = v
	s.volumeUsage = s.volumeUsage.Plus(v.usage())
	s.index(v, entries)
	return v, nil
}

func (v *Volume) entriesOf(parts [][]byte, keysOf func(string) ([]uint64, error)) ([]entry, error) {
	var (
		entries []entry
		reader  blockReader
	)
	offset := 0
	for _, part := range parts {
		for len(part) > 0 {
			if offset > maxBlockOffset {
				return nil, errors.New("a volume of records is too large")
			}
			records, err := reader.split(part)
			if err != nil {
				return nil, err
			}
			for i, record := range records {
				keys, err := keysOf(string(record))
				if err != nil {
					return nil, err
				}
				for _, key := range keys {
					place := uint32(offset)*maxBlockRecords + uint32(i)
					entries = append(entries, entry{key: key, volume: v.number, place: place})
				}
			}
			offset += blockSize(part)
			part = part[blockSize(part):]
		}
	}
	return entries, nil
}

func (v *Volume) usage() Usage { return v.blocks.usage.Plus(Usage{Memory: volumeOverhead}) }

// Drop removes a volume. Its entries take room in the index until Tidy or Shrink.
func (s *Shelf) Drop(v *Volume) {
	s.volumeUsage = s.volumeUsage.Minus(v.usage())
	v.blocks.release()
	v.dropped = true
	delete(s.volumes, v.number)
}

// Tidy writes those parts of the index anew that are mostly about dropped volumes.
func (s *Shelf) Tidy() { s.rewrite(func(r *run) bool { return r.live() <= r.count/2 }) }

// Shrink frees all the room that dropped volumes take in the index.
func (s *Shelf) Shrink() { s.rewrite(func(r *run) bool { return r.live() < r.count }) }

func (s *Shelf) rewrite(isWasteful func(*run) bool) {
	for _, r := range slices.Clone(s.runs) {
		if slices.Contains(s.runs, r) && isWasteful(r) { // An earlier step may have merged it.
			s.merge(r)
		}
	}
}

// Usage returns the room that the shelf takes.
func (s *Shelf) Usage() Usage {
	usage := s.volumeUsage
	for _, r := range s.runs {
		usage = usage.Plus(r.usage())
	}
	return usage
}

// Share returns about how much room is freed by dropping a volume and shrinking the index.
func (s *Shelf) Share(v *Volume) Usage {
	entries := 1
	for _, r := range s.runs {
		entries += r.count
	}
	index := s.Usage().Minus(s.volumeUsage)
	part := float64(v.entries) / float64(entries)
	return v.usage().Plus(Usage{Memory: int(part * float64(index.Memory)), Disk: int64(part * float64(index.Disk))})
}

// noteFailure counts an error in reading the file, unless it is nil.
func (s *Shelf) noteFailure(err error) {
	if err == nil {
		return
	}
	s.failureMu.Lock()
	defer s.failureMu.Unlock()
	s.failures++
	if s.firstFailure == nil {
		s.firstFailure = fmt.Errorf("reading a temporary file: %w", err)
	}
}

// Failures returns how often the file could not be read, and the first cause. Records were missed each time.
func (s *Shelf) Failures() (count int, first error) {
	s.failureMu.Lock()
	defer s.failureMu.Unlock()
	return s.failures, s.firstFailure
}
