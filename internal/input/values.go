package input

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/internal/secret"
)

const byteOrderMark = "\uFEFF"

// linePrefix is what may stand before a value: the time in a CloudWatch Logs
// export, or the mark of a file that was appended to another.
var linePrefix = regexp.MustCompile(`^(?:` + byteOrderMark + `|\x1e|\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-][\d:]+)[ \t])`)

// envelopeRest is how an envelope goes on after its list.
var envelopeRest = regexp.MustCompile(`^(?:}|,\s*"[^"]*"\s*:)`)

// values reads JSON values, however they are separated, to the end of the text.
func (r *Reader) values(c *cursor) {
	for c.next() {
		switch b := c.text[0]; {
		case b == '{' || b == '[' || b == '"':
			r.value(c)
		case b == ',' || (c.damaged && (b == ']' || b == '}')):
			c.advance(1)
		default:
			r.stray(c)
		}
	}
	if err := c.failure(); err != nil && !c.reported {
		r.locate(c)
		r.rejectFile(err)
	}
}

// stray deals with text that starts no JSON value.
func (r *Reader) stray(c *cursor) {
	if prefix := linePrefix.FindString(c.peek(64)); prefix != "" {
		c.advance(len(prefix))
		return
	}
	if r.locate(c); strings.HasPrefix(c.last, "{") { // More records may follow on this line.
		r.abandon(c, "not JSON", c.opening())
		return
	}
	text, start := c.text, c.offset
	// Before the first record, lines of prose are one fault and not one each.
	for prose := true; prose; {
		line := strings.IndexByte(c.text, '\n')
		for ; line < 0 && c.text != ""; line = strings.IndexByte(c.text, '\n') {
			c.advance(len(c.text))
			c.more()
		}
		c.advance(line + 1)
		prose = r.at.Record == 0 && c.next() && c.text[0] != '{' && c.text[0] != '[' && !linePrefix.MatchString(c.peek(64))
	}
	cause := "not JSON"
	if r.at.Record == 0 && r.wrappers == 0 && !c.next() {
		cause = "not JSON, nor any other supported form of audit log"
	}
	r.reject(cause, text[:min(int64(len(text)), c.offset-start)])
}

// value reads the value at the cursor. It returns false if damage has left the
// cursor outside the enclosing lists.
func (r *Reader) value(c *cursor) bool {
	if r.locate(c); c.text[0] == '[' {
		return r.list(c)
	}
	// Among objects, a string is what is left of one, and its closing quote may be the next one's.
	if c.text[0] == '"' && strings.HasPrefix(c.last, "{") && !strings.HasPrefix(c.peek(2), `"{`) {
		return r.abandon(c, "not an audit record", c.opening())
	}
	v, n, err := r.parse(c)
	if errors.Is(err, jsonindex.ErrStopped) && isWorkspaceActivity(c.text[:n]) {
		r.parser.StopAt = nil
		v, n, err = r.parse(c)
		r.parser.StopAt = isList
	}
	switch {
	case n > maxRecordBytes:
		return r.abandon(c, "the record is larger than 16 MiB", "")
	case err == nil:
		c.last = v.Raw()
		r.record(v)
		c.advance(n)
		return true
	case errors.Is(err, jsonindex.ErrStopped):
		return r.listIn(c, n)
	case errors.Is(err, jsonindex.ErrShort):
		if line := strings.Index(c.text, "\n{"); line >= 0 { // The next line passed for a member's value.
			return r.abandon(c, "the record is cut off", c.opening())
		}
		r.rejectEnd(c, c.text)
		c.advance(len(c.text))
		return false
	case errors.Is(err, jsonindex.ErrSyntax):
		return r.abandon(c, syntaxCause(c, n), c.opening())
	}
	return r.abandon(c, err.Error(), "")
}

// parse parses the value at the cursor, and reads on while it is incomplete.
func (r *Reader) parse(c *cursor) (jsonindex.Value, int, error) {
	v, n, err := r.parser.Parse(c.text)
	for errors.Is(err, jsonindex.ErrShort) && len(c.text) <= maxRecordBytes && c.more() {
		v, n, err = r.parser.Parse(c.text)
	}
	return v, n, err
}

func syntaxCause(c *cursor, n int) string {
	if b := c.text[n]; b == '\n' || b == '\r' || strings.HasSuffix(c.text[:n], "\n") {
		return "the record is cut off"
	}
	return fmt.Sprintf("invalid JSON at byte %d: unexpected %q", c.offset+int64(n)+1, c.text[n:n+1])
}

// listIn streams the list that starts n bytes into an envelope, then passes over the envelope's rest.
func (r *Reader) listIn(c *cursor, n int) bool {
	depth := r.parser.Depth()
	c.advance(n)
	if !r.list(c) {
		return false
	}
	if c.next() && !envelopeRest.MatchString(c.peek(128)) { // Damage closed the list early.
		return r.abandon(c, "not JSON", c.opening())
	}
	return r.land(c, c.skip(depth, ""))
}

// list streams an array, so its size does not matter.
func (r *Reader) list(c *cursor) bool {
	if r.wrappers >= maxWrappers {
		return r.abandon(c, tooWrapped, "")
	}
	r.wrappers++
	defer func() { r.wrappers-- }()
	for c.advance(1); c.next(); {
		switch c.text[0] {
		case ']':
			c.advance(1)
			return true
		case ',':
			c.advance(1)
		default:
			if !r.value(c) {
				return false
			}
		}
	}
	return r.land(c, atEnd)
}

// abandon rejects the value at the cursor and moves past it.
func (r *Reader) abandon(c *cursor, cause, opening string) bool {
	text, start := c.text, c.offset
	landed := c.skip(0, opening)
	r.reject(cause, text[:min(int64(len(text)), c.offset-start)])
	c.damaged = true
	c.reported = landed == atEnd && c.failure() == nil
	return landed == atSibling
}

// land reports an envelope or list that was left before it closed.
func (r *Reader) land(c *cursor, landed landing) bool {
	if landed != atSibling && !c.damaged {
		r.locate(c)
		r.rejectEnd(c, "")
	}
	return landed == atSibling
}

func (r *Reader) rejectEnd(c *cursor, text string) {
	c.reported = true
	if err := c.failure(); err != nil {
		r.rejectFile(err)
		return
	}
	r.reject("the JSON is cut off", text)
}

func (r *Reader) locate(c *cursor) {
	if c.line > 0 {
		r.at.Line = c.line
	}
}

func (r *Reader) reject(cause, text string) {
	r.at.Record++
	text = strings.TrimSpace(text[:min(len(text), maxRejectedBytes)])
	r.handler.Reject(Rejection{r.at, cause, strings.Clone(secret.RedactDamaged(text))})
}

// rejectFile reports why the rest of a stream cannot be read.
func (r *Reader) rejectFile(err error) {
	if r.ctx.Err() != nil {
		return
	}
	cause := err.Error()
	if errors.Is(err, io.ErrUnexpectedEOF) {
		cause = "the file is cut off"
	}
	r.reject(cause, "")
}
