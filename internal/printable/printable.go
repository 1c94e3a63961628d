// Package printable keeps log text from acting on a terminal or a spreadsheet.
package printable

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// harmful covers control codes, and the format characters that reorder or hide text.
func harmful(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == 0x7f
	}
	return r == utf8.RuneError || unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp)
}

// Text spells out the characters that a terminal would act on, as in \x1b.
func Text(s string) string {
	if !strings.ContainsFunc(s, harmful) {
		return s
	}
	var out strings.Builder
	for _, r := range s {
		if harmful(r) && r != utf8.RuneError {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Cell is Text with an apostrophe before what a spreadsheet would take for a
// formula, also after a semicolon, where some regional settings split a row.
func Cell(s string) string {
	parts := strings.Split(Text(s), ";")
	for i, part := range parts {
		if start, _ := utf8.DecodeRuneInString(strings.TrimLeft(part, ` "`)); strings.ContainsRune("=+-@＝＋－＠", start) {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}

// JSON escapes the characters in a JSON text that encoders leave as they are
// but a terminal would act on. The text means the same afterwards.
func JSON(text []byte) []byte {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	rest, high := text, uint64(0)
	for ; len(rest) >= 8; rest = rest[8:] {
		word := binary.LittleEndian.Uint64(rest)
		high |= word | (word + ones) // The high bits show the bytes from 0x7f on.
	}
	if high&highs == 0 && !slices.ContainsFunc(rest, func(b byte) bool { return b >= 0x7f }) {
		return text
	}
	out := make([]byte, 0, len(text))
	for _, r := range bytes.Runes(text) {
		if r < 0x7f || !harmful(r) {
			out = utf8.AppendRune(out, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			out = fmt.Appendf(out, `\u%04x`, unit)
		}
	}
	return out
}

// Clip cuts text to about limit bytes, and marks the cut.
func Clip(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	const mark = "…"
	end := limit - len(mark)
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + mark
}
