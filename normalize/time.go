package normalize

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const (
	// year10000 is the first Unix second that RFC 3339 cannot write.
	year10000 = 253402300800
	// A number is a time only between these Unix seconds. That tells seconds
	// from milliseconds, and both from a date in digits, such as 20260302.
	year2000 = 946684800
	year2100 = 4102444800
)

// dotNetDate is how Windows PowerShell writes a time, as in /Date(1700000000000+0100)/.
// The milliseconds are in UTC, whatever zone follows them.
var dotNetDate = regexp.MustCompile(`^\\?/Date\((\d+)(?:[+-]\d{4})?\)\\?/$`)

// timeLayouts are the forms besides RFC 3339, numbers and dotNetDate, in the order in which they are tried.
var timeLayouts = [...]string{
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
}

// eventTime is parseTime for the time that a record must have. Its errors name the field.
func eventTime(field string, v jsonindex.Value) (time.Time, error) {
	if !v.Exists() {
		return time.Time{}, errors.New("the record has no " + field)
	}
	s := v.Text()
	if v.Kind() == jsonindex.Object { // PowerShell can write a date as {"value": DATE, "DateTime": WORDS}.
		s = cmp.Or(memberText(v, "value"), v.Raw())
	}
	t := parseTime(s)
	switch {
	case !t.IsZero():
		return t, nil
	case v.Kind() == jsonindex.Number || isNumber(s):
		return t, fmt.Errorf("%s %.40q is not a time: a number must be the Unix seconds or milliseconds "+
			"of a time from 2000 to 2099", field, s)
	}
	return t, fmt.Errorf("%s %.40q is not a time between 1970 and 9999", field, s)
}

// parseTime reads the time forms that audit logs use, and returns the zero time
// for all else. A time without a zone is UTC.
func parseTime(s string) time.Time {
	if s == "" {
		return time.Time{}
	}
	t := parseAnyTime(s).UTC()
	if t.Unix() <= 0 || t.Unix() >= year10000 {
		return time.Time{}
	}
	return t
}

// parseAnyTime is parseTime without the check of the range.
func parseAnyTime(s string) time.Time {
	const dateLength = len(time.DateOnly)
	if len(s) > dateLength && s[dateLength] == 'T' {
		if t, err := time.Parse(time.RFC3339, s); err == nil {
			return t
		}
	}
	if n, err := strconv.ParseFloat(s, 64); err == nil {
		if n < year2100 {
			n *= 1000
		}
		return fromMilliseconds(n)
	}
	if found := dotNetDate.FindStringSubmatch(s); found != nil {
		n, _ := strconv.ParseFloat(found[1], 64) // Too many digits give infinity.
		return fromMilliseconds(n)
	}
	s = strings.ReplaceAll(s, "\u202f", " ") // Newer Java writes this space before AM and PM.
	for _, layout := range timeLayouts[:] {
		if t, err := time.Parse(layout, s); err == nil {
			return t
		}
	}
	return time.Time{}
}

// fromMilliseconds returns the zero time for a number that is no plausible time.
func fromMilliseconds(n float64) time.Time {
	if n >= year2000*1000 && n < year2100*1000 {
		return time.UnixMilli(int64(n))
	}
	return time.Time{}
}
