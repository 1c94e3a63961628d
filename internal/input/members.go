package input

import (
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// A streamedEnvelope is an object that is read member by member, since it has a list of any size.
type streamedEnvelope struct {
	outer string // its name in the envelope around it, if it is part of one
	table table
	// cutLine is the line before a list that starts at the margin, and may be a line of its own. Else it is 0.
	cutLine int
	// fallback is a member with the name of a content, but no plain record. It is read if nothing else is.
	fallback content
}

// members reads the object at the cursor. It streams each list, and looks for records in every other member.
func (r *Reader) members(c *cursor, outer string) (inside bool) {
	e := streamedEnvelope{outer: outer}
	reportedBefore := r.at.Record
	defer func() {
		r.looseRows(&e.table)
		if r.at.Record == reportedBefore && e.fallback.text != "" {
			r.unwrap(e.fallback)
		}
	}()

	c.advance(len("{"))
	for {
		lastLine := c.line
		if e.cutLine > 0 {
			lastLine = e.cutLine
		}
		if !c.next() || c.atFreshLine() {
			r.rejectUnclosed(c, lastLine)
			return false
		}
		e.cutLine = 0
		switch c.text[0] {
		case '}':
			c.advance(1)
			return true
		case ',':
			c.advance(1)
		default:
			if !r.member(c, &e) {
				if e.cutLine > 0 {
					r.rejectCut(c, e.cutLine)
				}
				return false
			}
		}
	}
}

// member reads the name at the cursor, and its value. Any damage outside a list leaves the envelope.
func (r *Reader) member(c *cursor, e *streamedEnvelope) (inside bool) {
	r.locate(c)
	name, ok := r.memberName(c)
	if !ok { // The envelope is cut, or damage closed its list early.
		r.abandon(c, "not JSON", c.opening())
		return false
	}
	nameLine := c.line
	if !c.next() {
		r.rejectUnclosed(c, nameLine)
		return false
	}

	isArray := c.text[0] == '['
	isRows := isArray && name == rowsMember
	if isArray && c.atFreshLine() {
		e.cutLine = nameLine
	}
	switch {
	case isRows && e.table.hasColumns():
		return r.rows(c, &e.table)
	case isArray && !isRows && isList(e.outer, name):
		return r.list(c, r.value)
	case c.text[0] == '{' && e.outer == "" && name == hitsMember && !c.atFreshLine():
		return r.members(c, name)
	}

	e.cutLine = 0
	v, n, err := r.parseWhole(c, maxRecordBytes)
	if c.atFreshLine() && (err != nil || !c.followedBy(n, ",}")) { // This is no value, but the next line.
		r.rejectCut(c, nameLine)
		return false
	}
	r.locate(c)
	if err != nil {
		r.unparsed(c, n, err)
		return false
	}
	r.wholeMember(e, name, v)
	c.advance(n)
	return true
}

// memberName consumes a name and its colon, if they stand at the cursor.
func (r *Reader) memberName(c *cursor) (name string, ok bool) {
	if c.text[0] != '"' {
		return "", false
	}
	v, n, err := r.parseWhole(c, maxRecordBytes)
	if err != nil || !c.followedBy(n, ":") {
		return "", false
	}
	name = v.Text()
	c.advance(n + strings.IndexByte(c.text[n:], ':') + 1)
	return name, true
}

// wholeMember reads a member that is not streamed.
func (r *Reader) wholeMember(e *streamedEnvelope, name string, v jsonindex.Value) {
	switch {
	case name == rowsMember && v.Kind() == jsonindex.Array:
		r.looseRows(&e.table)
		e.table.earlyRows = v.Raw()
	case saysIncomplete(name, v):
		r.reject(incompleteCause, v.Raw())
	case namesColumns(name) && e.table.setColumns(v):
		r.earlyRows(&e.table)
	default:
		search := contentSearch{reader: r}
		search.visit(name, v)
		if len(search.found) == 0 && isContentName(name) && v.Kind() == jsonindex.Object && v.Raw() != "{}" {
			e.fallback = contentOf(name, v)
		}
		r.readContents(search.found)
	}
}

// isWholeRecord reports whether the object at the cursor, whose first list
// starts n bytes into it, is no envelope but has a list of its own by that name.
func (r *Reader) isWholeRecord(c *cursor, n int) bool {
	// maxBytes is beyond the clouds' own caps on a record.
	const maxBytes = 1 << 20

	if startsDelivery(c, n) {
		return false
	}
	v, _, err := r.parseWhole(c, maxBytes)
	if err != nil {
		return false
	}
	_, isNonEvent := nonEvent(v)
	_, isRefused := refusal(v)
	return isNonEvent || isRefused || r.isRecord(v)
}

// startsDelivery recognises the files of CloudTrail and Azure, which must not be parsed twice.
func startsDelivery(c *cursor, n int) bool {
	name := strings.Trim(c.text[:n], "{\": \t\r\n")
	return strings.EqualFold(name, "records") && c.followedBy(n+len("["), "{")
}

// parseWhole parses the value at the cursor without stopping at a list. A value
// of more than limit bytes gives errTooLarge.
func (r *Reader) parseWhole(c *cursor, limit int) (jsonindex.Value, int, error) {
	stopAt := r.parser.StopAt
	r.parser.StopAt = nil
	defer func() { r.parser.StopAt = stopAt }()
	return r.parse(c, limit)
}
