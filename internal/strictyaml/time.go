package strictyaml

import (
	"fmt"
	"time"
)

// ParseTime reads a time as settings and flags give it: a UTC day or an RFC 3339 time.
// End is the end of the day, or the time itself.
func ParseTime(text string) (start, end time.Time, err error) {
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day, day.AddDate(0, 0, 1), nil
	}
	instant, err := time.Parse(time.RFC3339, text)
	if err != nil {
		err = fmt.Errorf("%q is not a day such as 2026-03-31 or a time such as 2026-03-31T09:00:00Z", text)
		return time.Time{}, time.Time{}, err
	}
	return instant, instant, nil
}
