package secret

// A byteSet is a set of bytes.
type byteSet [256]bool

const alphanumerics = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

var (
	wordBytes   = setOf(alphanumerics)
	nameBytes   = setOf(alphanumerics + "_-.[]")
	base64Bytes = setOf(alphanumerics + "+/_-")
	tokenBytes  = setOf(alphanumerics + "+/_-.~=%")
	spaceBytes  = setOf(" \t\r\n")
	quoteBytes  = setOf(`"'`)
	backslashes = setOf(`\`)
)

func setOf(members string) *byteSet {
	set := new(byteSet)
	for i := range len(members) {
		set[members[i]] = true
	}
	return set
}

// has reports whether the text has a byte of the set at i, which may be out of range.
func (s *byteSet) has(text string, i int) bool { return 0 <= i && i < len(text) && s[text[i]] }

// skip returns the end of the run of the set's bytes that starts at i.
func (s *byteSet) skip(text string, i int) int {
	for i < len(text) && s[text[i]] {
		i++
	}
	return i
}

// skipBack returns the start of the run of the set's bytes that ends before i.
func (s *byteSet) skipBack(text string, i int) int {
	for i > 0 && s[text[i-1]] {
		i--
	}
	return i
}

// byteAt returns 0 if i is out of range.
func byteAt(text string, i int) byte {
	if i < 0 || i >= len(text) {
		return 0
	}
	return text[i]
}

func isUpper(c byte) bool { return 'A' <= c && c <= 'Z' }

func isLower(c byte) bool { return 'a' <= c && c <= 'z' }

func isLetter(c byte) bool { return isLower(c) || isUpper(c) }

func lower(c byte) byte {
	if isUpper(c) {
		return c + ('a' - 'A')
	}
	return c
}
