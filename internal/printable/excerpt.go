package printable

import "strings"

// maxExcerptBytes keeps a log line or a protocol's field short, whatever the input held.
const maxExcerptBytes = 2048

// Excerpt returns the start of log text as valid UTF-8, which protobuf and the parsers of JSON logs require.
func Excerpt(text string) string {
	return strings.ToValidUTF8(Clip(text, maxExcerptBytes), "\uFFFD")
}
