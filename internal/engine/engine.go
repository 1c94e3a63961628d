// Package engine joins the stages of detection: events in, then attribution, rules and correlation, and groups out.
//
// The modes differ only in where an event waits for its session's grant, and in when groups are
// reported. A [Batch] waits for the end of the input. A [Stream] waits for a while, in an [Attributor].
// It then judges the event with what it knows, and keeps it in a [Docket], in case the grant still comes.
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
	// Reject, if set, receives unreadable input. A batch's workers call it concurrently.
	Reject func(input.Rejection)
	// Observe, if set, receives every event after attribution, less the role's copy of a grant that
	// the caller's account logged too. The event's request, raw record and resources may be gone.
	// A stream passes an event again each time that a late record corrects its attribution.
	// A batch's workers call it concurrently. It must copy what it keeps, as an [input.Handler] must.
	Observe func(e *normalize.Event, at input.Place)
}

func (o *Options) inRange(at time.Time) bool {
	return !at.Before(o.Since) && (o.Until.IsZero() || at.Before(o.Until))
}

// A Workspace is what one goroutine needs to judge events: the rules, the verdicts that it
// remembers, and its buffers. The attributors of one goroutine can share one.
type Workspace struct {
	options   Options
	evaluator *rules.Evaluator
	messages  *input.MessageReader // made when it is first needed
}

// NewWorkspace returns a workspace for one goroutine.
func NewWorkspace(o Options) *Workspace {
	w := &Workspace{}
	w.Use(o)
	return w
}

// Use changes the options, such as the rules and exceptions.
func (w *Workspace) Use(o Options) {
	w.options = o
	w.evaluator = o.Rules.NewEvaluator()
}

func (w *Workspace) reject(r input.Rejection) {
	if w.options.Reject != nil {
		w.options.Reject(r)
	}
}

// A worker is the part of an [input.Handler] that all modes share. It is not safe for concurrent use.
type worker struct {
	Tally
	workspace *Workspace
	graph     *lineage.Graph
	matched   func(*correlate.Match)
	match     correlate.Match // used again for each call of matched
}

func newWorker(workspace *Workspace, graph *lineage.Graph, matched func(*correlate.Match)) worker {
	return worker{Tally: Tally{Rejected: workspace.reject}, workspace: workspace, graph: graph, matched: matched}
}

// take counts an event and learns from it. If no other record can change the event, take judges it.
// Otherwise it reports whether the event must wait, and empties the large fields that no rule will read.
func (w *worker) take(e *normalize.Event, at input.Place) (mustWait bool) {
	w.Count(e)
	w.graph.Learn(e)
	options := &w.workspace.options
	if !options.inRange(e.Time) {
		w.Stats.Outside++
		return false
	}
	if !lineage.Depends(e) {
		w.attributeAndJudge(e, at)
		return false
	}
	wanted := w.workspace.evaluator.Trim(e, func(field string) bool { return lineage.MayChange(e, field) })
	return wanted || options.Observe != nil
}

// attributeAndJudge judges an event with what is known of its session now.
func (w *worker) attributeAndJudge(e *normalize.Event, at input.Place) {
	verdict := w.graph.Attribute(e)
	w.judge(e, at, verdict)
}

// judge runs the rules on an attributed event, and passes their matches on.
func (w *worker) judge(e *normalize.Event, at input.Place, verdict lineage.Verdict) {
	w.judgeInto(e, at, verdict, w.matched)
}

func (w *worker) judgeInto(
	e *normalize.Event, at input.Place, verdict lineage.Verdict, matched func(*correlate.Match),
) {
	if verdict.Superseded {
		return
	}
	options := &w.workspace.options
	if options.Observe != nil {
		options.Observe(e, at)
	}
	for _, result := range w.workspace.evaluator.Evaluate(e) {
		if result.Err != nil {
			w.Stats.addFailure(result.Rule.ID, RuleFailure{Count: 1, At: at, Cause: result.Err.Error()})
			continue
		}
		silenced := exception.Silences(options.Exceptions, result.Rule.ID, e)
		for _, m := range result.Matches {
			if m.Note == "" {
				m.Note = silenced
			}
			w.match = correlate.Match{Rule: result.Rule, Match: m, Event: e, At: at}
			matched(&w.match)
		}
	}
}
