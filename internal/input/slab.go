package input

import "unsafe"

// slabBytes is the least memory that a slab takes at a time.
const slabBytes = 1 << 20

// A slab is the memory that a Reader reads text into, and that the strings of
// its events point into. Until reuse is called it is only appended to, so the
// text can be used as strings without copying. When it is full it takes new
// memory, and leaves the old as it is for the strings that point there.
//
// Several cursors share it, because an envelope in one stream may hold another stream.
type slab struct {
	bytes []byte
	owner *cursor // the cursor whose text ends where bytes does
}

// reuse empties the slab and keeps its memory. Every string that points into it becomes invalid.
func (s *slab) reuse() {
	s.bytes = s.bytes[:0]
	s.owner = nil
}

// reserve makes the slab end with a cursor's text, and have room for n bytes after it.
func (s *slab) reserve(c *cursor, n int) {
	room := cap(s.bytes) - len(s.bytes)
	if s.owner == c && room >= n {
		return
	}
	if need := len(c.text) + n; room < need {
		s.bytes = make([]byte, 0, max(slabBytes, need))
	}
	s.bytes = append(s.bytes, c.text...)
	s.owner = c
}

// asString returns b as a string, without copying it. The string is valid only
// until b's owner next writes to b, so each caller must say who the owner is.
func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
