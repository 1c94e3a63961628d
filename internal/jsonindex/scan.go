package jsonindex

import (
	"encoding/binary"
	"math/bits"
	"strings"
	"unicode/utf8"
	"unsafe"
)

// The scan functions each pass over one token of s, from offset i on. They
// return the offset after it, or the offset of the error.

// wordBytes is how many bytes of a string are examined at once.
const wordBytes = 8

// markSpecial sets the high bit of the word's first byte that is a quote, a
// backslash, a control code or not ASCII, and returns 0 if there is none. It
// may also mark later bytes that are none of these.
func markSpecial(word uint64) uint64 {
	const (
		ones  = 0x0101010101010101 // Multiplying by it repeats a byte across the word.
		highs = 0x8080808080808080
	)
	// A subtraction sets the high bit of a byte that it takes below zero. A byte that is not ASCII has it already.
	controls := word - ' '*ones
	quotes := (word ^ '"'*ones) - ones
	backslashes := (word ^ '\\'*ones) - ones
	return (word | controls | quotes | backslashes) & highs
}

// firstMarked returns the position in its word of the first byte that markSpecial marked.
func firstMarked(marks uint64) int { return bits.TrailingZeros64(marks) / 8 }

// bytesOf returns the bytes of s without copying them, so that they can be
// loaded a word at a time. The memory belongs to whoever gave Parse its text:
// it must not be written to, and the slice must not be kept.
func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// SkipSpace returns the offset of the first byte from i on that is not JSON white space.
func SkipSpace(s string, i int) int {
	// The comparison with a space settles most bytes at once.
	for i < len(s) && s[i] <= ' ' && (s[i] == ' ' || s[i] == '\n' || s[i] == '\r' || s[i] == '\t') {
		i++
	}
	return i
}

// scanString starts after the opening quote. It also reports whether the string is ASCII without escapes.
func scanString(s string, i int) (end int, plain bool, err error) {
	b := bytesOf(s)
	plain = true
	for {
		for ; i+wordBytes <= len(b); i += wordBytes {
			if marks := markSpecial(binary.LittleEndian.Uint64(b[i:])); marks != 0 {
				i += firstMarked(marks)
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
			i, err = scanEscape(s, i+1)
			if err != nil {
				return i, false, err
			}
		case c < ' ':
			return i, false, ErrSyntax
		default:
			plain = plain && c < utf8.RuneSelf
			i++
		}
	}
}

// scanEscape starts after the backslash.
func scanEscape(s string, i int) (int, error) {
	if i == len(s) {
		return i, ErrShort
	}
	switch s[i] {
	case '"', '\\', '/', 'b', 'f', 'n', 'r', 't':
		return i + 1, nil
	case 'u':
		end := i + len("uXXXX")
		for digit := i + 1; digit < end; digit++ {
			if digit == len(s) {
				return digit, ErrShort
			}
			if strings.IndexByte("0123456789abcdefABCDEF", s[digit]) < 0 {
				return digit, ErrSyntax
			}
		}
		return end, nil
	}
	return i, ErrSyntax
}

// scanLiteral takes true, false, null or a number.
func scanLiteral(s string, i int) (int, Kind, error) {
	var word string
	kind := Bool
	switch s[i] {
	case 't':
		word = "true"
	case 'f':
		word = "false"
	case 'n':
		word = "null"
		kind = Null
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

func scanNumber(s string, i int) (int, error) {
	var err error
	if s[i] == '-' {
		i++
	}
	if i < len(s) && s[i] == '0' {
		i++
	} else {
		i, err = scanDigits(s, i)
		if err != nil {
			return i, err
		}
	}
	if i < len(s) && s[i] == '.' {
		i, err = scanDigits(s, i+1)
		if err != nil {
			return i, err
		}
	}
	if i < len(s) && (s[i] == 'e' || s[i] == 'E') {
		i++
		if i < len(s) && (s[i] == '+' || s[i] == '-') {
			i++
		}
		return scanDigits(s, i)
	}
	return i, nil
}

// scanDigits takes one digit or more.
func scanDigits(s string, start int) (int, error) {
	i := start
	for i < len(s) && '0' <= s[i] && s[i] <= '9' {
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
