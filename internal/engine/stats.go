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
	Events, Rejected int
	// Outside is how many of the events were outside the chosen time range.
	Outside int
	// Garbled is how many had bytes that are not UTF-8 in the caller's or the object's name.
	Garbled int
	// Late is how many came to a stream later than its lateness.
	Late        int
	First, Last time.Time
	Clouds      []CloudCount
	Skipped     map[string]int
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

// addCloud keeps the clouds in order of name.
func (s *Stats) addCloud(cloud string, n int) {
	for i := range s.Clouds {
		if s.Clouds[i].Cloud == cloud {
			s.Clouds[i].Events += n
			return
		}
	}
	s.Clouds = append(s.Clouds, CloudCount{cloud, n})
	slices.SortFunc(s.Clouds, func(a, b CloudCount) int { return cmp.Compare(a.Cloud, b.Cloud) })
}

func add(counts *map[string]int, name string, n int) {
	if *counts == nil {
		*counts = map[string]int{}
	}
	(*counts)[name] += n
}

// A Tally is the part of an [input.Handler] that keeps Stats.
type Tally struct {
	Stats Stats
	// Rejected, if set, receives unreadable input.
	Rejected func(input.Rejection)
}

// Count counts an event.
func (t *Tally) Count(e *normalize.Event) {
	if t.Stats.Events++; strings.Contains(e.Principal.Name, "\uFFFD") || strings.Contains(e.Object, "\uFFFD") {
		t.Stats.Garbled++
	}
	t.Stats.span(e.Time, e.Time)
	t.Stats.addCloud(e.Cloud, 1)
}

// Skip implements [input.Handler].
func (t *Tally) Skip(what string) { add(&t.Stats.Skipped, what, 1) }

// Reject implements [input.Handler].
func (t *Tally) Reject(r input.Rejection) {
	if t.Stats.Rejected++; t.Rejected != nil {
		t.Rejected(r)
	}
}

func (s *Stats) span(first, last time.Time) {
	if s.First.IsZero() || (!first.IsZero() && first.Before(s.First)) {
		s.First = first
	}
	if last.After(s.Last) {
		s.Last = last
	}
}

func (s *Stats) fail(rule string, f RuleFailure) {
	if s.Failures == nil {
		s.Failures = map[string]RuleFailure{}
	}
	if known, ok := s.Failures[rule]; ok {
		if cmp.Or(cmp.Compare(known.At.File, f.At.File), known.At.Record-f.At.Record) <= 0 {
			f.At, f.Cause = known.At, known.Cause
		}
		f.Count += known.Count
	}
	s.Failures[rule] = f
}

// Merge adds another worker's counts.
func (s *Stats) Merge(other *Stats) {
	s.Events += other.Events
	s.Rejected += other.Rejected
	s.Outside += other.Outside
	s.Late += other.Late
	s.Garbled += other.Garbled
	s.span(other.First, other.Last)
	for _, c := range other.Clouds {
		s.addCloud(c.Cloud, c.Events)
	}
	for what, n := range other.Skipped {
		add(&s.Skipped, what, n)
	}
	for rule, f := range other.Failures {
		s.fail(rule, f)
	}
}
