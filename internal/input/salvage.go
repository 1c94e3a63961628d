package input

import (
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// salvageEffort caps the parsing that a salvage does, as a multiple of its text's length.
const salvageEffort = 8

// salvage reads the whole records in text that has just been rejected: those of
// an envelope that is cut, and those that were passed over with the damage.
//
// It leaves alone the value of a member that no envelope has. That may be a
// request's parameter, which a caller can make look like a record.
func (r *Reader) salvage(c *cursor, text string) {
	if r.wrappers >= maxWrappers {
		return
	}
	s := salvager{reader: r, text: text, effort: salvageEffort * len(text)}
	located := 0 // r.at has the line of this offset
	for s.next() {
		if c.countsLines {
			r.at.Line += strings.Count(text[located:s.start], "\n")
			located = s.start
		}
		r.unwrap(s.found)
	}
}

// A salvager finds one whole content after another in damaged text.
type salvager struct {
	reader  *Reader
	parser  jsonindex.Parser
	text    string
	at      int    // where the search goes on
	effort  int    // how many more bytes may be parsed
	opening string // how the latest damaged object starts

	found content
	start int // the offset of found
}

// next reports whether there is another content, and sets found to it.
func (s *salvager) next() bool {
	for s.effort > 0 {
		i := strings.IndexAny(s.text[s.at:], "{:")
		if i < 0 {
			return false
		}
		i += s.at
		s.at = i + 1
		if s.text[i] == '{' {
			if s.try("", i) {
				return true
			}
			continue
		}
		name, isMember := nameBefore(s.text[:i])
		start := jsonindex.SkipSpace(s.text, i+1)
		switch {
		case !isMember || start == len(s.text):
		case !leadsToContent(name):
			s.passOver(start)
		case !isContentName(name):
			s.at = start + 1 // The value is only on the way to a content.
		case s.try(name, start):
			return true
		}
	}
	return false
}

// try reports whether a whole value with records starts at an offset.
func (s *salvager) try(name string, start int) bool {
	v, n, err := s.parser.Parse(s.text[start:])
	s.effort -= n
	if err != nil {
		if opening, ok := openingOf(s.text[start:]); ok {
			s.opening = opening
		}
		s.at = start + 1
		return false
	}
	if isHalfway(name, v) {
		s.at = start + 1
		return false
	}
	// A string that is cut may have ended at a quote of the next record.
	rest := strings.TrimLeft(s.text[start+n:], " \t\r\n")
	isWholeText := isMeantForRecords(name, v) && (rest == "" || rest[0] == ',' || rest[0] == '}')
	if !isWholeText && !s.reader.holdsRecords(name, v, maxSearchedStrings) {
		s.at = start + 1
		return false
	}
	s.found = contentOf(name, v)
	s.start = start
	s.at = start + n
	return true
}

// passOver moves past the object or list at an offset, or up to the damage in it.
func (s *salvager) passOver(start int) {
	if s.text[start] != '{' && s.text[start] != '[' {
		return
	}
	_, n, _ := s.parser.Parse(s.text[start:])
	s.effort -= n
	s.at = start + n
	// A record that is cut may have taken in those after it, which start as it does.
	if s.opening == "" {
		return
	}
	if i := strings.Index(s.text[start:min(len(s.text), s.at+len(s.opening))], s.opening); i >= 0 {
		s.at = start + i
	}
}

// isHalfway reports whether the member v is only the first step of an envelope's path, as in event.original.
func isHalfway(name string, v jsonindex.Value) bool {
	return slices.ContainsFunc(envelopes[:], func(e envelope) bool {
		return len(e.path) > 1 && e.path[0] == name && v.Get(e.path[1:]...).Exists()
	})
}

// nameBefore returns the name with which text ends, if it ends with a quote. A long name is returned as "".
func nameBefore(text string) (name string, isMember bool) {
	const maxNameBytes = 32
	text, isMember = strings.CutSuffix(strings.TrimRight(text, " "), `"`)
	text = text[max(0, len(text)-maxNameBytes):]
	if quote := strings.LastIndexByte(text, '"'); quote >= 0 {
		name = text[quote+1:]
	}
	return name, isMember
}
