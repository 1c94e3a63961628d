// Package jsonindex parses JSON into a flat index over the original text.
//
// It exists because reading logs needs three things that the general-purpose
// parsers do not offer together: parsing the front of a buffer and saying
// whether more input would help, the exact text and offset of every value, and
// no allocation for a record that is only glanced at.
//
// The text is not copied. A string taken from a [Value] is usually part of the
// parsed text, so it is valid for as long as that text is.
package jsonindex

import (
	"encoding/binary"
	"errors"
	"math"
)

const (
	// MaxDepth is the deepest nesting that Parse accepts.
	MaxDepth = 256
	// MaxValues caps the keys and values of one document, and so the index's size.
	MaxValues = 1 << 20
)

// The errors of Parse. Only after ErrShort can more text help.
var (
	ErrShort   = errors.New("the JSON ends early")
	ErrSyntax  = errors.New("invalid JSON")
	ErrDeep    = errors.New("the JSON nests more than 256 levels deep")
	ErrCrowded = errors.New("the JSON holds more than a million values")
	ErrStopped = errors.New("stopped at a list")
)

// A node is one value, or one member's name. Nodes stand in the order of the
// text: an array is followed by its items, and an object by a name and a value
// for each member.
type node struct {
	start uint32 // the offset of its first byte in the text
	end   uint32 // the offset after its last byte
	next  uint32 // the index of the node after this one and all that it holds
	kind  Kind
	plain bool // for a string: it is ASCII without escapes, and so needs no decoding
}

// A Parser holds the index of one document. The zero value is ready to use.
// Each call of Parse invalidates the values of the one before, but not the
// strings taken from them.
type Parser struct {
	// StopAt, if set, is asked about each array that is a member of the
	// document (outer is empty) or of one of its member objects. If it says yes,
	// Parse returns ErrStopped and the offset of the array's bracket.
	StopAt func(outer, key string) bool

	text  string
	nodes []node
	open  []uint32 // the indexes of the arrays and objects not yet closed, outermost first
}

// Document parses text that holds exactly one value, and returns an absent
// value if it does not.
func (p *Parser) Document(text string) Value {
	v, n, err := p.Parse(text)
	if err == nil && SkipSpace(text, n) == len(text) {
		return v
	}
	return Value{}
}

// Parse indexes the first value of text and returns the offset after it, or
// the offset of the error.
func (p *Parser) Parse(text string) (Value, int, error) {
	if uint64(len(text)) > math.MaxUint32 {
		return Value{}, 0, ErrCrowded
	}
	p.text = text
	p.nodes = p.nodes[:0]
	p.open = p.open[:0]
	n, err := p.run(text)
	if err != nil {
		return Value{}, n, err
	}
	return Value{parser: p}, n, nil
}

