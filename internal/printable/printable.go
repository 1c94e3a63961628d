// Package printable keeps log text from acting on a terminal or a spreadsheet.
package printable

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	// del is the one ASCII control code above the space. JSON encoders leave it, and all after it, unescaped.
	del = 0x7f
	// formulaStarts are the characters that make a spreadsheet run a cell, with their full-width forms.
	formulaStarts = "=+-@＝＋－＠"
	// cutMark ends a text that Clip has shortened.
	cutMark = "…"
)

// harmful covers control codes, the format characters that reorder or hide text, and invalid UTF-8.
func harmful(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == del
	}
	return r == utf8.RuneError || unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp)
}

// Text spells out the characters that a terminal would act on, as in \x1b.
// It replaces invalid UTF-8 with U+FFFD.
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
		start, _ := utf8.DecodeRuneInString(strings.TrimLeft(part, ` "`))
		if strings.ContainsRune(formulaStarts, start) {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}

// JSON escapes the characters in a JSON text that encoders leave as they are
// but a terminal would act on. The text means the same afterwards.
// If there is nothing to escape, the result may be text itself.
func JSON(text []byte) []byte {
	if allBelowDel(text) {
		return text
	}
	out := make([]byte, 0, len(text))
	for _, r := range bytes.Runes(text) {
		if r < del || !harmful(r) {
			out = utf8.AppendRune(out, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			out = fmt.Appendf(out, `\u%04x`, unit)
		}
	}
	return out
}

// allBelowDel reports whether every byte is less than del. All output passes here, so it takes eight bytes at a time.
func allBelowDel(text []byte) bool {
	const (
		ones     = 0x0101010101010101
		highBits = 0x8080808080808080
	)
	var seen uint64
	for ; len(text) >= 8; text = text[8:] {
		// A byte above del has its high bit set, and del gains it when one is added.
		word := binary.LittleEndian.Uint64(text)
		seen |= word | (word + ones)
	}
	for _, b := range text {
		if b >= del {
			return false
		}
	}
	return seen&highBits == 0
}

// Clip cuts text to at most limit bytes, never inside a character, and marks the cut.
// The limit must leave room for the mark, which takes three bytes.
func Clip(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	end := limit - len(cutMark)
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + cutMark
}
