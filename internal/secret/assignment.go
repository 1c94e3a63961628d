package secret

import "strings"

// This file finds the secrets that text gives a name: in broken JSON, Athena's struct text, URLs, connection strings,
// headers, XML, command lines and error messages. Methods that return an offset return where the search goes on.

// maxNameBytes caps how far the search looks for a name or a label.
const maxNameBytes = 128

// sentenceWords follow the colon in a message such as "InvalidToken: The token has expired".
var sentenceWords = []string{
	"a", "an", "the", "this", "no", "not", "invalid", "missing", "expired", "unable", "cannot", "failed", "must",
	"user", "access", "request", "token", "password",
}

// authSchemes stand before the credentials in an Authorization header.
var authSchemes = []string{"Basic", "Bearer", "Digest", "Negotiate", "Token", "ApiKey", "SharedKey", "OBS", "AWS"}

// A naming is a name in the text, and how it was written.
type naming struct {
	name  string
	start int
	// quote is what closes the name, such as a quote after a backslash. It is empty for a bare name.
	quote string
}

// nameBefore returns the name that ends before i, but for spaces and a quote.
func (f *finder) nameBefore(i int) naming {
	from := max(0, i-maxNameBytes)
	window := f.text[from:i]
	quoteEnd := spaceBytes.skipBack(window, len(window))
	end := quoteEnd
	if quoteBytes.has(window, end-1) {
		end = backslashes.skipBack(window, quoteBytes.skipBack(window, end))
	}
	start := nameBytes.skipBack(window, end)
	return naming{name: strings.TrimLeft(window[start:end], "["), start: from + start, quote: window[end:quoteEnd]}
}

// assignment deals with the colon or equals sign at i.
func (f *finder) assignment(i int) int {
	n := f.nameBefore(i)
	start := i + 1
	if byteAt(f.text, start) == '>' { // As in Ruby and Logstash.
		start++
	}
	return f.assign(n, i, start)
}

// assign deals with the value after a name. The mark between them is at i, and start is after it.
func (f *finder) assign(n naming, i, start int) int {
	// Damaged text may start anywhere in a name, or just after it.
	nameIsCut := f.damaged && n.start == 0 && (n.quote != "" || (n.name == "" && f.text[i] == ':'))
	switch {
	case nameIsCut || Named(n.name):
		if f.text[i] == ':' && n.quote == "" && !nameIsCut && f.isPartOfName(n, start) {
			return start
		}
		return f.secretValue(n, spaceBytes.skip(f.text, start))
	case i < f.pair.valueEnd:
	case isPairValue(n.name):
		f.pairValue(n, spaceBytes.skip(f.text, start))
	case isLabel(n.name):
		f.pairLabel(spaceBytes.skip(f.text, start))
	}
	return start
}

// isPartOfName reports whether a bare name and its colon, which is before next, belong to an ARN or an action.
func (f *finder) isPartOfName(n naming, next int) bool {
	before := byteAt(f.text, n.start-1)
	if before == ':' && wordBytes.has(f.text, n.start-2) {
		return true
	}
	return !spaceBytes.has(f.text, next) && (before == '/' || n.name == "secret")
}

// secretValue masks the value at i, which stands under a secret's name.
func (f *finder) secretValue(n naming, i int) int {
	if f.startsObject(i) {
		f.pair.secretBrace = i + 1
		return i
	}
	if byteAt(f.text, i) == '[' {
		first := spaceBytes.skip(f.text, i+1)
		if f.startsObject(first) || byteAt(f.text, first) == ']' {
			f.pair.secretBrace = first + 1
			return first
		}
		if quoteBytes.has(f.text, backslashes.skip(f.text, first)) {
			return f.secretItems(n, first)
		}
	}
	wordEnd := wordBytes.skip(f.text, i)
	if byteAt(f.text, wordEnd) == ' ' {
		word := f.text[i:wordEnd]
		if hasEnding(n.name, "authorization") && isOneOf(word, authSchemes) {
			i = wordEnd + 1
		} else if isOneOf(word, sentenceWords) {
			return wordEnd
		}
	}
	value, next := f.valueAt(n, i)
	f.maskValue(n, value)
	return next
}

// secretItems masks the strings of a list, of which the first is at i.
func (f *finder) secretItems(n naming, i int) int {
	for {
		value, next := f.valueAt(n, i)
		f.maskValue(n, value)
		comma := spaceBytes.skip(f.text, next)
		i = spaceBytes.skip(f.text, min(comma+1, len(f.text)))
		if byteAt(f.text, comma) != ',' || !quoteBytes.has(f.text, backslashes.skip(f.text, i)) {
			return next
		}
	}
}

