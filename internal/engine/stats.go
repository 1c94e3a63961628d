package engine

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/normalize"
)

// Stats account for every record.
type Stats struct {
	// Events counts duplicates too.
	Events   int
	Rejected int
	// Skipped counts, by what they are, the records that are rightly no event.
	Skipped map[string]int
	// Outside is how many of the events were outside the chosen time range.
	Outside int
	// Garbled is how many had bytes that are not UTF-8 in the caller's or the object's name.
	Garbled int
	// Late is how many came to a stream later than its lateness.
	Late        int
	First, Last time.Time
	// Clouds is in order of name.
	Clouds []CloudCount
	// Notes counts the distinct events that rules noted or exceptions silenced.
	Notes map[string]int
	// Failures is by rule id.
	Failures map[string]RuleFailure
}

// A RuleFailure counts the events on which a rule failed, and tells of the first.
type RuleFailure struct {
	Count int
	At    input.Place
	Cause string
}

// A CloudCount is the number of one cloud's events.
type CloudCount struct {
	Cloud  string
	Events int
}

// TotalSkipped returns the sum of Skipped.
func (s *Stats) TotalSkipped() (total int) {
	for _, n := range s.Skipped {
		total += n
	}
	return total
}

// Merge adds another worker's counts.
func (s *Stats) Merge(other *Stats) {
	s.Events += other.Events
	s.Rejected += other.Rejected
	s.Outside += other.Outside
	s.Late += other.Late
	s.Garbled += other.Garbled
	s.widen(other.First, other.Last)
	for _, c := range other.Clouds {
		s.addCloud(c.Cloud, c.Events)
	}
	for what, n := range other.Skipped {
		s.addSkipped(what, n)
	}
	for rule, f := range other.Failures {
		s.addFailure(rule, f)
	}
}

func (s *Stats) widen(first, last time.Time) {
	if s.First.IsZero() || (!first.IsZero() && first.Before(s.First)) {
		s.First = first
	}
	if last.After(s.Last) {
		s.Last = last
	}
}

func (s *Stats) addCloud(cloud string, n int) {
	for i := range s.Clouds {
		if s.Clouds[i].Cloud == cloud {
			s.Clouds[i].Events += n
			return
		}
	}
	s.Clouds = append(s.Clouds, CloudCount{Cloud: cloud, Events: n})
	slices.SortFunc(s.Clouds, func(a, b CloudCount) int { return cmp.Compare(a.Cloud, b.Cloud) })
}

func (s *Stats) addSkipped(what string, n int) {
	if s.Skipped == nil {
		s.Skipped = map[string]int{}
	}
	s.Skipped[what] += n
}

// addFailure keeps the place and cause of the failure that comes first in the input.
func (s *Stats) addFailure(rule string, f RuleFailure) {
	if s.Failures == nil {
		s.Failures = map[string]RuleFailure{}
	}
	if known, ok := s.Failures[rule]; ok {
		f.Count += known.Count
		if comparePlaces(known.At, f.At) <= 0 {
			f.At = known.At
			f.Cause = known.Cause
		}
	}
	s.Failures[rule] = f
}

func comparePlaces(a, b input.Place) int {
	return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Message, b.Message), cmp.Compare(a.Record, b.Record))
}

// A Tally is the part of an [input.Handler] that keeps Stats.
type Tally struct {
	Stats Stats
	// Rejected, if set, receives unreadable input.
	Rejected func(input.Rejection)
}

// Count counts an event.
func (t *Tally) Count(e *normalize.Event) {
	const replacement = "\uFFFD" // The reader puts it in the place of a byte that is not UTF-8.
	t.Stats.Events++
	if strings.Contains(e.Principal.Name, replacement) || strings.Contains(e.Object, replacement) {
		t.Stats.Garbled++
	}
	t.Stats.widen(e.Time, e.Time)
	t.Stats.addCloud(e.Cloud, 1)
}

// Skip implements [input.Handler].
func (t *Tally) Skip(what string) { t.Stats.addSkipped(what, 1) }

// Reject implements [input.Handler].
func (t *Tally) Reject(r input.Rejection) {
	t.Stats.Rejected++
	if t.Rejected != nil {
		t.Rejected(r)
	}
}
