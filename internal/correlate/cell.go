package correlate

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unique"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// maxEvidence is how many of its earliest events a group keeps, for each step.
	maxEvidence = 5
	// maxRelated is how many users, addresses and actions a group lists.
	maxRelated = 20
	// maxTextBytes caps each piece of log text in a group.
	maxTextBytes = 1024
)

// A mark is what correlation needs of one match.
type mark struct {
	time            int64 // microseconds
	op, value, step uint64
}

func (m mark) hash() uint64 {
	const prime = 0x9E3779B97F4A7C15
	return ((m.op*prime^uint64(m.time))*prime^m.value)*prime ^ m.step
}

// Evidence is one of a group's events.
type Evidence struct {
	Event        eventcodec.Packed
	Step, Detail string
	At           input.Place

	time int64
	op   uint64
	part uint64 // names the stored entry
}

// compare puts earlier events first, and the fullest record first among those of one operation.
func (a *Evidence) compare(b *Evidence) int {
	if order := cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.op, b.op)); order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(a.Step, b.Step), len(b.Event)+len(b.Detail)-len(a.Event)-len(a.Detail),
		cmp.Compare(a.Event, b.Event), strings.Compare(a.Detail, b.Detail),
		strings.Compare(a.At.File, b.At.File), a.At.Record-b.At.Record)
}

// A summary is a bounded description of some matches that does not depend on their order.
type summary struct {
	First, Last time.Time
	// Evidence is in order of time.
	Evidence []*Evidence
	// Users, Addresses and Actions are the first few in sorted order.
	Users, Addresses, Actions []string
}

type cell struct {
	summary
	series *series
	slot   int64
	count  int
	seen   map[uint64]struct{} // operations, or in a correlated series the marks' hashes
	marks  []mark

	// These are used only in a stream.
	number   uint64    // names the cell's stored entries
	stored   []uint64  // the parts of the stored evidence
	parts    uint64    // the highest of them so far
	lastPart []byte    // the stored form of the latest marks
	touched  time.Time // the stream's clock at the latest match
	position int64     // of the first match
	bytes    int
}

// insert counts a match, and reports whether it is new.
func (c *cell) insert(k mark) bool {
	id := k.op
	if c.series.correlated() {
		id = k.hash()
	}
	if _, duplicate := c.seen[id]; duplicate {
		return false
	}
	c.seen[id] = struct{}{}
	if c.count++; c.series.correlated() {
		c.marks = append(c.marks, k)
	}
	return true
}

// describe adds the match to the summary, and reports whether that now says more.
func (s *summary) describe(m *Match, op uint64) (changed bool) {
	e, related := m.Event, len(s.Users)+len(s.Addresses)+len(s.Actions)
	s.Users = include(include(s.Users, e.Principal.Name), e.Origin.Name)
	s.Addresses = include(s.Addresses, e.Source.Address)
	s.Actions = include(s.Actions, e.Action)
	changed = related != len(s.Users)+len(s.Addresses)+len(s.Actions)

	at := e.Time.UnixMicro()
	earlier := 0
	for _, kept := range s.Evidence {
		if kept.Step == m.Step && (kept.time < at || (kept.time == at && kept.op < op)) {
			earlier++
		}
	}
	if earlier == maxEvidence {
		return changed
	}
	var buffer [2048]byte
	packed := appendShown(buffer[:0], e)
	place := m.At
	place.File = unique.Make(place.File).Value() // It may point into a large buffer.
	return s.keep(&Evidence{eventcodec.Packed(packed), m.Step, printable.Clip(m.Detail, maxTextBytes), place, at, op, 0}) || changed
}

// appendShown packs what an alert can show of an event.
func appendShown(b []byte, e *normalize.Event) []byte {
	shown := *e
	shown.Resources, shown.Delegation, shown.Error.Message = nil, nil, ""
	return eventcodec.AppendClipped(b, &shown, maxTextBytes)
}

// keep reports whether the evidence may have changed in more than its place.
func (s *summary) keep(e *Evidence) bool {
	if i := slices.IndexFunc(s.Evidence, func(k *Evidence) bool { return k.op == e.op && k.Step == e.Step }); i >= 0 {
		switch known := s.Evidence[i]; {
		case known.compare(e) <= 0:
			return false
		case known.Event == e.Event && known.Detail == e.Detail:
			known.At = e.At
			return false
		}
		s.Evidence = slices.Delete(s.Evidence, i, i+1)
	}
	i, _ := slices.BinarySearchFunc(s.Evidence, e, (*Evidence).compare)
	n := 0
	s.Evidence = slices.DeleteFunc(slices.Insert(s.Evidence, i, e), func(k *Evidence) bool {
		if k.Step == e.Step {
			n++
		}
		return k.Step == e.Step && n > maxEvidence
	})
	return true
}

func (s *summary) span(first, last time.Time) {
	if s.First.IsZero() || first.Before(s.First) {
		s.First = first
	}
	if last.After(s.Last) {
		s.Last = last
	}
}

func (s *summary) merge(other *summary) {
	s.span(other.First, other.Last)
	if s.Evidence == nil {
		s.Evidence = slices.Clone(other.Evidence)
	} else {
		for _, e := range other.Evidence {
			s.keep(e)
		}
	}
	s.Users, s.Addresses, s.Actions = union(s.Users, other.Users), union(s.Addresses, other.Addresses), union(s.Actions, other.Actions)
}

func include(set []string, value string) []string {
	if value == "" {
		return set
	}
	value = printable.Clip(value, maxTextBytes)
	i, found := slices.BinarySearch(set, value)
	if found || i == maxRelated {
		return set
	}
	return slices.Insert(set[:min(len(set), maxRelated-1)], i, strings.Clone(value))
}

func union(a, b []string) []string {
	all := slices.Concat(a, b)
	slices.Sort(all)
	all = slices.Compact(all)
	return all[:min(len(all), maxRelated)]
}
