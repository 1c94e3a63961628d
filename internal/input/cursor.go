package input

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// A cursor asks its stream for between minReadBytes and maxReadBytes at a time.
const (
	minReadBytes = 128 << 10
	maxReadBytes = maxRecordBytes / 4
)

// A cursor is a window on a stream of text.
type cursor struct {
	text   string // the window: what has been read and not yet consumed
	offset int64  // how many bytes have been consumed
	line   int    // the line that the window starts in, if countsLines
	err    error  // why there is nothing beyond the window; nil while there may be more

	// These are used only while err is nil.
	ctx  context.Context
	src  io.Reader
	slab *slab

	lastGood     string // the latest value that was read without a rejection
	afterObject  bool   // the latest value that parsed was an object
	countsLines  bool   // false inside an envelope, whose own line is reported instead
	afterNewline bool   // the last byte consumed ended a line
	damaged      bool   // the brackets around the position are no longer known
	damageEnd    int64  // the offset after the latest damage that was passed over
	endReported  bool   // a rejection has covered the end of the stream

	// These find the lists that were cut off: see [listProgress].
	openLists    int  // how many are around the position
	mayFollowCut bool // the innermost list's current item is not its first, or starts a line
	leavingLists bool // too many were open, and all are being reported as cut
}

// textCursor returns a cursor on text that is all in memory.
func textCursor(text string) *cursor {
	return &cursor{text: text, err: io.EOF}
}

// countLines makes a new cursor count lines, from 1.
func (c *cursor) countLines() {
	c.countsLines = true
	c.line = 1
}

// more extends the window and reports whether it grew. Strings taken from the window before stay valid.
func (c *cursor) more() bool {
	if c.err != nil {
		return false
	}
	c.err = c.ctx.Err()
	if c.err != nil {
		return false
	}
	// Doubling the window keeps the repeated parsing of a large record linear.
	want := max(minReadBytes, min(len(c.text), maxReadBytes))
	s := c.slab
	s.reserve(c, want)
	start := len(s.bytes)
	room := s.bytes[start : start+want]
	filled := 0
	for filled < want && c.err == nil {
		n, err := c.src.Read(room[filled:])
		filled += n
		c.err = err
	}
	s.bytes = s.bytes[:start+filled]
	// The memory is the slab's, which leaves it alone until the Reader begins its next stream.
	c.text = asString(s.bytes[start-len(c.text):])
	return filled > 0
}

// peek returns the window after trying to make it n bytes long.
func (c *cursor) peek(n int) string {
	for len(c.text) < n {
		if !c.more() {
			break
		}
	}
	return c.text
}

// advance consumes n bytes of the window.
func (c *cursor) advance(n int) {
	if c.countsLines {
		c.line += strings.Count(c.text[:n], "\n")
	}
	if n > 0 {
		c.afterNewline = c.text[n-1] == '\n'
	}
	c.offset += int64(n)
	c.text = c.text[n:]
}

// next skips white space and reports whether anything follows. If so, the window is not empty.
func (c *cursor) next() bool {
	for {
		if n := jsonindex.SkipSpace(c.text, 0); n > 0 {
			c.advance(n)
		}
		if c.text != "" {
			return true
		}
		if !c.more() {
			return false
		}
	}
}

// atFreshLine reports whether the window starts a line, as no line inside an indented value does.
func (c *cursor) atFreshLine() bool { return c.afterNewline && startsAfresh(c.text) }

// followedBy reports whether one of the given bytes comes after the window's first n and some white space.
func (c *cursor) followedBy(n int, bytes string) bool {
	for {
		i := jsonindex.SkipSpace(c.text, n)
		if i < len(c.text) {
			return strings.IndexByte(bytes, c.text[i]) >= 0
		}
		if i > maxRecordBytes || !c.more() {
			return false
		}
	}
}

// skipLine consumes the rest of the line, however long it is.
func (c *cursor) skipLine() {
	for c.text != "" {
		if end := strings.IndexByte(c.text, '\n'); end >= 0 {
			c.advance(end + 1)
			return
		}
		c.advance(len(c.text))
		c.more()
	}
}

// failure returns the error that cut the stream short, if one did.
func (c *cursor) failure() error {
	if errors.Is(c.err, io.EOF) {
		return nil
	}
	return c.err
}

// A mark is a cursor's window as it once was.
type mark struct {
	text   string
	offset int64
}

// mark returns the window, which it first makes long enough for the text of a rejection.
func (c *cursor) mark() mark { return mark{text: c.peek(maxRejectedBytes), offset: c.offset} }

// since returns the text consumed since a mark, as far as the window then reached.
func (c *cursor) since(m mark) string {
	consumed := c.offset - m.offset
	return m.text[:min(int64(len(m.text)), consumed)]
}
