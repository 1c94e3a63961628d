package input

import (
	"slices"
	"strings"
	"unicode"
)

// A landing is where a cursor stopped after passing over text.
type landing int

const (
	atSibling landing = iota // The enclosing brackets are as they were.
	atLine                   // The next line starts something new.
	atEnd                    // The stream has ended.
)

// trustBrackets is skip's opening for text without a syntax error.
const trustBrackets = ""

// anyObject is the opening of records of which nothing is known.
const anyObject = `{"`

// skip passes over text that will not be parsed, without holding it in memory.
// It stops where the brackets balance, or at a line that starts something new.
//
// After a syntax error, quotes and brackets cannot be trusted. The caller then
// gives the text that records start with, from [cursor.opening]. Skip stops
// where that next occurs, and believes a balance only if a sibling follows it.
func (c *cursor) skip(opening string) landing {
	// Each byte is judged with this many after it in the window, unless the stream ends sooner.
	const lookahead = 256

	start := c.offset
	trusted := opening == trustBrackets
	var nest nesting
	// Text that starts no value has no brackets of its own, and ends where a sibling follows.
	isWord := c.text != "" && strings.IndexByte(`{[",`, c.text[0]) < 0
	// The value before may be of another kind than this one and its siblings.
	own, hasOwn := openingOf(c.text)
	if !hasOwn || trusted || own[0] != opening[0] {
		own = opening
	}
	for {
		text := c.peek(2 * lookahead)
		if text == "" {
			return atEnd
		}
		end := len(text)
		if c.err == nil {
			end -= lookahead
		}
		for i := range end {
			b := text[i]
			if b == '\n' && startsAfresh(text[i+1:]) {
				c.advance(i)
				return atLine
			}
			if !trusted && b == opening[0] {
				moved := c.offset+int64(i) > start
				if moved && (strings.HasPrefix(text[i:], opening) || strings.HasPrefix(text[i:], own)) {
					c.advance(i)
					return atSibling
				}
			}
			if isWord && b == ',' && nest == (nesting{}) && startsSibling(text[i:]) {
				c.advance(i)
				return atSibling
			}
			if b == '{' && !trusted && startsName(text[i+1:]) {
				nest.inString = false // The string that seemed open has lost its end.
			}
			balanced := nest.take(b)
			if balanced && (trusted || startsSibling(text[i+1:])) {
				c.advance(i + 1)
				return atSibling
			}
		}
		c.advance(end)
	}
}

// A nesting follows the quotes and brackets of JSON that is not being parsed.
type nesting struct {
	depth    int
	inString bool
	escaped  bool // the byte before was a backslash that escapes this one
}

// take follows one byte, and reports whether it closed the outermost value.
func (n *nesting) take(b byte) bool {
	switch {
	case b == '\n': // No string spans lines, so a lost quote does no harm beyond its own.
		n.inString = false
		n.escaped = false
	case n.escaped:
		n.escaped = false
	case n.inString && b == '"':
		n.inString = false
		return n.depth == 0
	case n.inString:
		n.escaped = b == '\\'
	case b == '"':
		n.inString = true
	case b == '{' || b == '[':
		n.depth++
	case b == '}' || b == ']':
		n.depth--
		return n.depth <= 0
	}
	return false
}

// startsAfresh reports whether a line starts as no line inside a value does:
// without indentation, a closing bracket, a comma or a quote.
func startsAfresh(line string) bool {
	return line != "" && strings.IndexByte(" \t\r\n}],\"", line[0]) < 0
}

// startsName reports whether text starts with a quote that cannot close a string, as a letter follows it.
func startsName(text string) bool {
	return len(text) > 1 && text[0] == '"' && unicode.IsLetter(rune(text[1]))
}

// startsSibling reports whether text can follow a record: it is another one, the end of their list, or nothing.
func startsSibling(text string) bool {
	text = strings.TrimLeft(text, " \t\r\n,")
	return text == "" || text[0] == '{' || text[0] == ']'
}

// opening guesses how the stream's records start, such as `{"eventVersion"`. It
// goes by the latest good value, or else by the value at the cursor.
func (c *cursor) opening() string {
	examples := [...]string{c.lastGood, c.text}
	if c.atFreshLine() && c.text[0] == '{' { // The line may be an envelope, whose records are no siblings of it.
		slices.Reverse(examples[:])
	}
	for _, text := range examples {
		if opening, ok := openingOf(text); ok {
			return opening
		}
	}
	return anyObject
}

// openingOf returns an object's text up to its first colon, or that of a table's row up to its first quote.
func openingOf(value string) (opening string, ok bool) {
	const maxOpeningBytes = 128
	head := value[:min(len(value), maxOpeningBytes)]
	before, after, quoted := strings.Cut(head, `"`)
	name, after, _ := strings.Cut(after, `"`)
	switch bracket := strings.TrimRight(before, " \t\r\n"); {
	case bracket == "{" && strings.HasPrefix(after, ":"):
		return head[:len(before)+len(name)+len(`""`)], true
	case bracket == "[" && quoted:
		return head[:len(before)+len(`"`)], true
	}
	return "", false
}
