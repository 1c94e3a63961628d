package normalize

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// text returns a scalar's text, without the placeholders that stand for "none".
func text(v jsonindex.Value) string { return unlessPlaceholder(v.Text()) }

func unlessPlaceholder(s string) string {
	switch s {
	case "null", "-", "HIDDEN_DUE_TO_SECURITY_REASONS":
		return ""
	}
	return s
}

// isTrue accepts a boolean and the string that most logs write instead.
func isTrue(v jsonindex.Value) bool { return strings.EqualFold(v.Text(), "true") }

func optionalBool(v jsonindex.Value) *bool {
	switch v.Text() {
	case "true", "True", "TRUE":
		return new(true)
	case "false", "False", "FALSE":
		return new(false)
	}
	return nil
}

// mfaFlag reads a logged yes or no.
func mfaFlag(v jsonindex.Value) MFA {
	switch v.Text() {
	case "true", "True", "Yes", "on":
		return MFAYes
	case "false", "False", "No", "off":
		return MFANo
	}
	return MFAUnknown
}

// mfaOf applies what holds for a kind of caller in every cloud to what the record says.
func mfaOf(kind Kind, logged MFA) MFA {
	switch {
	case kind == KindService || kind == KindWorkload:
		return MFANotApplicable
	case logged == MFAYes:
		return MFAYes
	case kind == KindSSO || kind == KindFederated:
		return MFADelegated
	case kind == KindRoot || kind == KindUser || kind == KindAssumed:
		return logged
	}
	return MFAUnknown
}

// structure returns the JSON text of an object or array, and "" for all else.
func structure(v jsonindex.Value) string {
	if v.Kind() < jsonindex.Array {
		return ""
	}
	return v.Raw()
}

func ipOf(address string) string {
	if address == "" || (address[0] > '9' && !strings.Contains(address, ":")) {
		return "" // Spares the common service name the cost of a parse error.
	}
	if ip, err := netip.ParseAddr(address); err != nil || ip.Zone() != "" {
		return ""
	}
	return address
}

// after returns what follows the last separator, or all of s.
func after(s string, separator byte) string { return s[strings.LastIndexByte(s, separator)+1:] }

// eventTime is parseTime with an error that names the field.
func eventTime(field string, v jsonindex.Value) (time.Time, error) {
	if !v.Exists() {
		return time.Time{}, errors.New("the record has no " + field)
	}
	t := parseTime(v.Text())
	if t.IsZero() {
		return t, fmt.Errorf("%s %.40q is not a time between 1970 and 9999", field, v.Text())
	}
	return t, nil
}

// parseTime reads the time forms that audit logs use, and returns the zero time
// for all else. A time without a zone is UTC.
func parseTime(s string) time.Time {
	if s == "" {
		return time.Time{}
	}
	const year10000 = 253402300800
	t := parseAnyTime(s).UTC()
	if t.Unix() <= 0 || t.Unix() >= year10000 {
		return time.Time{}
	}
	return t
}

func parseAnyTime(s string) time.Time {
	if len(s) > 10 && s[10] == 'T' {
		if t, err := time.Parse(time.RFC3339, s); err == nil {
			return t
		}
	}
	if n, err := strconv.ParseFloat(s, 64); err == nil && n > 0 && n < 1e15 {
		const firstMillisecond = 1e11 // 1973 in milliseconds, 5138 in seconds
		if n < firstMillisecond {
			n *= 1000
		}
		return time.UnixMilli(int64(n))
	}
	s = strings.ReplaceAll(s, "\u202f", " ") // Newer Java writes this space before AM and PM.
	for _, layout := range [...]string{
		"Jan 2, 2006, 3:04:05 PM",
		"Jan 2, 2006 3:04:05 PM",
		"2006/01/02 15:04:05 GMT-07:00",
		"2006-01-02 15:04:05 GMT-07:00",
		"01/02/2006 15:04:05 GMT-07:00",
		"Jan 2, 2006 15:04:05 GMT-07:00",
		"20060102T150405Z",
		"2006-01-02T15:04:05",
		"2006-01-02T15:04:05Z0700",
		"2006-01-02 15:04:05",
		"2006-01-02 15:04:05Z07:00",
		"2006-01-02 15:04:05 UTC",
		"1/2/2006 3:04:05 PM",
		"1/2/2006 3:04:05 PM -07:00",
		"1/2/2006 15:04:05",
	} {
		if t, err := time.Parse(layout, s); err == nil {
			return t
		}
	}
	return time.Time{}
}

// member returns the first of the named members that exists, whatever its case.
func member(v jsonindex.Value, names ...string) (found jsonindex.Value) {
	best := len(names)
	for name, inner := range v.Members() {
		for i, wanted := range names[:min(best+1, len(names))] {
			if len(name) == len(wanted) && strings.EqualFold(name, wanted) && inner.Exists() && inner.Raw() != `""` {
				found, best = inner, i
				break
			}
		}
	}
	return found
}

// list yields an array's elements, or any other value by itself.
func list(v jsonindex.Value) iter.Seq[jsonindex.Value] {
	if v.Kind() == jsonindex.Array {
		return v.Items()
	}
	return func(yield func(jsonindex.Value) bool) { yield(v) }
}

func first(v jsonindex.Value) jsonindex.Value {
	for item := range list(v) {
		return item
	}
	return jsonindex.Value{}
}

func lower(v jsonindex.Value) string { return strings.ToLower(text(v)) }

func isNumber(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// An object is the members of a JSON object that is being built. Of a repeated name, readers take the last.
type object []string

// raw adds a member whose value is JSON text, unless that is empty.
func (o *object) raw(name, value string) {
	if value != "" {
		*o = append(*o, encoded(name)+":"+value)
	}
}

func (o *object) set(name string, value any) { o.raw(name, encoded(value)) }

// String returns the JSON text, or "" if there are no members.
func (o object) String() string {
	if len(o) == 0 {
		return ""
	}
	return "{" + strings.Join(o, ",") + "}"
}

func encoded(value any) string {
	text, _ := json.Marshal(value) // Only strings and lists of them come here.
	return string(text)
}
