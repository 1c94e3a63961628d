package input

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const byteOrderMark = "\uFEFF"

// linePrefix is what may stand before a value: the mark of a file that was appended
// to another, the separator of a JSON text sequence, or the time in a CloudWatch Logs export.
var linePrefix = regexp.MustCompile(`^(?:` + byteOrderMark + `|\x1e|\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-][\d:]+)[ \t])`)

// envelopeRest is how an envelope goes on after its list: it closes, or has another member.
var envelopeRest = regexp.MustCompile(`^(?:}|,\s*"[^"]*"\s*:)`)

// How many bytes must be in the window before each pattern is tried.
const (
	linePrefixBytes   = 64
	envelopeRestBytes = 128
)

// values reads JSON values, however they are separated, to the end of the text.
func (r *Reader) values(c *cursor) {
	for c.next() {
		switch b := c.text[0]; {
		case b == '{' || b == '[' || b == '"':
			r.value(c)
		case b == ',':
			c.advance(1)
		case c.damaged && (b == ']' || b == '}'):
			// It closes a list or envelope that damage made the reader leave.
			c.advance(1)
		default:
			r.stray(c)
		}
	}
	if err := c.failure(); err != nil && !c.endReported {
		r.locate(c)
		r.rejectFile(err)
	}
}

// stray deals with text that starts no JSON value.
func (r *Reader) stray(c *cursor) {
	if prefix := linePrefix.FindString(c.peek(linePrefixBytes)); prefix != "" {
		c.advance(len(prefix))
		return
	}
	r.locate(c)
	if c.afterObject() { // More records may follow on this line.
		r.abandon(c, "not JSON", c.opening())
		return
	}

	start := c.mark()
	c.skipLine()
	cause := "not JSON"
	if r.at.Record == 0 {
		// Before the first record, lines of prose are one fault and not one each.
		for c.next() && !mayStartRecord(c) {
			c.skipLine()
		}
		wholeFile := r.wrappers == 0 && !c.next()
		if wholeFile {
			cause = "not JSON, nor any other supported form of audit log"
		}
	}
	r.reject(cause, c.since(start))
}

// mayStartRecord reports whether the window, which must not be empty, starts like a line of a log.
func mayStartRecord(c *cursor) bool {
	return c.text[0] == '{' || c.text[0] == '[' || linePrefix.MatchString(c.peek(linePrefixBytes))
}

// value reads the value at the cursor. It reports whether the cursor is still
// inside the lists that were around the value, which damage may make it leave.
// The other methods here that return inside mean the same by it.
func (r *Reader) value(c *cursor) (inside bool) {
	r.locate(c)
	if c.text[0] == '[' {
		return r.list(c)
	}
	// Among objects, a string that does not hold one is what is left of a damaged
	// one. It is not parsed, since its closing quote may belong to the next record.
	if c.text[0] == '"' && c.afterObject() && !strings.HasPrefix(c.peek(2), `"{`) {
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
		return r.abandon(c, "the record is larger than 16 MiB", trustBrackets)
	case err == nil:
		c.lastGood = v.Raw()
		r.record(v)
		c.advance(n)
		return true
	case errors.Is(err, jsonindex.ErrStopped):
		return r.listInEnvelope(c, n)
	case errors.Is(err, jsonindex.ErrShort) && strings.Contains(c.text, "\n{"):
		// The record on the next line passed for the value of this one's last member.
		return r.abandon(c, "the record is cut off", c.opening())
	case errors.Is(err, jsonindex.ErrShort):
		r.rejectEnd(c, c.text)
		c.advance(len(c.text))
		return false
	case errors.Is(err, jsonindex.ErrSyntax):
		return r.abandon(c, syntaxCause(c, n), c.opening())
	}
	return r.abandon(c, err.Error(), trustBrackets)
}

// parse parses the value at the cursor, and reads on while it is incomplete.
func (r *Reader) parse(c *cursor) (jsonindex.Value, int, error) {
	for {
		v, n, err := r.parser.Parse(c.text)
		needsMore := errors.Is(err, jsonindex.ErrShort) && len(c.text) <= maxRecordBytes
		if !needsMore || !c.more() {
			return v, n, err
		}
	}
}

// syntaxCause describes a syntax error that is n bytes into the window.
func syntaxCause(c *cursor, n int) string {
	endsLine := c.text[n] == '\n' || c.text[n] == '\r'
	startsLine := strings.HasSuffix(c.text[:n], "\n")
	if endsLine || startsLine {
		return "the record is cut off"
	}
	return fmt.Sprintf("invalid JSON at byte %d: unexpected %q", c.offset+int64(n)+1, c.text[n:n+1])
}

// listInEnvelope streams the list at which the parser stopped, n bytes into an
// envelope, and then passes over the rest of the envelope.
func (r *Reader) listInEnvelope(c *cursor, n int) (inside bool) {
	depth := r.parser.Depth()
	c.advance(n)
	if !r.list(c) {
		return false
	}
	if c.next() && !envelopeRest.MatchString(c.peek(envelopeRestBytes)) { // Damage closed the list early.
		return r.abandon(c, "not JSON", c.opening())
	}
	landed := c.skip(depth, trustBrackets)
	if landed != atSibling {
		r.rejectUnclosed(c)
		return false
	}
	return true
}

// list streams the array at the cursor, so its size does not matter.
func (r *Reader) list(c *cursor) (inside bool) {
	if r.wrappers >= maxWrappers {
		return r.abandon(c, tooWrappedCause, trustBrackets)
	}
	r.wrappers++
	defer func() { r.wrappers-- }()

	c.advance(len("["))
	for c.next() {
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
	r.rejectUnclosed(c)
	return false
}

// abandon rejects the value at the cursor and moves past it. See [cursor.skip] for opening.
func (r *Reader) abandon(c *cursor, cause, opening string) (inside bool) {
	start := c.mark()
	landed := c.skip(0, opening)
	r.reject(cause, c.since(start))
	c.damaged = true
	c.endReported = landed == atEnd && c.failure() == nil
	return landed == atSibling
}

// rejectUnclosed reports an envelope or list that did not close, unless damage already reported may be why.
func (r *Reader) rejectUnclosed(c *cursor) {
	if !c.damaged {
		r.locate(c)
		r.rejectEnd(c, "")
	}
}

// rejectEnd reports JSON that stops too soon, or the stream's error if that is why.
func (r *Reader) rejectEnd(c *cursor, text string) {
	c.endReported = true
	if err := c.failure(); err != nil {
		r.rejectFile(err)
		return
	}
	r.reject("the JSON is cut off", text)
}

// locate makes the cursor's line that of what is reported next.
func (r *Reader) locate(c *cursor) {
	if c.countsLines {
		r.at.Line = c.line
	}
}
