package correlate

import (
	"slices"

	"github.com/tracewarden/tracewarden/rules"
)

// A summary keeps each step's worst match apart from its earliest ones. Each of the two is chosen
// by an order of its own, so neither depends on the order of arrival. They are joined only in a group.

// worstOf returns the position in s.worst of a step's evidence, or -1.
func (s *summary) worstOf(step string) int {
	return slices.IndexFunc(s.worst, func(kept *Evidence) bool { return kept.Step == step })
}

// mayBeWorst reports whether a match could replace the worst of its step.
func (s *summary) mayBeWorst(m *Match, at int64, op uint64) bool {
	i := s.worstOf(m.Step)
	if i < 0 {
		return true
	}
	known := s.worst[i]
	severity := m.Rule.SeverityOf(m.Severity)
	highest := m.Rule.SeverityOf(known.OwnSeverity)
	if severity != highest {
		return severity > highest
	}
	return !known.before(at, op)
}

// keepIfWorst keeps evidence that is the first of the highest severity in its step.
// It reports whether the worst has changed in more than its place.
func (s *summary) keepIfWorst(rule *rules.Rule, e *Evidence) bool {
	i := s.worstOf(e.Step)
	if i < 0 {
		s.worst = append(s.worst, e)
		return true
	}
	known := s.worst[i]
	severity := rule.SeverityOf(e.OwnSeverity)
	highest := rule.SeverityOf(known.OwnSeverity)
	if severity < highest || (severity == highest && known.compare(e) <= 0) {
		return false
	}
	if known.sameButForPlace(e) {
		known.At = e.At
		return false
	}
	s.worst[i] = e
	return true
}

// allEvidence returns the earliest evidence and the worst, each piece once. The caller must not change the slice.
func (s *summary) allEvidence() []*Evidence {
	all := slices.Clip(s.Evidence)
	for _, e := range s.worst {
		if !slices.Contains(all, e) {
			all = append(all, e)
		}
	}
	return all
}

// rate gives the group the highest severity of its matches, and puts each step's worst match among its evidence.
func (g *Group) rate() {
	for _, worst := range g.worst {
		g.Severity = max(g.Severity, g.Rule.SeverityOf(worst.OwnSeverity))
		g.makeRoomFor(worst)
		i, _ := slices.BinarySearchFunc(g.Evidence, worst, (*Evidence).compare)
		g.Evidence = slices.Insert(g.Evidence, i, worst)
	}
}

// makeRoomFor removes the step's evidence of the same operation, or else its latest if the step has no room.
func (g *Group) makeRoomFor(e *Evidence) {
	ofStep := 0
	for i, kept := range g.Evidence {
		if kept.Step != e.Step {
			continue
		}
		ofStep++
		if kept.op == e.op || ofStep == maxEvidence {
			g.Evidence = slices.Delete(g.Evidence, i, i+1)
			return
		}
	}
}
