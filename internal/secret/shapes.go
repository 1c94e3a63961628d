package secret

import "strings"

// This file knows secrets by their looks.

// minTokenBytes is how much must follow a prefix for it to be taken as a token's.
const minTokenBytes = 8

// tokenPrefixes begin the tokens that say what they are.
var tokenPrefixes = []string{
	// AWS session tokens. Each is the base64 of a short header.
	"IQoJb3Jp", "AgoJb3Jp", "AgoGb3Jp", "FwoGZXIv", "FQoGZXIv", "FQoDYXdz", "AQoDYXdz",
	// Google's access tokens, API keys and client secrets.
	"ya29.", "AIzaSy", "GOCSPX-",
	// GitHub, GitLab, Slack and Stripe.
	"ghp_", "gho_", "ghs_", "ghu_", "ghr_", "github_pat_", "glpat-", "xoxb-", "xoxp-", "sk_live_",
}

const (
	jwtPrefix    = "eyJ"
	bearerPrefix = "Bearer "
)

// shapeStarts has, for the first byte of each prefix, the bytes that can come second.
var shapeStarts = func() *[256]byteSet {
	starts := new([256]byteSet)
	for _, prefix := range append([]string{jwtPrefix, bearerPrefix, "bearer "}, tokenPrefixes...) {
		starts[prefix[0]][prefix[1]] = true
	}
	return starts
}()

func mayStartShape(text string, i int) bool {
	return i+minTokenBytes <= len(text) && shapeStarts[text[i]][text[i+1]]
}

// mayHoldShape is a quick test that nearly all names fail. An escape may hide a shape.
func mayHoldShape(text string) bool {
	for i := range len(text) {
		if mayStartShape(text, i) && !wordBytes.has(text, i-1) {
			return true
		}
	}
	return hasEscapes(text)
}

// shape masks a token that starts with the word at i.
func (f *finder) shape(i int) {
	rest := f.text[i:]
	if strings.HasPrefix(rest, jwtPrefix) {
		// Without a dot it is just JSON in base64, as many a page marker is.
		f.shapeEnd = base64Bytes.skip(f.text, i)
		if byteAt(f.text, f.shapeEnd) == '.' && base64Bytes.has(f.text, f.shapeEnd+1) {
			f.token(i, i)
		}
		return
	}
	if lower(rest[0]) == 'b' && strings.HasPrefix(rest[1:], bearerPrefix[1:]) {
		start := i + len(bearerPrefix)
		if !isWord(f.text[start:tokenBytes.skip(f.text, start)]) { // As in "Bearer authentication failed".
			f.token(start, start)
		}
		return
	}
	for _, prefix := range tokenPrefixes {
		if rest[0] == prefix[0] && strings.HasPrefix(rest, prefix) {
			f.token(i, i+len(prefix))
			return
		}
	}
}

// token masks from start to the end of a token, if enough of it follows body.
func (f *finder) token(start, body int) {
	end := tokenBytes.skip(f.text, body)
	if end-body >= minTokenBytes {
		f.mask(start, end)
		f.shapeEnd = end
	}
}

// isWord reports whether text could be a word of a sentence.
func isWord(text string) bool {
	const maxWordBytes = 16
	return len(text) <= maxWordBytes && strings.Trim(text, "abcdefghijklmnopqrstuvwxyz.") == ""
}

var (
	authorityEnds = setOf(" \t\r\n\"<>")
	digitBytes    = setOf("0123456789")
)

// urlPassword masks the password in "user:password@host", which starts at i.
func (f *finder) urlPassword(i int) {
	if i < f.urlEnd {
		return
	}
	text := f.text
	colon := i
	for colon < len(text) && !authorityEnds[text[colon]] && !strings.ContainsRune(":/?[", rune(text[colon])) {
		colon++
	}
	if byteAt(text, colon) != ':' {
		return
	}
	afterPort := digitBytes.skip(text, colon+1)
	if byteAt(text, afterPort) == '/' {
		return
	}
	// People leave a password's own @ and / as they are. So it goes to the last @ before the host's slash.
	at := -1
	end := colon
	for ; end < len(text) && !authorityEnds[text[end]] && (at < 0 || text[end] != '/'); end++ {
		if text[end] == '@' {
			at = end
		}
	}
	f.urlEnd = end
	if at < 0 && f.damaged && end == len(text) && afterPort < end { // The host was cut off.
		at = end
	}
	f.mask(colon+1, at)
}

var keyBytes = setOf(alphanumerics + "+/=\\ \t\r\n")

// privateKey masks the body of a PEM private key, of which a line of dashes starts at i. It returns where to go on.
func (f *finder) privateKey(i int) int {
	const (
		dashes        = "-----"
		maxTitleBytes = 48
	)
	start := i + len(dashes)
	title, _, closed := strings.Cut(f.text[start:min(len(f.text), start+maxTitleBytes)], dashes)
	if !closed || !strings.Contains(title, "PRIVATE KEY") {
		return i + 1
	}
	body := start + len(title) + len(dashes)
	if strings.HasPrefix(title, "END") {
		// The first line is missing, or else there is nothing left between keyEnd and here.
		f.mask(f.keyEnd+keyBytes.skipBack(f.text[f.keyEnd:], i-f.keyEnd), i)
		f.keyEnd = body
		return body
	}
	end := body
	for end < len(f.text) && f.text[end] != '"' && !strings.HasPrefix(f.text[end:], dashes) {
		end++
	}
	if byteAt(f.text, end) == '"' {
		end = max(body, backslashes.skipBack(f.text, end))
	}
	f.mask(body, end)
	f.keyEnd = end
	return end
}

// randomRuns masks what looks like a part of a key or token in base64.
func (f *finder) randomRuns() {
	for i := 0; i < len(f.text); i++ {
		end := base64Bytes.skip(f.text, i)
		if looksRandom(f.text[i:end]) {
			f.mask(i, end)
		}
		i = end
	}
}

// looksRandom tells base64 from ids, paths and names in camel case. It has many letters of each case, and changes
// between capitals, small letters and other bytes at about every second step.
func looksRandom(run string) bool {
	const minRandomBytes = 24
	if len(run) < minRandomBytes {
		return false
	}
	var capitals, small, changes int
	for i := range len(run) {
		switch {
		case isUpper(run[i]):
			capitals++
		case isLower(run[i]):
			small++
		}
		if i > 0 && (isUpper(run[i]) != isUpper(run[i-1]) || isLower(run[i]) != isLower(run[i-1])) {
			changes++
		}
	}
	return 5*capitals >= len(run) && 6*small >= len(run) && 5*changes >= 2*len(run)
}
