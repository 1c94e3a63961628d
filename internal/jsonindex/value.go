package jsonindex

import "iter"

// Kind is a JSON type.
type Kind uint8

// The kinds. Absent is that of a member that does not exist. Callers may rely
// on their order: the kinds that hold other values come last.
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
// every method but Offset accepts a value of any kind, so lookups chain without
// checks. A Value is valid until its parser's next Parse.
type Value struct {
	parser *Parser
	index  uint32 // of its node
}

// Kind returns the value's JSON type.
func (v Value) Kind() Kind {
	if v.parser == nil {
		return Absent
	}
	return v.parser.nodes[v.index].kind
}

// Exists reports whether the value is present and not null.
func (v Value) Exists() bool { return v.Kind() > Null }

// Raw returns the value's JSON text, which is part of the parsed text.
func (v Value) Raw() string {
	if v.parser == nil {
		return ""
	}
	n := &v.parser.nodes[v.index]
	return v.parser.text[n.start:n.end]
}

// Offset returns where a present value starts in the parsed text.
func (v Value) Offset() int { return int(v.parser.nodes[v.index].start) }

// Text returns a string's content as valid UTF-8, the spelling of a number or
// boolean, and "" for all else. Unless it had to be decoded, the result is part
// of the parsed text.
func (v Value) Text() string {
	if v.parser == nil {
		return ""
	}
	n := &v.parser.nodes[v.index]
	switch n.kind {
	case String:
		if n.plain {
			return v.parser.text[n.start+1 : n.end-1]
		}
		return unescape(v.parser.text[n.start+1 : n.end-1])
	case Number, Bool:
		return v.parser.text[n.start:n.end]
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
		var found Value
		p := v.parser
		end := p.nodes[v.index].next
		// Node i is a member's name, and node i+1 its value.
		for i := v.index + 1; i < end; i = p.nodes[i+1].next {
			n := &p.nodes[i]
			member := p.text[n.start+1 : n.end-1]
			if !n.plain {
				member = unescape(member)
			}
			if member == name {
				found = Value{parser: p, index: i + 1}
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
		p := v.parser
		end := p.nodes[v.index].next
		// Node i is a member's name, and node i+1 its value.
		for i := v.index + 1; i < end; i = p.nodes[i+1].next {
			n := &p.nodes[i]
			name := p.text[n.start+1 : n.end-1]
			if !n.plain {
				name = unescape(name)
			}
			if !yield(name, Value{parser: p, index: i + 1}) {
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
		p := v.parser
		end := p.nodes[v.index].next
		for i := v.index + 1; i < end; i = p.nodes[i].next {
			if !yield(Value{parser: p, index: i}) {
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
