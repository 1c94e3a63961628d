// Package jsonindex parses JSON into a flat index over the original text.
//
// It exists because reading logs needs three things that the general-purpose
// parsers do not offer together: parsing the front of a buffer and saying
// whether more input would help, the exact text and offset of every value, and
// no allocation for a record that is only glanced at.
package jsonindex

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
)

const (
	// MaxDepth is the deepest nesting that Parse accepts.
	MaxDepth = 256
	// MaxValues caps the keys and values of one document, and so the index's size.
	MaxValues = 1 << 20
)

// The errors of Parse.
var (
	ErrShort   = errors.New("the JSON ends early")
	ErrSyntax  = errors.New("invalid JSON")
	ErrDeep    = errors.New("the JSON nests more than 256 levels deep")
	ErrCrowded = errors.New("the JSON holds more than a million values")
	ErrStopped = errors.New("stopped at a list")
)

type node struct {
	start, end uint32
	next       uint32 // the node after this one's children
	kind       Kind
	plain      bool // a string of ASCII without escapes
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
	open  []uint32
}

// Depth returns how many objects were open when Parse returned ErrStopped.
func (p *Parser) Depth() int { return len(p.open) }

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
	p.text, p.nodes, p.open = text, p.nodes[:0], p.open[:0]
	n, err := p.run(text)
	if err != nil {
		return Value{}, n, err
	}
	return Value{p: p}, n, nil
}

// run is one loop with an explicit stack: it is the hottest code in a scan.
func (p *Parser) run(s string) (int, error) {
	var (
		i                int
		inObject, isName bool
		err              error
	)
	for {
		if inObject {
			i, isName = p.plainMembers(bytesOf(s), i, isName)
		}
		if i = SkipSpace(s, i); i == len(s) {
			return i, ErrShort
		}
		if len(p.nodes) >= MaxValues {
			return i, ErrCrowded
		}
		switch c, start := s[i], i; {
		case c == '"':
			var plain bool
			if i, plain, err = scanString(s, i+1); err != nil {
				return i, err
			}
			if p.leaf(String, start, i, plain); isName {
				if i = SkipSpace(s, i); i == len(s) {
					return i, ErrShort
				} else if s[i] != ':' {
					return i, ErrSyntax
				}
				i, isName = i+1, false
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
				if kind = Array; inObject && p.stops() {
					return i, ErrStopped
				}
			}
			p.open = append(p.open, uint32(len(p.nodes)))
			p.leaf(kind, i, i, false) // Its end and next are set when it closes.
			inObject, isName = kind == Object, kind == Object
			if i = SkipSpace(s, i+1); i == len(s) || s[i] != closer(inObject) {
				continue
			}
		default:
			var kind Kind
			if i, kind, err = scanLiteral(s, i); err != nil {
				return i, err
			}
			p.leaf(kind, start, i, true)
		}
		for {
			if len(p.open) == 0 {
				return i, nil
			}
			if i = SkipSpace(s, i); i == len(s) {
				return i, ErrShort
			}
			if s[i] == ',' {
				i, isName = i+1, inObject
				break
			}
			if s[i] != closer(inObject) {
				return i, ErrSyntax
			}
			i++
			last := len(p.open) - 1
			n := &p.nodes[p.open[last]]
			n.end, n.next = uint32(i), uint32(len(p.nodes))
			p.open = p.open[:last]
			inObject = last > 0 && p.nodes[p.open[last-1]].kind == Object
		}
	}
}

// plainMembers takes names and values from i on, for as long as they are plain
// strings followed directly by a colon or a comma. That is most of a log.
func (p *Parser) plainMembers(b []byte, i int, isName bool) (int, bool) {
	nodes, n := p.nodes[:min(cap(p.nodes), MaxValues)], len(p.nodes)
	after := byte(',')
	if isName {
		after = ':'
	}
	for n < len(nodes) && i < len(b) && b[i] == '"' {
		end, found := i+1, uint64(0)
		for ; end+10 <= len(b); end += 8 {
			if found = special(binary.LittleEndian.Uint64(b[end:])); found != 0 {
				break
			}
		}
		if end += bits.TrailingZeros64(found) / 8; found == 0 || b[end] != '"' || b[end+1] != after {
			break
		}
		leaf := &nodes[n]
		n++
		leaf.start, leaf.end, leaf.next, leaf.kind, leaf.plain = uint32(i), uint32(end+1), uint32(n), String, true
		i, after = end+2, after^(','^':')
	}
	p.nodes = p.nodes[:n]
	return i, after == ':'
}

func closer(object bool) byte {
	if object {
		return '}'
	}
	return ']'
}

// leaf sets the fields in place: building a node first and copying it stalls the processor.
func (p *Parser) leaf(kind Kind, start, end int, plain bool) {
	p.nodes = append(p.nodes, node{})
	n := &p.nodes[len(p.nodes)-1]
	n.start, n.end, n.next, n.kind, n.plain = uint32(start), uint32(end), uint32(len(p.nodes)), kind, plain
}

func (p *Parser) stops() bool {
	if p.StopAt == nil || len(p.open) > 2 || p.nodes[0].kind != Object {
		return false
	}
	outer := ""
	if len(p.open) == 2 {
		outer = Value{p, p.open[1] - 1}.Text()
	}
	return p.StopAt(outer, Value{p, uint32(len(p.nodes) - 1)}.Text())
}
