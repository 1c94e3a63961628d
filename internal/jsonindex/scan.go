package jsonindex

import (
	"encoding/binary"
	"math/bits"
	"strings"
	"unsafe"
)

// special has the high bit set in the first byte that is a quote, a backslash,
// a control code or not ASCII. It may also be set in later bytes.
func special(word uint64) uint64 {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	return (word | (word - ' '*ones) | ((word ^ '"'*ones) - ones) | ((word ^ '\\'*ones) - ones)) & highs
}

func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// SkipSpace returns the offset of the first byte from i on that is not JSON white space.
func SkipSpace(s string, i int) int {
	for i < len(s) && s[i] <= ' ' && (s[i] == ' ' || s[i] == '\n' || s[i] == '\r' || s[i] == '\t') {
		i++
	}
	return i
}

// scanString starts inside a string that is plain so far, and returns the offset after the closing one.
func scanString(s string, i int) (end int, plain bool, err error) {
	b := bytesOf(s)
	plain = true
	for {
		// Eight bytes at a time, up to a quote, a backslash, a control or a non-ASCII byte.
		for ; i+8 <= len(b); i += 8 {
			if m := special(binary.LittleEndian.Uint64(b[i:])); m != 0 {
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
