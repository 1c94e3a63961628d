package input

import (
	"context"
	"errors"
	"io"
	"strings"
	"unsafe"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const (
	slabBytes = 1 << 20
	readBytes = 128 << 10
)

// A slab is memory that is only appended to while one stream is read, so text read into it can be used as strings
// without copying.
type slab struct {
	bytes []byte
	owner *cursor // whose text ends where the slab does
}

func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// A cursor is a window on a stream of text.
type cursor struct {
	text   string // read and not yet consumed
	line   int    // of text[0]; 0 inside an envelope, whose line counts instead
	offset int64
	err    error // why there is no more

	ctx  context.Context
	src  io.Reader
	slab *slab

	last     string // the latest good value
	damaged  bool   // the brackets around the position are no longer known
	reported bool   // a rejection has covered the end of the stream
}

// more extends the window and reports whether it grew.
func (c *cursor) more() bool {
	if c.err != nil {
		return false
	}
	if c.err = c.ctx.Err(); c.err != nil {
		return false
	}
	// Doubling keeps the repeated parsing of a large record linear.
	s, want := c.slab, max(readBytes, min(len(c.text), maxRecordBytes/4))
	if s.owner != c || cap(s.bytes)-len(s.bytes) < want {
		if need := len(c.text) + want; cap(s.bytes)-len(s.bytes) < need {
			s.bytes = make([]byte, 0, max(slabBytes, need))
		}
		s.bytes, s.owner = append(s.bytes, c.text...), c
	}
	start, n := len(s.bytes), 0
	for n < want && c.err == nil {
		var got int
		got, c.err = c.src.Read(s.bytes[start+n : start+want])
		n += got
	}
	s.bytes = s.bytes[:start+n]
	c.text = asString(s.bytes[start-len(c.text):])
	return n > 0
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

func (c *cursor) advance(n int) {
	if c.line > 0 {
		c.line += strings.Count(c.text[:n], "\n")
	}
	c.offset += int64(n)
	c.text = c.text[n:]
}

// next skips white space and reports whether anything follows.
func (c *cursor) next() bool {
	for {
		if n := jsonindex.SkipSpace(c.text, 0); n > 0 {
			c.advance(n)
		}
		if c.text != "" || !c.more() {
			return c.text != ""
		}
	}
}

// failure returns the error that cut the stream short, if one did.
func (c *cursor) failure() error {
	if errors.Is(c.err, io.EOF) {
		return nil
	}
	return c.err
}

// A landing is where skip stopped.
type landing int

const (
	atSibling landing = iota // the enclosing brackets are as they were
	atLine                   // a line that starts something new
	atEnd
)

// skip passes over text that will not be parsed, depth brackets deep, without
// holding it in memory. It stops where the brackets balance, or at a line that
// starts something new. In text with a syntax error quotes and brackets cannot
// be trusted, so it also stops at the next opening, which is how records start.
func (c *cursor) skip(depth int, opening string) landing {
	const lookahead = 256
	var inString, escaped bool
	for first := true; ; {
		s := c.peek(2 * lookahead)
		if s == "" {
			return atEnd
		}
		end := len(s)
		if c.err == nil {
			end -= lookahead
		}
		for i := 0; i < end; i, first = i+1, false {
			closed := false
			switch b := s[i]; {
			case b == '\n':
				inString, escaped = false, false
				if i+1 < len(s) && !strings.ContainsRune(" \t\r\n}],\"", rune(s[i+1])) {
					c.advance(i)
					return atLine
				}
			case b == '{' && !first && opening != "" && strings.HasPrefix(s[i:], opening):
				c.advance(i)
				return atSibling
			case escaped:
				escaped = false
			case inString:
				escaped, inString = b == '\\', b != '"'
				closed = !inString && depth == 0
			case b == '"':
				inString = true
			case b == '{' || b == '[':
				depth++
			case b == '}' || b == ']':
				depth--
				closed = depth <= 0
			}
			if closed && (opening == "" || startsSibling(s[i+1:])) {
				c.advance(i + 1)
				return atSibling
			}
		}
		c.advance(end)
	}
}

func startsSibling(s string) bool {
	s = strings.TrimLeft(s, " \t\r\n,")
	return s == "" || s[0] == '{' || s[0] == ']'
}

// opening returns the text up to the end of the first member's name in the
// latest good value, or else in the value at the cursor.
func (c *cursor) opening() string {
	for _, s := range [...]string{c.last, c.text} {
		if name := strings.Index(s[:min(len(s), 128)], `":`); name > 0 && s[0] == '{' {
			return s[:name+1]
		}
	}
	return `{"`
}
