package input

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

const (
	// tapeBytes is how far back a tape can go, at least.
	tapeBytes = 1 << 20
	// A tape goes back, in all, no more than rereadFactor times its length and
	// freeRereadBytes. So a file full of false starts still takes linear time.
	rereadFactor    = 16
	freeRereadBytes = 4 << 20
)

// A tape reads a stream and keeps its latest bytes, so that it can go back even in a pipe.
type tape struct {
	src    io.Reader
	err    error  // why there is nothing after kept
	kept   []byte // the bytes from first on
	first  int64
	offset int64 // of the next byte to Read
	reread int64 // how far the tape has gone back, in all
}

// reset starts a new stream, and keeps the memory.
func (t *tape) reset(src io.Reader) { *t = tape{src: src, kept: t.kept[:0]} }

// end returns the offset after the last byte that has come from the stream.
func (t *tape) end() int64 { return t.first + int64(len(t.kept)) }

// Read implements [io.Reader].
func (t *tape) Read(p []byte) (int, error) {
	n := copy(p, t.peek(t.offset, len(p)))
	t.offset += int64(n)
	if n == 0 {
		return 0, t.err
	}
	return n, nil
}

// seek makes Read go on at an offset that find has returned.
func (t *tape) seek(offset int64) { t.offset = offset }

// peek returns n bytes from an offset on: fewer at the stream's end, and nil if
// they are no longer kept. They are valid until the tape is next used.
func (t *tape) peek(offset int64, n int) []byte {
	for t.end() < offset+int64(n) && t.err == nil {
		t.fill()
	}
	if offset < t.first || offset > t.end() {
		return nil
	}
	rest := t.kept[offset-t.first:]
	return rest[:min(len(rest), n)]
}

// fill reads from the stream once, and forgets what is far behind.
func (t *tape) fill() {
	if behind := t.offset - t.first; behind > 2*tapeBytes {
		forgotten := behind - tapeBytes
		t.kept = t.kept[:copy(t.kept, t.kept[forgotten:])]
		t.first += forgotten
	}
	t.kept = slices.Grow(t.kept, fileBufferBytes)
	length := len(t.kept)
	n, err := t.src.Read(t.kept[length : length+fileBufferBytes])
	t.kept = t.kept[:length+n]
	t.err = err
}

// backTo returns the offset nearest to wanted to which a reader that has come as far as reached may go back.
func (t *tape) backTo(wanted, reached int64) int64 {
	allowed := freeRereadBytes + rereadFactor*t.end() - t.reread
	offset := max(wanted, t.first, reached-allowed)
	t.reread += max(0, reached-offset)
	return offset
}

// find returns the first offset, from a kept one on, at which mark stands. After it, Read needs a seek.
func (t *tape) find(from int64, mark string) (offset int64, found bool) {
	for {
		t.offset = from
		window := t.peek(from, fileBufferBytes)
		if i := bytes.Index(window, []byte(mark)); i >= 0 {
			return from + int64(i), true
		}
		if len(window) < fileBufferBytes {
			return 0, false
		}
		from += int64(len(window) - len(mark) + 1)
	}
}

// failure returns the error that cut the stream short, if one did.
func (t *tape) failure() error {
	if errors.Is(t.err, io.EOF) {
		return nil
	}
	return t.err
}
