package jsonindex

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// unescape decodes the inside of a string that Parse accepted. Invalid UTF-8
// and lone surrogates become U+FFFD. If nothing changes, it returns s itself.
func unescape(s string) string {
	if strings.IndexByte(s, '\\') < 0 && utf8.ValidString(s) {
		return s
	}
	var out strings.Builder
	out.Grow(len(s))
	for s != "" {
		plain := 0
		for plain < len(s) && s[plain] != '\\' && s[plain] < utf8.RuneSelf {
			plain++
		}
		out.WriteString(s[:plain])
		s = s[plain:]
		if s != "" {
			r, size := nextRune(s)
			out.WriteRune(r)
			s = s[size:]
		}
	}
	return out.String()
}

// nextRune decodes the character or escape that starts s, and returns its length in s.
func nextRune(s string) (r rune, size int) {
	const (
		// Each letter, after a backslash, stands for the character at the same position.
		letters    = `"\/bfnrt`
		characters = "\"\\/\b\f\n\r\t"

		hexEscapeBytes = len(`\uXXXX`)
	)
	if s[0] != '\\' {
		return utf8.DecodeRuneInString(s)
	}
	if s[1] != 'u' {
		return rune(characters[strings.IndexByte(letters, s[1])]), 2
	}
	first := hexRune(s[:hexEscapeBytes])
	rest := s[hexEscapeBytes:]
	if utf16.IsSurrogate(first) && strings.HasPrefix(rest, `\u`) {
		second := hexRune(rest[:hexEscapeBytes])
		if pair := utf16.DecodeRune(first, second); pair != utf8.RuneError {
			return pair, 2 * hexEscapeBytes
		}
	}
	return first, hexEscapeBytes
}

// hexRune returns the code of an escape of the form \uXXXX.
func hexRune(escape string) rune {
	code, _ := strconv.ParseUint(escape[len(`\u`):], 16, 16) // Parse has checked the digits.
	return rune(code)
}
