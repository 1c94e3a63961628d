package shelf

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"sort"
)

const (
	entryBytes = 16
	// stretchEntries is how many entries a lookup reads at a time.
	stretchEntries = 128
	// runOverhead is the memory of an empty run.
	runOverhead = 200
)

// An entry says where one record with a key is.
type entry struct {
	key    uint64
	volume uint32
	place  uint32 // the block's offset times maxBlockRecords, plus the record's position in the block
}

func entryOf(b []byte) entry {
	return entry{
		key:    binary.LittleEndian.Uint64(b),
		volume: binary.LittleEndian.Uint32(b[8:]),
		place:  binary.LittleEndian.Uint32(b[12:]),
	}
}

// A run is the entries of some volumes, sorted by key. Only its filter and its signposts are in memory.
type run struct {
	entries   blob
	count     int
	signposts []uint64 // the first key of each stretch
	filter    filter
	volumes   []*Volume
}

// add takes entries in the order of their keys.
func (r *run) add(e entry) {
	if r.count%stretchEntries == 0 {
		r.signposts = append(r.signposts, e.key)
	}
	r.count++
	r.filter.add(e.key)
	var b [entryBytes]byte
	binary.LittleEndian.PutUint64(b[:], e.key)
	binary.LittleEndian.PutUint32(b[8:], e.volume)
	binary.LittleEndian.PutUint32(b[12:], e.place)
	r.entries.write(b[:])
}

func (r *run) usage() Usage {
	return r.entries.usage.Plus(Usage{Memory: runOverhead + 8*cap(r.signposts) + r.filter.bytes()})
}

// live counts the entries whose volumes have not been dropped.
func (r *run) live() int {
	count := 0
	for _, v := range r.volumes {
		if !v.dropped {
			count += v.entries
		}
	}
	return count
}

// tier rises by one when a run gets four times as large.
func (r *run) tier() int { return bits.Len(uint(r.count>>12)) / 2 }

// from returns a cursor that starts at most a stretch before a key's first entry.
func (r *run) from(key uint64, buffer []byte) cursor {
	stretch, _ := slices.BinarySearch(r.signposts, key)
	return cursor{run: r, offset: max(stretch-1, 0) * stretchEntries * entryBytes, buffer: buffer}
}

// A cursor reads a run's entries in their order.
type cursor struct {
	run    *run
	offset int
	buffer []byte
	unread []byte
	err    error

	entry entry // set by next
}

// next moves on to the next entry, and reports whether there is one.
func (c *cursor) next() bool {
	if !c.fill() {
		return false
	}
	c.entry = entryOf(c.unread)
	c.unread = c.unread[entryBytes:]
	return true
}

// skipBelow passes over the entries in the buffer whose keys are lower than key.
func (c *cursor) skipBelow(key uint64) {
	if c.fill() {
		isReached := func(i int) bool { return entryOf(c.unread[i*entryBytes:]).key >= key }
		c.unread = c.unread[sort.Search(len(c.unread)/entryBytes, isReached)*entryBytes:]
	}
}

func (c *cursor) fill() bool {
	if len(c.unread) > 0 {
		return true
	}
	size := min(len(c.buffer), c.run.entries.size-c.offset)
	if size == 0 || c.err != nil {
		return false
	}
	c.err = c.run.entries.read(c.buffer[:size], c.offset)
	if c.err != nil {
		return false
	}
	c.unread = c.buffer[:size]
	c.offset += size
	return true
}
