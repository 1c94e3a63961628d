package bucket

import (
	"regexp"
	"strconv"
	"time"
)

// dayMargin widens the wanted days: the day before holds the grants of
// sessions still in use, and the day after holds files delivered past midnight.
const dayMargin = 24 * time.Hour

// trailDate finds the year, month and day, as far as they go, in the keys that
// CloudTrail and CTS write. A date in any other key may be that of an export.
var trailDate = regexp.MustCompile(
	`(?:^|/)(?:CloudTrail(?:-\w+)?|CloudTraces)/[^/]+/` + // the trail's folder, and a region
		`(\d{4})/(?:(\d\d?)/(?:(\d\d?)/)?)?`)

// lakeDate finds the day in the keys that Amazon Security Lake writes.
var lakeDate = regexp.MustCompile(`(?:^|/)region=[^/]+/accountId=[^/]+/eventDay=(\d{8})/`)

// A selection says which of the keys under a prefix can matter.
type selection int

const (
	noKeys   selection = iota
	someKeys           // The folders further down may have dates that rule them out.
	allKeys
)

// selects judges the keys under a prefix by the date in it.
func (o Options) selects(prefix string) selection {
	if o.Since.IsZero() && o.Until.IsZero() {
		return allKeys
	}
	folder, dated := periodOf(prefix)
	if !dated {
		return someKeys
	}
	since := o.Since.Add(-dayMargin)
	until := o.Until.Add(dayMargin)
	endless := o.Until.IsZero()
	overlaps := folder.end.After(since) && (endless || folder.start.Before(until))
	within := !folder.start.Before(since) && (endless || !folder.end.After(until))
	switch {
	case !overlaps:
		return noKeys
	case within || folder.isDay:
		return allKeys
	}
	return someKeys
}

// A period is the year, month or day that one of a trail's folders holds.
type period struct {
	start time.Time
	end   time.Time // the start of the next period
	isDay bool      // no folder divides it further
}

// periodOf returns the period that a prefix names, if it names one.
func periodOf(prefix string) (period, bool) {
	if found := lakeDate.FindStringSubmatch(prefix); found != nil {
		start, err := time.Parse("20060102", found[1])
		return period{start: start, end: start.AddDate(0, 0, 1), isDay: true}, err == nil
	}
	found := trailDate.FindStringSubmatch(prefix)
	if found == nil {
		return period{}, false
	}
	year := found[1]
	month := found[2]
	day := found[3]
	switch {
	case month == "":
		start := midnight(year, "1", "1")
		return period{start: start, end: start.AddDate(1, 0, 0)}, true
	case day == "":
		start := midnight(year, month, "1")
		return period{start: start, end: start.AddDate(0, 1, 0)}, true
	}
	start := midnight(year, month, day)
	return period{start: start, end: start.AddDate(0, 0, 1), isDay: true}, true
}

// midnight returns the start of a day in UTC. The arguments must be digits, as trailDate ensures.
func midnight(year, month, day string) time.Time {
	y, _ := strconv.Atoi(year)
	m, _ := strconv.Atoi(month)
	d, _ := strconv.Atoi(day)
	return time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
}
