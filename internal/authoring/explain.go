// This file tells an author what became of one event: which rules fired on it, or why one did not.

package authoring

import (
	"bytes"
	"cmp"
	"encoding/json"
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

// maxValueBytes caps the input values that are shown under one line of Rego.
const maxValueBytes = 200

const supersededText = "No rule sees this record, since the caller's account logged the same call more fully. " +
	"Rules see that record, in which input.account is the caller's account and input.target.account the role's."

// An Explainer scans as usual, since attribution and thresholds depend on
// other events, and keeps the events that have one id.
type Explainer struct {
	*engine.Batch
	// ShowInput has Lines give each event's whole input too.
	ShowInput bool

	id      string
	options engine.Options

	mu sync.Mutex
	// found holds the events with that id, and where each was read. They are
	// packed because an event's strings point into a buffer that the reader reuses.
	found map[eventcodec.Packed]input.Place
}

// NewExplainer returns an explainer with that many workers.
func NewExplainer(id string, o engine.Options, workers int) *Explainer {
	batch := engine.NewBatch(o, workers)
	batch.KeepQuietSeries()
	return &Explainer{
		Batch:   batch,
		id:      id,
		options: o,
		found:   map[eventcodec.Packed]input.Place{},
	}
}

// Handlers returns the workers, each for one goroutine.
func (x *Explainer) Handlers() []input.Handler {
	var handlers []input.Handler
	for _, h := range x.Batch.Handlers() {
		handlers = append(handlers, watcher{Handler: h, explainer: x})
	}
	return handlers
}

// A watcher passes every event on to a worker, and first shows the explainer those that it looks for.
type watcher struct {
	input.Handler
	explainer *Explainer
}

func (w watcher) Event(e *normalize.Event, at input.Place) {
	if e.ID == w.explainer.id {
		w.explainer.keep(e, at)
	}
	w.Handler.Event(e, at)
}

func (x *Explainer) keep(e *normalize.Event, at input.Place) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.found[eventcodec.Pack(e)] = at
}

// Lines explains the events, after Finish, for the given rules or else for those that matched or failed.
func (x *Explainer) Lines(only []*rules.Rule, style output.Style) []string {
	var lines []string
	for _, packed := range slices.Sorted(maps.Keys(x.found)) {
		var e normalize.Event
		packed.UnpackTrusted(&e)
		verdict := x.Attribute(&e)
		if len(lines) > 0 {
			lines = append(lines, "")
		}
		lines = append(lines, style.Labelled(eventHeading(&e, x.found[packed]))...)
		if verdict.Superseded {
			lines = append(lines, "")
			lines = append(lines, style.Wrap(supersededText, 0)...)
			continue
		}
		lines = append(lines, x.ruleLines(&e, only, style)...)
		if x.ShowInput {
			lines = append(lines, "", style.Bold("Input"))
			lines = append(lines, inputLines(&e)...)
		}
	}
	return lines
}

// inputLines returns what rules see of an event, as indented JSON.
func inputLines(e *normalize.Event) []string {
	whole, err := rules.Input(e)
	var text bytes.Buffer
	if err == nil {
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(whole)
	}
	if err != nil {
		return []string{"It cannot be shown: " + printable.Text(err.Error())}
	}
	var lines []string
	for line := range bytes.Lines(text.Bytes()) {
		lines = append(lines, string(printable.JSON(bytes.TrimSuffix(line, []byte("\n")))))
	}
	return lines
}

func eventHeading(e *normalize.Event, at input.Place) []output.Line {
	when := e.Time.Format(time.DateTime)
	return []output.Line{
		{Label: "Event", Text: fmt.Sprintf("%s %s in %s at %s", alert.Who(e), alert.Did(e), alert.Place(e), when)},
		{Label: "Caller", Text: fmt.Sprintf("kind %s, MFA %s", e.Principal.Kind, e.Principal.MFA)},
		{Label: "Record", Text: at.String()},
	}
}

