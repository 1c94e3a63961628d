package jsonindex

import (
	"iter"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Kind is a JSON type.
type Kind uint8

// The kinds. Absent is that of a member that does not exist.
const (
	Absent Kind = iota
	Null
	Bool
	Number
	String
	Array
	Object
)

// A Value is one value of a parsed document. The zero Value is absent, and
// every method accepts a value of any kind, so lookups chain without checks.
type Value struct {
	p *Parser
	i uint32
}

// Kind returns the value's JSON type.
func (v Value) Kind() Kind {
	if v.p == nil {
		return Absent
	}
	return v.p.nodes[v.i].kind
}

// Exists reports whether the value is present and not null.
func (v Value) Exists() bool { return v.Kind() > Null }

// Raw returns the value's JSON text.
func (v Value) Raw() string {
	if v.p == nil {
		return ""
	}
	n := &v.p.nodes[v.i]
	return v.p.text[n.start:n.end]
}

// Offset returns where a present value starts in the parsed text.
func (v Value) Offset() int { return int(v.p.nodes[v.i].start) }

// Text returns a string's content as valid UTF-8, the spelling of a number or
// boolean, and "" for all else.
func (v Value) Text() string {
	if v.p == nil {
		return ""
	}
	switch n := &v.p.nodes[v.i]; n.kind {
	case String:
		if n.plain {
			return v.p.text[n.start+1 : n.end-1]
		}
		return unescape(v.p.text[n.start+1 : n.end-1])
	case Number, Bool:
		return v.p.text[n.start:n.end]
	default:
		return ""
	}
}

// Get follows a path of member names. Of a repeated name the last one counts.
func (v Value) Get(path ...string) Value {
	for _, name := range path {
		if v.Kind() != Object {
			return Value{}
		}
		p, found := v.p, Value{}
		for i, end := v.i+1, p.nodes[v.i].next; i < end; i = p.nodes[i+1].next {
			n := &p.nodes[i]
			if text := p.text[n.start+1 : n.end-1]; (n.plain && text == name) || (!n.plain && unescape(text) == name) {
				found = Value{p, i + 1}
			}
		}
		v = found
	}
	return v
}

// Members yields an object's names and values.
func (v Value) Members() iter.Seq2[string, Value] {
	return func(yield func(string, Value) bool) {
		if v.Kind() != Object {
			return
		}
		p := v.p
		for i, end := v.i+1, p.nodes[v.i].next; i < end; i = p.nodes[i+1].next {
			n := &p.nodes[i]
			name := p.text[n.start+1 : n.end-1]
			if !n.plain {
				name = unescape(name)
			}
			if !yield(name, Value{p, i + 1}) {
				return
			}
		}
	}
}

// Items yields an array's elements.
func (v Value) Items() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		if v.Kind() != Array {
			return
		}
		for i, end := v.i+1, v.p.nodes[v.i].next; i < end; i = v.p.nodes[i].next {
			if !yield(Value{v.p, i}) {
				return
			}
		}
	}
}

// Decoded returns the document that a string holds as JSON text, or an absent
// value if it holds none. Any other value is returned as it is.
func (v Value) Decoded() Value {
	if v.Kind() != String {
		return v
	}
	return new(Parser).Document(v.Text())
}

// unescape decodes the inside of a string that Parse accepted.
func unescape(s string) string {
	if strings.IndexByte(s, '\\') < 0 && utf8.ValidString(s) {
		return s
	}
	var out strings.Builder
	out.Grow(len(s))
	for len(s) > 0 {
		run := 0
		for run < len(s) && s[run] != '\\' && s[run] < utf8.RuneSelf {
			run++
		}
		out.WriteString(s[:run])
		if s = s[run:]; s != "" {
			r, size := nextRune(s)
			out.WriteRune(r)
			s = s[size:]
		}
	}
	return out.String()
}

func nextRune(s string) (rune, int) {
	if s[0] != '\\' {
		return utf8.DecodeRuneInString(s)
	}
	if s[1] != 'u' {
		return rune("\"\\/\b\f\n\r\t"[strings.IndexByte(`"\/bfnrt`, s[1])]), 2
	}
	r := hexRune(s[2:6])
	if utf16.IsSurrogate(r) && strings.HasPrefix(s[6:], `\u`) {
		if pair := utf16.DecodeRune(r, hexRune(s[8:12])); pair != utf8.RuneError {
			return pair, 12
		}
	}
	return r, 6
}

func hexRune(digits string) rune {
	n, _ := strconv.ParseUint(digits, 16, 16) // Parse has checked the digits.
	return rune(n)
}
