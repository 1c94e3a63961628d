package normalize

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const (
	// year10000 is the first Unix second that RFC 3339 cannot write.
	year10000 = 253402300800
	// Numbers from minMilliseconds on count milliseconds, and smaller ones seconds.
	// It is in 1973 as the former and in 5138 as the latter.
	minMilliseconds = 1e11
	// maxMilliseconds is well past the year 10000, and keeps the conversion to an integer from overflowing.
	maxMilliseconds = 1e15
)

// timeLayouts are the forms besides RFC 3339 and numbers, in the order in which they are tried.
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
	if n, err := strconv.ParseFloat(s, 64); err == nil && n > 0 && n < maxMilliseconds {
		if n < minMilliseconds {
			n *= 1000
		}
		return time.UnixMilli(int64(n))
	}
	s = strings.ReplaceAll(s, "\u202f", " ") // Newer Java writes this space before AM and PM.
	for _, layout := range timeLayouts[:] {
		if t, err := time.Parse(layout, s); err == nil {
			return t
		}
	}
	return time.Time{}
}
