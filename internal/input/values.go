package input

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const byteOrderMark = "\uFEFF"

var errTooLarge = errors.New("the record is larger than 16 MiB")

// linePrefix is what may stand before a value: the mark of a file that was appended
// to another, the separator of a JSON text sequence, or the time in a CloudWatch Logs export.
var linePrefix = regexp.MustCompile(`^(?:` + byteOrderMark + `|\x1e|\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-][\d:]+)[ \t])`)

// linePrefixBytes is how many bytes must be in the window before linePrefix is tried.
const linePrefixBytes = 64

// values reads JSON values, however they are separated, to the end of the text.
func (r *Reader) values(c *cursor) {
	for c.next() {
		switch b := c.text[0]; {
		case b == '{' || b == '[' || b == '"':
			r.value(c)
			c.leavingLists = false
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
	if c.afterObject { // More records may follow on this line.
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
	r.salvage(c, c.since(start))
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
		return !c.leavesLists() && r.list(c, r.value)
	}
	// Among objects, a string that does not hold one is what is left of a damaged
	// one. It is not parsed, since its closing quote may belong to the next record.
	if c.text[0] == '"' && c.afterObject && !strings.HasPrefix(c.peek(2), `"{`) {
		return r.abandon(c, "not an audit record", c.opening())
	}

	v, n, err := r.parse(c, maxRecordBytes)
	if errors.Is(err, jsonindex.ErrStopped) {
		if !r.isWholeRecord(c, n) {
			return !c.leavesLists() && r.members(c, "")
		}
		v, n, err = r.parseWhole(c, maxRecordBytes)
	}
	if err != nil {
		return r.unparsed(c, n, err)
	}
	if c.tookSiblings(n) {
		return r.abandon(c, cutRecordCause, c.opening())
	}
	c.afterObject = v.Kind() == jsonindex.Object
	rejectedBefore := r.rejected
	r.record(v)
	// What is rejected may be a piece of a record, and no example of how records start.
	if r.rejected == rejectedBefore {
		c.lastGood = c.text[:n]
	}
	c.advance(n)
	return true
}

// unparsed rejects the value at the cursor, at whose byte n parsing failed, and moves past it.
func (r *Reader) unparsed(c *cursor, n int, err error) (inside bool) {
	switch {
	case errors.Is(err, jsonindex.ErrShort) && (strings.Contains(c.text, "\n{") || strings.Contains(c.text, "\n[")):
		// The record on the next line passed for the value of this one's last member.
		return r.abandon(c, cutRecordCause, c.opening())
	case errors.Is(err, jsonindex.ErrShort):
		text := c.text
		r.rejectEnd(c, text)
		r.salvage(c, text)
		c.advance(len(text))
		return false
	case errors.Is(err, jsonindex.ErrSyntax):
		return r.abandon(c, syntaxCause(c, n), c.opening())
	case c.holdsSiblings(n):
		return r.abandon(c, cutRecordCause, c.opening())
	}
	return r.abandon(c, err.Error(), trustBrackets)
}

// parse parses the value at the cursor, and reads on while it is incomplete.
// A value of more than limit bytes gives errTooLarge.
func (r *Reader) parse(c *cursor, limit int) (jsonindex.Value, int, error) {
	for {
		v, n, err := r.parser.Parse(c.text[:min(len(c.text), limit+1)])
		if n > limit {
			return jsonindex.Value{}, n, errTooLarge
		}
		if !errors.Is(err, jsonindex.ErrShort) || !c.more() {
			return v, n, err
		}
	}
}

// syntaxCause describes a syntax error that is n bytes into the window.
func syntaxCause(c *cursor, n int) string {
	endsLine := c.text[n] == '\n' || c.text[n] == '\r'
	startsLine := strings.HasSuffix(c.text[:n], "\n")
	if endsLine || startsLine {
		return cutRecordCause
	}
	return fmt.Sprintf("invalid JSON at byte %d: unexpected %q", c.offset+int64(n)+1, c.text[n:n+1])
}

// abandon rejects the value at the cursor and moves past it. See [cursor.skip] for opening.
func (r *Reader) abandon(c *cursor, cause, opening string) (inside bool) {
	start := c.mark()
	landed := c.skip(opening)
	text := c.since(start)
	r.reject(cause, text)
	if len(text) <= maxRecordBytes {
		r.salvage(c, text)
	}
	c.damaged = true
	c.damageEnd = c.offset
	c.endReported = landed == atEnd && c.failure() == nil
	return landed == atSibling
}

// rejectEnd reports JSON that stops too soon, or the stream's error if that is why.
func (r *Reader) rejectEnd(c *cursor, text string) {
	c.endReported = true
	if err := c.failure(); err != nil {
		r.rejectFile(err)
		return
	}
	r.reject(cutJSONCause, text)
}

// locate makes the cursor's line that of what is reported next.
func (r *Reader) locate(c *cursor) {
	if c.countsLines {
		r.at.Line = c.line
	}
}