func (f *finder) maskValue(n naming, value span) {
	if mayBeSecret(n.name, f.text[value.start:value.end]) {
		f.spans = append(f.spans, value)
	}
}

// startsObject tells an object at i from a password in braces.
func (f *finder) startsObject(i int) bool {
	if byteAt(f.text, i) != '{' {
		return false
	}
	first := backslashes.skip(f.text, spaceBytes.skip(f.text, i+1))
	return first == len(f.text) || f.text[first] == '}' || quoteBytes[f.text[first]] || f.startsAssignment(first)
}

// startsAssignment reports whether "name=" stands at i.
func (f *finder) startsAssignment(i int) bool {
	window := f.text[:min(len(f.text), i+maxNameBytes)]
	end := nameBytes.skip(window, i)
	return end > i && byteAt(window, end) == '='
}

// element masks the content of an XML element, whose opening tag ends at i.
func (f *finder) element(i int) int {
	n := f.nameBefore(i)
	if byteAt(f.text, n.start-1) != '<' || !Named(n.name) {
		return i + 1
	}
	content, _, _ := strings.Cut(f.text[i+1:], "<")
	end := i + 1 + len(content)
	f.maskValue(n, span{start: i + 1, end: end, with: Mask})
	return end
}

// option masks the value in "--password x", which starts at i.
func (f *finder) option(i int) int {
	end := nameBytes.skip(f.text, i)
	n := naming{name: f.text[i:end], start: i}
	if byteAt(f.text, end) != ' ' || byteAt(f.text, end+1) == '-' || !Named(n.name) {
		return i + len("--")
	}
	return f.secretValue(n, spaceBytes.skip(f.text, end))
}

// quotation deals with the quote at i, if a sentence says that it opens a secret: "password 'x' is too short", or
// "Value 'x' at 'password' failed to satisfy constraint". After "secret" there usually comes a secret's name.
func (f *finder) quotation(i int) int {
	if f.damaged && f.lacksColon(i) {
		return f.assign(f.nameBefore(i+1), i, i+1)
	}
	start := backslashes.skipBack(f.text, i)
	if byteAt(f.text, start-1) != ' ' || !isLetter(byteAt(f.text, start-2)) {
		return i + 1
	}
	n := f.nameBefore(start)
	if strings.EqualFold(n.name, "value") {
		f.valueAndName(start)
		return i + 1
	}
	// A quote that closes a string which ends in "password " opens nothing.
	if !Named(n.name) || strings.EqualFold(n.name, "secret") || afterValue.has(f.text, i+1) {
		return i + 1
	}
	value, next := f.valueAt(n, start)
	f.maskValue(n, value)
	return next
}

// lacksColon reports whether the quote at i closes a name, and its value follows at once.
func (f *finder) lacksColon(i int) bool {
	if !wordBytes.has(f.text, backslashes.skipBack(f.text, i)-1) {
		return false
	}
	next := backslashes.skip(f.text, i+1)
	return digitBytes.has(f.text, next) || byteAt(f.text, next) == '{' ||
		(byteAt(f.text, next) == '"' && tokenBytes.has(f.text, next+1))
}

// valueAndName masks the quoted value at i if one of the next few words is a secret's name.
func (f *finder) valueAndName(i int) {
	const (
		maxValueBytes = 4096
		maxWords      = 3
	)
	if i < f.quotedEnd {
		return
	}
	value, next := quotedAt(f.text[:min(len(f.text), i+maxValueBytes)], i)
	f.quotedEnd = value.end
	window := f.text[:min(len(f.text), next+maxNameBytes)]
	for range maxWords {
		for next < len(window) && !wordBytes[window[next]] {
			next++
		}
		end := nameBytes.skip(window, next)
		if name := window[next:end]; Named(name) && !strings.EqualFold(name, "secret") {
			f.mask(value.start, value.end)
		}
		next = end
	}
}

// cutStart masks the beginning of a text that starts inside a value, since its name is not known.
func (f *finder) cutStart() {
	text := f.text
	first := strings.IndexByte(text, '"')
	if first < 0 || strings.ContainsRune("{[", rune(text[0])) {
		return
	}
	switch byteAt(text, spaceBytes.skip(text, first+1)) {
	case ',', '}', ']':
		f.mask(0, backslashes.skipBack(text, first))
	}
}
