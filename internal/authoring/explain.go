package authoring

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/exception"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

const maxValueBytes = 200

// An Explainer scans as usual, since attribution and thresholds depend on
// other events, and keeps the events that have one id.
type Explainer struct {
	*engine.Batch
	id      string
	options engine.Options

	mu    sync.Mutex
	found map[string]input.Place // by packed event
}

// NewExplainer returns an explainer with that many workers.
func NewExplainer(id string, o engine.Options, workers int) *Explainer {
	return &Explainer{Batch: engine.NewBatch(o, workers), id: id, options: o, found: map[string]input.Place{}}
}

// Handlers returns the workers, each for one goroutine.
func (x *Explainer) Handlers() (handlers []input.Handler) {
	for _, h := range x.Batch.Handlers() {
		handlers = append(handlers, watcher{h, x})
	}
	return handlers
}

type watcher struct {
	input.Handler
	x *Explainer
}

func (w watcher) Event(e *normalize.Event, at input.Place) {
	if e.ID == w.x.id {
		w.x.mu.Lock()
		w.x.found[string(eventcodec.Append(nil, e))] = at
		w.x.mu.Unlock()
	}
	w.Handler.Event(e, at)
}

// Lines explains the events, after Finish, for the given rules or else for those that matched.
func (x *Explainer) Lines(only []*rules.Rule, style output.Style) (lines []string) {
	for _, packed := range slices.Sorted(maps.Keys(x.found)) {
		var e normalize.Event
		eventcodec.Packed(packed).UnpackTrusted(&e)
		x.Attribute(&e)
		if len(lines) > 0 {
			lines = append(lines, "")
		}
		lines = append(lines, style.Labelled([]output.Line{
			{Label: "Event", Text: fmt.Sprintf("%s %s in %s at %s", alert.Who(&e), alert.Did(&e), alert.Place(&e), e.Time.Format(time.DateTime))},
			{Label: "Caller", Text: fmt.Sprintf("kind %s, MFA %s", e.Principal.Kind, e.Principal.MFA)},
			{Label: "Record", Text: x.found[packed].String()},
		})...)
		explained := 0
		for _, r := range x.options.Rules.Rules() {
			result, misses := rules.Result{Rule: r}, []rules.Miss{{Place: r.File, Line: "the rule covers only " + strings.Join(r.Clouds, ", ")}}
			if slices.Contains(r.Clouds, e.Cloud) {
				result, misses = x.options.Rules.Explain(r, &e)
			}
			if slices.Contains(only, r) || (len(only) == 0 && (len(result.Matches) > 0 || result.Err != nil)) {
				verdict, details := x.verdict(&e, result, misses)
				lines = append(lines, "", style.Bold(r.ID+" "+verdict))
				for _, detail := range details {
					lines = append(lines, "  "+printable.Text(detail))
				}
				explained++
			}
		}
		if explained == 0 {
			lines = append(lines, "", "No rule matched. Name one with --rule to see why it did not.")
		}
	}
	return lines
}

func (x *Explainer) verdict(e *normalize.Event, result rules.Result, misses []rules.Miss) (verdict string, details []string) {
	r := result.Rule
	switch {
	case result.Err != nil:
		return "failed", []string{result.Err.Error()}
	case len(result.Matches) == 0:
		return "did not match, as these lines do not hold", missLines(misses, "")
	case r.Disabled:
		return "matched, but is disabled in the configuration", nil
	}
	verdict = "matched, but raised no alert"
	for _, m := range result.Matches {
		if note := cmp.Or(m.Note, exception.Silences(x.options.Exceptions, r.ID, e)); note != "" {
			details = append(details, "It is only counted, under: "+note)
		} else if g, nearby := x.Find(&correlate.Match{Rule: r, Match: m, Event: e}); g == nil {
			details = append(details, fmt.Sprintf("It is in a run of %s that is below the threshold: the rule alerts %s.", output.Count(nearby, "matching event"), Grouping(&r.Group)))
		} else {
			verdict, details = "fired", append(details, "Alert "+g.ID+": "+alert.New(g).Message)
		}
	}
	return verdict, slices.Compact(details)
}

func missLines(misses []rules.Miss, indent string) (lines []string) {
	for _, m := range misses {
		lines = append(lines, indent+m.Place+": "+m.Line)
		if len(m.Values) > 0 {
			lines = append(lines, indent+"    "+printable.Clip(strings.Join(m.Values, ", "), maxValueBytes))
		}
		lines = append(lines, missLines(m.Causes, indent+"  ")...)
	}
	return lines
}