// ruleLines returns a paragraph for each rule that is to be explained.
func (x *Explainer) ruleLines(e *normalize.Event, only []*rules.Rule, style output.Style) []string {
	var lines []string
	for _, r := range x.options.Rules.Rules() {
		if len(only) > 0 && !slices.Contains(only, r) {
			continue
		}
		result, misses := x.evaluate(r, e)
		quiet := len(result.Matches) == 0 && result.Err == nil
		if len(only) == 0 && quiet {
			continue
		}
		headline, reasons := x.outcome(e, result, misses)
		lines = append(lines, "", style.Bold(r.ID+" "+headline))
		for _, reason := range reasons {
			lines = append(lines, "  "+printable.Text(reason))
		}
	}
	if len(lines) == 0 {
		return []string{"", "No rule matched. Name one with --rule to see why it did not."}
	}
	return lines
}

// evaluate is [rules.Set.Explain], but as in a scan, a rule is not run on the events of a cloud that it does not cover.
func (x *Explainer) evaluate(r *rules.Rule, e *normalize.Event) (rules.Result, []rules.Miss) {
	if !slices.Contains(r.Clouds, e.Cloud) {
		miss := rules.Miss{Place: r.File, Line: "the rule covers only " + strings.Join(r.Clouds, ", ")}
		return rules.Result{Rule: r}, []rules.Miss{miss}
	}
	return x.options.Rules.Explain(r, e)
}

// outcome says what came of a result. The headline continues a sentence that begins with the rule's id.
func (x *Explainer) outcome(
	e *normalize.Event, result rules.Result, misses []rules.Miss,
) (headline string, reasons []string) {
	switch {
	case result.Err != nil:
		return "failed", []string{result.Err.Error()}
	case len(result.Matches) == 0:
		return "did not match, as these lines do not hold", missLines(misses, "")
	case result.Rule.Disabled:
		return "matched, but is disabled in the configuration", nil
	}
	headline = "matched, but raised no alert"
	for _, m := range result.Matches {
		reason, alerted := x.matchOutcome(e, result.Rule, m)
		if alerted {
			headline = "fired"
		}
		reasons = append(reasons, reason)
	}
	return headline, slices.Compact(reasons)
}

// matchOutcome names the alert that a match is part of, or says why there is none.
func (x *Explainer) matchOutcome(e *normalize.Event, r *rules.Rule, m rules.Match) (reason string, alerted bool) {
	note := cmp.Or(m.Note, exception.Silences(x.options.Exceptions, r.ID, e))
	if note != "" {
		return "It is only counted, under: " + note, false
	}
	group, nearby := x.Find(&correlate.Match{Rule: r, Match: m, Event: e})
	if group == nil {
		const format = "It is in a run of %s that is below the threshold: the rule alerts %s."
		return fmt.Sprintf(format, output.Count(nearby, "matching event"), Grouping(&r.Group)), false
	}
	return "Alert " + group.ID + ": " + alert.New(group).Message + severityNote(group, m), true
}

// severityNote gives the alert's severity, unless it and the match's are both the rule's.
func severityNote(g *correlate.Group, m rules.Match) string {
	severity := g.Rule.SeverityOf(m.Severity)
	switch {
	case severity != g.Severity:
		return fmt.Sprintf(". The alert is %s, and this match is %s.", g.Severity, severity)
	case severity != g.Rule.Severity:
		return fmt.Sprintf(". The alert is %s.", g.Severity)
	}
	return ""
}

// missLines lists misses, each with its input values and then its causes indented under it.
func missLines(misses []rules.Miss, indent string) []string {
	var lines []string
	for _, m := range misses {
		lines = append(lines, indent+m.Place+": "+m.Line)
		if len(m.Values) > 0 {
			lines = append(lines, indent+"    "+printable.Clip(strings.Join(m.Values, ", "), maxValueBytes))
		}
		lines = append(lines, missLines(m.Causes, indent+"  ")...)
	}
	return lines
}
