package correlate

import (
	"crypto/sha256"
	"encoding/binary"
	"sync"
	"time"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// maxPartBytes is the length from which a part of a series' name is replaced by its hash.
const maxPartBytes = 256

// A series is the matches of one rule and key. Matches of different series never affect each other.
type series struct {
	mu   sync.Mutex
	name string // the rule's id, a zero byte and the key
	rule *rules.Rule
	// note is set if the matches are only counted under this text. The windows then raise
	// no alert, and only keep an event from being counted twice.
	note    string
	windows map[int64]*window // by slot
	// rewrites counts the times that one of its windows has lost matches, or was dropped.
	rewrites int
}

// correlated reports whether the series alerts on bursts, and not on each window.
func (s *series) correlated() bool { return s.note == "" && s.rule.Group.Within > 0 }

// leastMatches returns a number of matches below which a burst cannot meet the rule's threshold.
func leastMatches(rule *rules.Rule) int {
	g := &rule.Group
	least := max(g.Count, g.Distinct)
	for _, stage := range g.Sequence {
		for _, count := range stage {
			least = max(least, count)
		}
	}
	return least
}

// windowSeconds is the length of a window. A rule sets exactly one of Per and Within.
func (s *series) windowSeconds() int64 {
	return int64((s.rule.Group.Per + s.rule.Group.Within) / time.Second)
}

// slotOf returns the number of the window that a time falls in, counted from 1970.
func (s *series) slotOf(at time.Time) int64 { return at.Unix() / s.windowSeconds() }

// window returns the window with that number, which it adds if need be.
func (s *series) window(slot int64) *window {
	w := s.windows[slot]
	if w == nil {
		w = &window{series: s, slot: slot}
		s.windows[slot] = w
	}
	return w
}

// AppendSeriesName appends the name of the match's series. Alert ids are made from it, so it must not change.
func (m *Match) AppendSeriesName(b []byte) []byte {
	if m.seriesName != "" {
		return append(b, m.seriesName...)
	}
	b = append(b, m.Rule.ID...)
	b = append(b, 0)
	if m.Note != "" {
		b = append(b, 0) // No cloud's name is empty, so no key starts like this.
		return appendPart(b, m.Note)
	}
	e := m.Event
	b = appendPart(b, e.Cloud)
	b = appendPart(b, m.Key)
	if len(m.Rule.Group.By) == 0 && m.Key == "" {
		return appendIdentity(b, e.Cloud, &e.Principal)
	}
	for _, name := range m.Rule.Group.By {
		switch name {
		case "principal":
			b = appendIdentity(b, e.Cloud, &e.Principal)
		case "origin":
			b = appendIdentity(b, e.Cloud, eventfield.Actor(e))
		default:
			b = appendPart(b, eventfield.Named(name).Text(e))
		}
	}
	return b
}

// appendIdentity names a principal by what all of its records have, and what
// attribution leaves as it is. Ids and URNs are missing from some records.
func appendIdentity(b []byte, cloudName string, p *normalize.Principal) []byte {
	b = appendPart(b, p.Account)
	b = appendPart(b, p.Role)
	b = appendPart(b, p.Session)
	if p.Role == "" && p.Kind != normalize.KindRoot { // Root gets no name, so a user named root is someone else.
		b = appendPart(b, cloud.Of(cloudName).Identity(p))
	}
	return b
}

func appendPart(b []byte, part string) []byte {
	if len(part) >= maxPartBytes {
		sum := sha256.Sum256([]byte(part))
		b = binary.AppendUvarint(b, maxPartBytes)
		return append(b, sum[:]...)
	}
	b = binary.AppendUvarint(b, uint64(len(part)))
	return append(b, part...)
}
