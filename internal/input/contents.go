package input

import (
	"errors"
	"hash/maphash"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// minRecordBytes is less than any record needs. Shorter values are not searched.
	minRecordBytes = 24
	// maxSearchedStrings caps the strings of JSON inside one another that a search decodes.
	maxSearchedStrings = 4
	// maxCopies caps the events of one envelope that are remembered.
	maxCopies = 1 << 16
)

// A content is a part of an envelope that is to be read. Unlike a Value, it outlasts the next parse.
type content struct {
	text     string
	name     string // of its member
	encoding contentEncoding
}

func contentOf(name string, v jsonindex.Value) content {
	if v.Kind() != jsonindex.String {
		return content{text: v.Raw(), name: name, encoding: plainJSON}
	}
	return content{text: v.Text(), name: name, encoding: encodingOf(name)}
}

// repeats reports whether c is the other content again, perhaps after a prefix such as syslog's.
func (c content) repeats(other content) bool {
	prefix, ends := strings.CutSuffix(c.text, other.text)
	return ends && !strings.Contains(prefix, "{")
}

// A contentSearch finds the members of an envelope, known or not, that plainly hold records.
type contentSearch struct {
	reader *Reader
	except jsonindex.Value // a member that is left out
	found  []content
}

func (s *contentSearch) visitMembers(object jsonindex.Value) {
	for name, v := range object.Members() {
		s.visit(name, v)
	}
}

func (s *contentSearch) visit(name string, v jsonindex.Value) {
	switch {
	case v == s.except, name == highlightMember:
	case v.Kind() == jsonindex.Object && !s.reader.isPlainRecord(v):
		s.visitMembers(v)
	case isMeantForRecords(name, v) || s.reader.holdsRecords(name, v, maxSearchedStrings):
		s.found = append(s.found, contentOf(name, v))
	}
}

// isRecord reports whether a cloud's mapper knows v, even if only to refuse it. It overwrites r.event.
func (r *Reader) isRecord(v jsonindex.Value) bool {
	return !errors.Is(r.mapper.Map(v, &r.event), normalize.ErrNotRecord)
}

// isPlainRecord is stricter than isRecord. Shippers keep fields that they have
// parsed beside a record, and a mapper may take those for a damaged one.
func (r *Reader) isPlainRecord(v jsonindex.Value) bool {
	if v.Kind() != jsonindex.Object || len(v.Raw()) < minRecordBytes {
		return false
	}
	err := r.mapper.Map(v, &r.event)
	if err == nil {
		return true
	}
	if !errors.Is(err, normalize.ErrNotRecord) && v.Get("operationName").Exists() {
		return true
	}
	for name, member := range v.Members() {
		if member.Kind() == jsonindex.String && isRecordsOwn(name) {
			return true
		}
	}
	return false
}

// isRecordsOwn reports whether a member marks an object as a record, however damaged it is.
func isRecordsOwn(name string) bool {
	switch name {
	case "eventID", "eventName", "trace_name", "service_type", "insertId", "logName":
		return true
	}
	return false
}

// holdsRecords reports whether the member v is a record, or has one anywhere
// inside it. It decodes at most depth strings inside one another.
func (r *Reader) holdsRecords(name string, v jsonindex.Value, depth int) bool {
	if len(v.Raw()) < minRecordBytes {
		return false
	}
	if v.Kind() == jsonindex.String {
		return r.textHoldsRecords(name, v, depth)
	}
	if r.isPlainRecord(v) {
		return true
	}
	for member, inner := range v.Members() {
		if r.holdsRecords(member, inner, depth) {
			return true
		}
	}
	for item := range v.Items() {
		if r.holdsRecords("", item, depth) {
			return true
		}
	}
	return false
}

func (r *Reader) textHoldsRecords(name string, v jsonindex.Value, depth int) bool {
	if encodingOf(name) == base64Text {
		return startsEncodedLog(v.Text())
	}
	if depth == 0 {
		return false
	}
	if !startsLikeJSON(v) {
		return hasPieceOfRecord(v)
	}
	var parser jsonindex.Parser
	first, _, err := parser.Parse(v.Text())
	if err != nil {
		return hasPieceOfRecord(v)
	}
	return r.holdsRecords("", first, depth-1)
}

// hasPieceOfRecord reports whether a string that is no JSON holds a record which is cut, or has text before it.
func hasPieceOfRecord(text jsonindex.Value) bool {
	_, object, hasObject := strings.Cut(text.Raw(), "{")
	if !hasObject {
		return false
	}
	for name := range strings.SplitSeq(object, `\"`) {
		if isRecordsOwn(name) || name == "operationName" {
			return true
		}
	}
	return false
}

// startsEncodedLog reports whether text starts as base64 of JSON or gzip does.
func startsEncodedLog(text string) bool {
	const headBytes = 8
	head, err := decodeBase64(text[:min(len(text), headBytes)])
	return err == nil && len(head) > 0 && (isGzip(string(head)) || mayBeJSON(string(head)))
}

// isMeantForRecords reports whether a member has a name and a form in which
// shippers put nothing but records. It is read even if those are damaged.
func isMeantForRecords(name string, v jsonindex.Value) bool {
	if v.Kind() != jsonindex.String || !startsLikeJSON(v) || !isContentName(name) {
		return false
	}
	// Prose may start with a bracket too, as in "[INFO] done".
	text := strings.TrimSpace(v.Text())
	return strings.HasPrefix(strings.TrimLeft(text, "[ \t\r\n"), "{") || strings.HasSuffix(text, "}]")
}

// envelope reads all the contents of v. The first is the member that made v known as an envelope.
func (r *Reader) envelope(v jsonindex.Value, name string, first jsonindex.Value) {
	others := contentSearch{reader: r, except: first}
	others.visitMembers(v)
	// Beside other contents, a member with a common name such as "event" may be the shipper's own.
	isOwn := len(others.found) > 0 &&
		!isMeantForRecords(name, first) &&
		!r.holdsRecords(name, first, maxSearchedStrings)
	if isOwn {
		r.readContents(others.found)
		return
	}
	if len(others.found) == 0 {
		r.unwrap(contentOf(name, first))
		return
	}
	r.readContents(append([]content{contentOf(name, first)}, others.found...))
}

// readContents reads the contents of one envelope. Shippers often keep a record
// twice, as text and as an object, and then it is reported once.
func (r *Reader) readContents(contents []content) {
	if len(contents) > 1 && r.copies == nil {
		r.copies = &copies{seed: maphash.MakeSeed(), contentOf: map[uint64]int{}}
		defer func() { r.copies = nil }()
	}
	for i, next := range contents {
		if i > 0 && next.repeats(contents[0]) {
			continue
		}
		if r.copies != nil {
			r.copies.content++
		}
		r.unwrap(next)
	}
}

// copies remembers the events of an envelope that has several contents.
type copies struct {
	seed      maphash.Seed
	content   int            // the number of the content that is being read
	contentOf map[uint64]int // for the hash of an event, the content that first held it
}

// isCopy notes an event, and reports whether an earlier content held it too.
func (c *copies) isCopy(e *normalize.Event) bool {
	type identity struct {
		id, action, raw string
		outcome         normalize.Outcome
		time            int64
	}
	key := identity{id: e.ID, action: e.Action, outcome: e.Outcome, time: e.Time.UnixNano()}
	if e.ID == "" {
		key.raw = e.Raw
	}
	hash := maphash.Comparable(c.seed, key)
	first, seen := c.contentOf[hash]
	if !seen && len(c.contentOf) < maxCopies {
		c.contentOf[hash] = c.content
	}
	return seen && first != c.content
}
