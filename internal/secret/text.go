package secret

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// maxPasses caps how often a text is read again because masking changed it.
const maxPasses = 4

// A span is a part of a text, and what is to take its place.
type span struct {
	start, end int
	with       string
}

// replace returns the text with the spans replaced. Spans that overlap become one.
func replace(text string, spans []span) string {
	if len(spans) == 0 {
		return text
	}
	slices.SortStableFunc(spans, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	var out strings.Builder
	copied := 0
	for _, s := range spans {
		if s.start >= copied {
			out.WriteString(text[copied:s.start])
			out.WriteString(s.with)
		}
		copied = max(copied, s.end)
	}
	out.WriteString(text[copied:])
	return out.String()
}

// text masks text that has no structure to rely on.
func (m masker) text(text string) string {
	if !m.damaged && !hasMark(text) && !mayHoldShape(text) {
		return text
	}
	return settle(text, finder{damaged: m.damaged})
}

// hasMark reports whether the text has punctuation that could name a secret. Most strings of a request have none.
func hasMark(text string) bool {
	for i := range len(text) {
		if marks[text[i]] {
			return true
		}
	}
	return false
}

func identifier(name string) string {
	isURL := strings.IndexByte(name, '?') >= 0 || strings.Contains(name, "://")
	if !isURL && !mayHoldShape(name) {
		return name
	}
	return settle(name, finder{shapesOnly: !isURL})
}

// settle masks a text until that changes nothing more. A mask can hide a quote or a bracket, and so change how the
// rest is read. Text that keeps changing is masked whole.
func settle(text string, f finder) string {
	for range maxPasses {
		masked := replace(text, f.findAll(text))
		if masked == text {
			return text
		}
		text = masked
	}
	return Mask
}

// A finder finds the secrets of one text, in one pass.
type finder struct {
	damaged    bool
	shapesOnly bool

	text  string
	spans []span
	pair  pair
	// These say how far the text has been searched for each kind of secret, so that no part is searched twice.
	shapeEnd, urlEnd, keyEnd, quotedEnd int
}

// findAll searches the text as it is, and again without its escapes if it has any. The finder holds only settings.
func (f finder) findAll(text string) []span {
	spans := f.find(text)
	if !hasEscapes(text) {
		return spans
	}
	plain, offsets := unescaped(text)
	if len(plain) == len(text) {
		return spans
	}
	for _, s := range f.find(plain) {
		spans = append(spans, span{start: int(offsets[s.start]), end: int(offsets[s.end]), with: s.with})
	}
	return spans
}

func (f finder) find(text string) []span {
	f.text = text
	if f.damaged {
		f.cutStart()
		f.randomRuns()
	}
	for i := 0; i < len(text); {
		c := text[i]
		switch {
		case wordBytes[c]:
			end := wordBytes.skip(text, i+1)
			if mayStartShape(text, i) && i >= f.shapeEnd {
				f.shape(i)
			}
			i = end
		case marks[c] && !f.shapesOnly:
			i = f.punctuation(i)
		default:
			i++
		}
	}
	f.endPair(false)
	return f.spans
}

// marks are the bytes that punctuation acts on.
var marks = setOf(`=:>-{}"'`)

// punctuation deals with the mark at i, and returns where to go on.
func (f *finder) punctuation(i int) int {
	rest := f.text[i:]
	switch rest[0] {
	case ':':
		if strings.HasPrefix(rest, "://") {
			f.urlPassword(i + len("://"))
			return i + len("://")
		}
		return f.assignment(i)
	case '=':
		return f.assignment(i)
	case '>':
		return f.element(i)
	case '-':
		if strings.HasPrefix(rest, "-----") {
			return f.privateKey(i)
		}
		if strings.HasPrefix(rest, "--") && !nameBytes.has(f.text, i-1) {
			return f.option(i)
		}
	case '{', '}':
		f.brace(i)
	default:
		return f.quotation(i)
	}
	return i + 1
}

// mask notes a secret.
func (f *finder) mask(start, end int) {
	if start < end {
		f.spans = append(f.spans, span{start: start, end: end, with: Mask})
	}
}

func hasEscapes(text string) bool {
	return strings.IndexByte(text, '\\') >= 0 || strings.IndexByte(text, '%') >= 0
}

// unescaped undoes the escapes of URLs and of JSON strings, however often they were applied, as far as they hide
// punctuation. It also returns where in the text each byte of the result, and its end, came from.
func unescaped(text string) (plain string, offsets []int32) {
	out := make([]byte, 0, len(text))
	offsets = make([]int32, 0, len(text)+1)
	for i := 0; i < len(text); {
		c, end := escapeAt(text, i)
		if c == 0 { // There is no escape before end.
			for ; i < end; i++ {
				out = append(out, text[i])
				offsets = append(offsets, int32(i))
			}
			continue
		}
		out = append(out, c)
		offsets = append(offsets, int32(i))
		i = end
	}
	return string(out), append(offsets, int32(len(text)))
}

// escapeAt returns the byte that an escape at i stands for, or else 0, and where the escape or other text ends.
func escapeAt(text string, i int) (c byte, end int) {
	switch text[i] {
	case '%':
		digits := i + 1
		if strings.HasPrefix(text[digits:], "25") && hexByte(text, digits+2) != 0 { // It was encoded twice.
			digits += 2
		}
		if c := hexByte(text, digits); c != 0 {
			return c, digits + 2
		}
	case '\\':
		end = backslashes.skip(text, i)
		switch byteAt(text, end) {
		case '/':
			return '/', end + 1
		case 'n', 'r', 't':
			return '\n', end + 1
		}
		if strings.HasPrefix(text[end:], "u00") {
			if c := hexByte(text, end+len("u00")); c != 0 {
				return c, end + len("u0000")
			}
		}
		return 0, end
	}
	return 0, i + 1
}

var hexBytes = setOf("0123456789abcdefABCDEF")

// hexByte returns the byte that two hexadecimal digits at i stand for, or else 0.
func hexByte(text string, i int) byte {
	if !hexBytes.has(text, i) || !hexBytes.has(text, i+1) {
		return 0
	}
	n, _ := strconv.ParseUint(text[i:i+2], 16, 8) // The digits have been checked.
	return byte(n)
}
