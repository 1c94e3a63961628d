package normalize

import (
	"encoding/json"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// An objectBuilder makes the JSON text of a request that the record does not hold in one piece. Each element is a
// member, as "name":value. A name may be added twice, and readers then take the last.
type objectBuilder []string

// addRaw adds a member whose value is JSON text, unless that is empty.
func (b *objectBuilder) addRaw(name, value string) {
	if value != "" {
		*b = append(*b, encoded(name)+":"+value)
	}
}

// add adds a member whose value is a string or a list of strings.
func (b *objectBuilder) add(name string, value any) { b.addRaw(name, encoded(value)) }

// text returns the JSON text, or "" if there are no members.
func (b *objectBuilder) text() string {
	if len(*b) == 0 {
		return ""
	}
	return "{" + strings.Join(*b, ",") + "}"
}

// encoded returns the JSON text of a string or a list of strings, which always marshal.
func encoded(value any) string {
	data, _ := json.Marshal(value)
	return string(data)
}

// appendLowerNames appends the JSON text of v with all its member names in lower case.
func appendLowerNames(b []byte, v jsonindex.Value) []byte {
	separator := ""
	switch v.Kind() {
	case jsonindex.Object:
		b = append(b, '{')
		for name, inner := range v.Members() {
			b = append(b, separator...)
			b = append(b, encoded(strings.ToLower(name))...)
			b = append(b, ':')
			b = appendLowerNames(b, inner)
			separator = ","
		}
		return append(b, '}')
	case jsonindex.Array:
		b = append(b, '[')
		for item := range v.Items() {
			b = append(b, separator...)
			b = appendLowerNames(b, item)
			separator = ","
		}
		return append(b, ']')
	default:
		return append(b, v.Raw()...)
	}
}
