// Package tape parses JSON into a flat index over the original text.
//
// It exists because reading logs needs three things that the general-purpose
// parsers do not offer together: parsing the front of a buffer and saying
// whether more input would help, the exact text and offset of every value, and
// no allocation for a record that is only glanced at.
package tape

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"strings"
	"unsafe"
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
		i        int
		inObject bool
		plain    bool
		err      error
	)
	for {
		if i = SkipSpace(s, i); i == len(s) {
			return i, ErrShort
		}
		if inObject {
			if s[i] != '"' {
				return i, ErrSyntax
			}
			start := i
			if i, plain, err = scanString(s, i+1); err != nil {
				return i, err
			}
			p.leaf(String, start, i, plain)
			if i = SkipSpace(s, i); i < len(s) && s[i] != ':' {
				return i, ErrSyntax
			}
			if i = SkipSpace(s, i+1); i >= len(s) {
				return len(s), ErrShort
			}
		}
		if len(p.nodes) >= MaxValues {
			return i, ErrCrowded
		}
		start := i
		switch c := s[i]; c {
		case '"':
			if i, plain, err = scanString(s, i+1); err != nil {
				return i, err
			}
			p.leaf(String, start, i, plain)
		case '{', '[':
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
			inObject = kind == Object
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
				i++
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

// SkipSpace returns the offset of the first byte from i on that is not JSON white space.
func SkipSpace(s string, i int) int {
	for i < len(s) && s[i] <= ' ' && (s[i] == ' ' || s[i] == '\n' || s[i] == '\r' || s[i] == '\t') {
		i++
	}
	return i
}

// scanString starts after the opening quote and returns the offset after the closing one.
func scanString(s string, i int) (end int, plain bool, err error) {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	b := unsafe.Slice(unsafe.StringData(s), len(s))
	plain = true
	for {
		// Eight bytes at a time, up to a quote, a backslash, a control or a non-ASCII byte.
		for ; i+8 <= len(b); i += 8 {
			w := binary.LittleEndian.Uint64(b[i:])
			if m := (w | (w - ' '*ones) | ((w ^ '"'*ones) - ones) | ((w ^ '\\'*ones) - ones)) & highs; m != 0 {
				i += bits.TrailingZeros64(m) / 8
				break
			}
		}
		if i >= len(b) {
			return len(b), false, ErrShort
		}
		switch c := b[i]; {
		case c == '"':
			return i + 1, plain, nil
		case c == '\\':
			plain = false
			if i, err = scanEscape(s, i+1); err != nil {
				return i, false, err
			}
		case c < ' ':
			return i, false, ErrSyntax
		default:
			plain = plain && c < 0x80
			i++
		}
	}
}

func scanEscape(s string, i int) (int, error) {
	if i == len(s) {
		return i, ErrShort
	}
	switch s[i] {
	case '"', '\\', '/', 'b', 'f', 'n', 'r', 't':
		return i + 1, nil
	case 'u':
		for j := i + 1; j < i+5; j++ {
			if j == len(s) {
				return j, ErrShort
			}
			if strings.IndexByte("0123456789abcdefABCDEF", s[j]) < 0 {
				return j, ErrSyntax
			}
		}
		return i + 5, nil
	}
	return i, ErrSyntax
}

func scanLiteral(s string, i int) (int, Kind, error) {
	word, kind := "", Bool
	switch s[i] {
	case 't':
		word = "true"
	case 'f':
		word = "false"
	case 'n':
		word, kind = "null", Null
	default:
		end, err := scanNumber(s, i)
		return end, Number, err
	}
	switch {
	case strings.HasPrefix(s[i:], word):
		return i + len(word), kind, nil
	case strings.HasPrefix(word, s[i:]):
		return len(s), kind, ErrShort
	}
	return i, kind, ErrSyntax
}

func scanNumber(s string, i int) (_ int, err error) {
	if s[i] == '-' {
		i++
	}
	if i < len(s) && s[i] == '0' {
		i++
	} else if i, err = scanDigits(s, i); err != nil {
		return i, err
	}
	if i < len(s) && s[i] == '.' {
		if i, err = scanDigits(s, i+1); err != nil {
			return i, err
		}
	}
	if i < len(s) && s[i]|0x20 == 'e' {
		if i++; i < len(s) && (s[i] == '+' || s[i] == '-') {
			i++
		}
		return scanDigits(s, i)
	}
	return i, nil
}

func scanDigits(s string, start int) (int, error) {
	i := start
	for i < len(s) && s[i]-'0' < 10 {
		i++
	}
	switch {
	case i > start:
		return i, nil
	case i == len(s):
		return i, ErrShort
	}
	return i, ErrSyntax
}
