// Package engine joins the stages: events in, attribution, rules, groups out.
//
// A [Worker] does the part that every mode shares. Modes differ only in where
// an event waits for its session's grant and in when groups are reported: a
// [Batch] waits for the end of the input, and a [Stream] for a while.
package engine

import (
	"time"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/exception"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// Options configure an engine.
type Options struct {
	Rules      *rules.Set
	Exceptions []exception.Exception
	// Since and Until, if set, limit the events that rules see. Other events still explain sessions.
	Since, Until time.Time
	// Reject receives unreadable input. Workers call it concurrently.
	Reject func(input.Rejection)
	// Observe, if set, receives every event after attribution, less the role's
	// copy of a grant that the caller's account logged too. Workers call it
	// concurrently. The event's request, raw record and resources may be gone.
	Observe func(e *normalize.Event, at input.Place)
}

// A Worker takes the records of one goroutine.
type Worker struct {
	Tally
	options   *Options
	graph     *lineage.Graph
	evaluator *rules.Evaluator
	match     correlate.Match

	// seen, which only a stream sets, is told of every event.
	seen func(e *normalize.Event)
	// wait takes an event whose attribution depends on other records.
	wait func(e *normalize.Event, at input.Place)
	// matched takes each match.
	matched func(*correlate.Match)
}

// Event implements [input.Handler].
func (w *Worker) Event(e *normalize.Event, at input.Place) {
	w.Count(e)
	if w.graph.Learn(e); w.seen != nil {
		w.seen(e)
	}
	switch o := w.options; {
	case e.Time.Before(o.Since) || (!o.Until.IsZero() && !e.Time.Before(o.Until)):
		w.Stats.Outside++
	case !lineage.Depends(e):
		w.attribute(e, at)
	default:
		request, resources := e.Request, e.Resources
		if w.evaluator.Trim(e, func(field string) bool { return lineage.MayChange(e, field) }) || o.Observe != nil {
			if w.seen != nil { // In a stream, other rules may be loaded while the event waits.
				e.Request, e.Resources = request, resources
			}
			w.wait(e, at)
		}
	}
}

// attribute evaluates an event with what is known of its session now.
func (w *Worker) attribute(e *normalize.Event, at input.Place) {
	w.conclude(e, at, w.graph.Attribute(e))
}

func (w *Worker) conclude(e *normalize.Event, at input.Place, verdict lineage.Verdict) {
	if verdict.Superseded {
		return
	}
	if w.options.Observe != nil {
		w.options.Observe(e, at)
	}
	for _, result := range w.evaluator.Evaluate(e) {
		if result.Err != nil {
			w.Stats.fail(result.Rule.ID, RuleFailure{1, at, result.Err.Error()})
			continue
		}
		silenced := exception.Silences(w.options.Exceptions, result.Rule.ID, e)
		for _, m := range result.Matches {
			if m.Note == "" {
				m.Note = silenced
			}
			w.match = correlate.Match{Rule: result.Rule, Match: m, Event: e, At: at}
			w.matched(&w.match)
		}
	}
}
