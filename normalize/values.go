package normalize

import (
	"iter"
	"net/netip"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const digits = "0123456789"

// These HTTP status codes decide an outcome. Taking them from net/http would link it into every user of this package.
const (
	httpFirstError = 400
	httpForbidden  = 403
)

// text returns a scalar's text, without the placeholders that stand for "none".
func text(v jsonindex.Value) string { return unlessPlaceholder(v.Text()) }

// lower is text in lower case.
func lower(v jsonindex.Value) string { return strings.ToLower(text(v)) }

func unlessPlaceholder(s string) string {
	switch s {
	case "null", "-", "HIDDEN_DUE_TO_SECURITY_REASONS":
		return ""
	}
	return s
}

// isTrue accepts a boolean and the string that most logs write instead.
func isTrue(v jsonindex.Value) bool { return strings.EqualFold(v.Text(), "true") }

// optionalBool returns nil for a value that says neither true nor false.
func optionalBool(v jsonindex.Value) *bool {
	switch v.Text() {
	case "true", "True", "TRUE":
		return new(true)
	case "false", "False", "FALSE":
		return new(false)
	}
	return nil
}

// structure returns the JSON text of an object or array, and "" for all else.
func structure(v jsonindex.Value) string {
	if kind := v.Kind(); kind != jsonindex.Object && kind != jsonindex.Array {
		return ""
	}
	return v.Raw()
}

// hasValue is false for null, for the empty string, and for the strings that Wazuh and the Azure CLI make of a null.
func hasValue(v jsonindex.Value) bool {
	raw := v.Raw()
	return v.Exists() && raw != `""` && raw != `"null"` && raw != `"None"`
}

// member returns the value of the first of the names that v has, in whatever case.
// A member without a value counts as missing. Of a repeated name the last one counts.
func member(v jsonindex.Value, names ...string) jsonindex.Value {
	var found jsonindex.Value
	for name, inner := range v.Members() {
		for i, wanted := range names {
			sameName := len(name) == len(wanted) && strings.EqualFold(name, wanted)
			if sameName && hasValue(inner) {
				found = inner
				names = names[:i+1] // The names after this one can no longer win.
				break
			}
		}
	}
	return found
}

// memberText is the text of the value that member finds.
func memberText(v jsonindex.Value, names ...string) string { return text(member(v, names...)) }

// memberStructure returns the object or array under the first of the names that has one, if only as JSON text.
func memberStructure(v jsonindex.Value, names ...string) jsonindex.Value {
	for _, name := range names {
		if inner := member(v, name).Decoded(); structure(inner) != "" {
			return inner
		}
	}
	return jsonindex.Value{}
}

func hasMembers(v jsonindex.Value) bool {
	for range v.Members() {
		return true
	}
	return false
}

// itemsOrSelf yields an array's elements, or any other value by itself.
func itemsOrSelf(v jsonindex.Value) iter.Seq[jsonindex.Value] {
	if v.Kind() == jsonindex.Array {
		return v.Items()
	}
	return func(yield func(jsonindex.Value) bool) { yield(v) }
}

// firstItem returns an array's first element, and an absent value for all else.
func firstItem(v jsonindex.Value) jsonindex.Value {
	for item := range v.Items() {
		return item
	}
	return jsonindex.Value{}
}

// firstOrSelf returns an array's first element, or any other value as it is.
func firstOrSelf(v jsonindex.Value) jsonindex.Value {
	if v.Kind() == jsonindex.Array {
		return firstItem(v)
	}
	return v
}

// ipOf returns the address if it is an IP address without a zone, and otherwise "".
func ipOf(address string) string {
	// Many addresses are services' names. Ruling them out here spares the cost of a parse error.
	if address == "" || (address[0] > '9' && !strings.Contains(address, ":")) {
		return ""
	}
	if ip, err := netip.ParseAddr(address); err != nil || ip.Zone() != "" {
		return ""
	}
	return address
}

// afterLast returns what follows the last separator, or all of s if it has none.
func afterLast(s string, separator byte) string { return s[strings.LastIndexByte(s, separator)+1:] }

// segmentAfter returns the part of a path between the marker and the next slash, or "" if it has no such marker.
func segmentAfter(path, marker string) string {
	_, rest, _ := strings.Cut(path, marker)
	segment, _, _ := strings.Cut(rest, "/")
	return segment
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isNumber(s string) bool { return s != "" && strings.Trim(s, digits) == "" }
