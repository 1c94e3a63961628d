package alert

import (
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/rules"
)

// Subject returns the position among a group's evidence of the event whose principal and source are the alert's.
// That is the event that the message tells of, or in a sequence the first.
func Subject(g *correlate.Group) int {
	if len(g.Rule.Group.Sequence) > 0 {
		return 0
	}
	return leadingEvidence(g)
}

// leadingEvidence returns the position of the event that the message tells of: the first of the highest severity.
func leadingEvidence(g *correlate.Group) int {
	if len(g.Rule.Group.Sequence) > 0 {
		return leadingOfSequence(g)
	}
	for i, e := range g.Evidence {
		if g.Rule.SeverityOf(e.OwnSeverity) == g.Severity {
			return i
		}
	}
	return 0
}

// leadingOfSequence chooses among the events of the last stage, since a sequence's message tells of its end.
// Of those with the highest severity, it takes the first that comes after one of the first stage.
func leadingOfSequence(g *correlate.Group) int {
	stages := g.Rule.Group.Sequence
	firstStage := stages[0]
	lastStage := stages[len(stages)-1]
	var highest rules.Severity
	for _, e := range g.Evidence {
		if lastStage[e.Step] > 0 {
			highest = max(highest, g.Rule.SeverityOf(e.OwnSeverity))
		}
	}
	begun := false
	leading := 0
	for i, e := range g.Evidence {
		if firstStage[e.Step] > 0 {
			begun = true
		}
		if lastStage[e.Step] > 0 && g.Rule.SeverityOf(e.OwnSeverity) == highest {
			leading = i
			if begun {
				break
			}
		}
	}
	return leading
}
