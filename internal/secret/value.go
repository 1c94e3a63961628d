package secret

import "strings"

// This file says where a value in free text ends.

// afterValue are the bytes that may follow a value in JSON.
var afterValue = setOf(",}] \t\r\n")

// valueAt returns the value at i, with the mask that fits it, and the offset after it.
func (f *finder) valueAt(n naming, i int) (value span, next int) {
	if quoteBytes.has(f.text, backslashes.skip(f.text, i)) {
		return quotedAt(f.text, i)
	}
	if n.quote == "" {
		end := f.bareEnd(n, i)
		return span{start: i, end: end, with: Mask}, end
	}
	// This is JSON, in which a number must become a string.
	end := i
	for end < len(f.text) && !afterValue[f.text[end]] && f.text[end] != '"' {
		end++
	}
	end = max(i, backslashes.skipBack(f.text, end))
	return span{start: i, end: end, with: n.quote + Mask + n.quote}, end
}

// quotedAt returns the content of the string whose quote, or the backslashes before it, start at i.
// A string that is not closed goes to the end of the text.
func quotedAt(text string, i int) (content span, next int) {
	opening := backslashes.skip(text, i)
	if opening == len(text) {
		return span{start: opening, end: opening}, opening
	}
	escapes := opening - i
	quote := text[opening]
	start := opening + 1
	if byteAt(text, start) == quote && start+1 < len(text) && !afterValue[text[start+1]] { // CSV doubles its quotes.
		start++
	}
	for end := start; end < len(text); end++ {
		if text[end] != quote {
			continue
		}
		// Each layer of JSON doubles the backslashes, and adds one before a quote.
		run := end - max(start, backslashes.skipBack(text, end))
		if run < escapes || run%(2*(escapes+1)) == escapes {
			return span{start: start, end: end - min(run, escapes), with: Mask}, end + 1
		}
	}
	return span{start: start, end: len(text), with: Mask}, len(text)
}

// bareEnd returns the end of a value at i that has no quotes. A password may hold any punctuation, so a mark ends it
// only if what follows goes on with the text around it.
func (f *finder) bareEnd(n naming, i int) int {
	text := f.text
	before := byteAt(text, n.start-1)
	if before == ' ' {
		before = byteAt(text, n.start-2)
	}
	inURL := before == '?' || before == '&'
	mayHaveSpaces := before == '{' || before == ',' || before == ';' || hasEnding(n.name, "cookie")
	end := i
	for end < len(text) && !f.endsBare(end, inURL, mayHaveSpaces) {
		end++
	}
	if byteAt(text, end) == '"' {
		end = max(i, backslashes.skipBack(text, end))
	}
	return i + len(strings.TrimRight(text[i:end], ",; "))
}

func (f *finder) endsBare(i int, inURL, mayHaveSpaces bool) bool {
	isLast := i+1 == len(f.text) || afterValue[f.text[i+1]]
	switch f.text[i] {
	case '\n', '\r':
		return true
	case ' ', '\t':
		return !mayHaveSpaces
	case '"', '\'', '}':
		return inURL || isLast
	case '&':
		return inURL || f.startsAssignment(i+1)
	case ',', ';':
		if byteAt(f.text, i+1) == ' ' {
			i++
		}
		return f.startsAssignment(i + 1)
	case '\\':
		return inURL && strings.HasPrefix(f.text[i:], `\u0026`)
	}
	return false
}