// run builds the index. Each turn of its loop takes one name or value, and then
// the punctuation after it. It is the hottest code in a scan, and so is one
// function with an explicit stack: measure before moving any of it into a call.
func (p *Parser) run(s string) (int, error) {
	var (
		i        int  // the offset of the next byte to read
		inObject bool // the innermost open value is an object
		isName   bool // a member's name must come next
		err      error
	)
	for {
		if inObject {
			i, isName = p.plainMembers(bytesOf(s), i, isName)
		}
		i = SkipSpace(s, i)
		if i == len(s) {
			return i, ErrShort
		}
		if len(p.nodes) >= MaxValues {
			return i, ErrCrowded
		}

		start := i
		switch c := s[i]; {
		case c == '"':
			var plain bool
			i, plain, err = scanString(s, i+1)
			if err != nil {
				return i, err
			}
			p.add(String, start, i, plain)
			if isName {
				i = SkipSpace(s, i)
				if i == len(s) {
					return i, ErrShort
				}
				if s[i] != ':' {
					return i, ErrSyntax
				}
				i++
				isName = false
				continue
			}
		case isName:
			return i, ErrSyntax
		case c == '{' || c == '[':
			if len(p.open) == MaxDepth {
				return i, ErrDeep
			}
			kind := Object
			if c == '[' {
				kind = Array
				if inObject && p.stopsAtArray() {
					return i, ErrStopped
				}
			}
			p.open = append(p.open, uint32(len(p.nodes)))
			p.add(kind, i, i, false) // Its end and next are set when it closes.
			inObject = kind == Object
			isName = inObject
			i = SkipSpace(s, i+1)
			if i == len(s) || s[i] != closer(inObject) {
				continue
			}
			// It is empty, and is closed below.
		default:
			var kind Kind
			i, kind, err = scanLiteral(s, i)
			if err != nil {
				return i, err
			}
			p.add(kind, start, i, true)
		}

		// A value has ended. Closing brackets may follow, up to a comma or the end of the document.
		for {
			if len(p.open) == 0 {
				return i, nil
			}
			i = SkipSpace(s, i)
			if i == len(s) {
				return i, ErrShort
			}
			if s[i] == ',' {
				i++
				isName = inObject
				break
			}
			if s[i] != closer(inObject) {
				return i, ErrSyntax
			}
			i++
			last := len(p.open) - 1
			closed := &p.nodes[p.open[last]]
			closed.end = uint32(i)
			closed.next = uint32(len(p.nodes))
			p.open = p.open[:last]
			inObject = last > 0 && p.nodes[p.open[last-1]].kind == Object
		}
	}
}

// plainMembers is run's fast path. It takes names and values from i on, for as
// long as they are plain strings followed directly by a colon or a comma, which
// is most of a log. It returns where it stopped, and whether a name must come
// there. It leaves all else to run, errors and the growing of the index too.
func (p *Parser) plainMembers(b []byte, i int, isName bool) (int, bool) {
	// A word is read only if two more bytes follow it, which leaves room for the separator.
	const reach = wordBytes + 2

	nodes := p.nodes[:min(cap(p.nodes), MaxValues)]
	count := len(p.nodes)
	separator := byte(',')
	if isName {
		separator = ':'
	}
	for count < len(nodes) && i < len(b) && b[i] == '"' {
		end := i + 1
		var marks uint64
		for ; end+reach <= len(b); end += wordBytes {
			marks = markSpecial(binary.LittleEndian.Uint64(b[end:]))
			if marks != 0 {
				break
			}
		}
		end += firstMarked(marks)
		if marks == 0 || b[end] != '"' || b[end+1] != separator {
			break
		}
		n := &nodes[count]
		count++
		n.start = uint32(i)
		n.end = uint32(end + 1)
		n.next = uint32(count)
		n.kind = String
		n.plain = true
		i = end + 2
		separator ^= ',' ^ ':' // This turns either one into the other, without a branch.
	}
	p.nodes = p.nodes[:count]
	return i, separator == ':'
}

// closer returns the bracket that closes an object, or else an array.
func closer(object bool) byte {
	if object {
		return '}'
	}
	return ']'
}

// add appends a node. It sets the fields in place, because building a node
// first and copying it stalls the processor.
func (p *Parser) add(kind Kind, start, end int, plain bool) {
	p.nodes = append(p.nodes, node{})
	n := &p.nodes[len(p.nodes)-1]
	n.start = uint32(start)
	n.end = uint32(end)
	n.next = uint32(len(p.nodes))
	n.kind = kind
	n.plain = plain
}

// stopsAtArray asks StopAt about an array whose member name is the latest node.
func (p *Parser) stopsAtArray() bool {
	if p.StopAt == nil || len(p.open) > 2 || p.nodes[0].kind != Object {
		return false
	}
	outer := ""
	if len(p.open) == 2 {
		// The inner object's name is the node before it.
		outer = Value{parser: p, index: p.open[1] - 1}.Text()
	}
	key := Value{parser: p, index: uint32(len(p.nodes) - 1)}.Text()
	return p.StopAt(outer, key)
}
