// Package report writes a scan's result as one HTML page that works offline.
//
// Load the rules [WithCensus], give the engine a [Collector]'s Observe and
// Reject, and after the scan call [Collector.TakeCensus] and [Collector.Write].
// The page holds its data as JSON, which the scripts in page/ lay out.
package report

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/rules"
)

// A Scan is the result to report.
type Scan struct {
	// Version is that of the program.
	Version string
	// Groups are worst first.
	Groups []*correlate.Group
	Stats  *engine.Stats
	// Input says what was read, skipped and rejected.
	Input []output.Line
	// Rules are all that were loaded, disabled ones too.
	Rules []*rules.Rule
	// TrustedAccounts are those of the configuration.
	TrustedAccounts []string
	// Interrupted is set if the scan was stopped before the end of its input.
	Interrupted bool
	// Lost is the error of [engine.Batch.Finish].
	Lost error
}

// A text comes from a log. It reaches the page with control and bidirectional characters spelled out.
type text string

// MarshalText spells those characters out.
func (t text) MarshalText() ([]byte, error) { return []byte(printable.Text(string(t))), nil }

// texts joins lists. The result is never nil, since the page's scripts expect a list and not null.
func texts(lists ...[]string) []text {
	all := []text{}
	for _, s := range slices.Concat(lists...) {
		all = append(all, text(s))
	}
	return all
}

// firstOf returns the first n items of a list, or all of a shorter one.
func firstOf[T any](list []T, n int) []T { return list[:min(len(list), n)] }

// A document is the page's data. page/data.js describes it to the scripts.
// Its lists are capped, so each long one has its total beside it.
type document struct {
	Version    text      `json:"version"`
	Facts      [][2]text `json:"facts"`
	Problems   []text    `json:"problems"`
	Rejected   int       `json:"rejected"`
	Rejections []text    `json:"rejections"`

	Timeline    timeline          `json:"timeline"`
	Rules       map[text]ruleView `json:"rules"`
	Alerts      []alertView       `json:"alerts"`
	TotalAlerts int               `json:"totalAlerts"`

	Hops          []hopView     `json:"hops"`
	TotalHops     int           `json:"totalHops"`
	Accounts      []accountView `json:"accounts"`
	TotalAccounts int           `json:"totalAccounts"`
	// Trusted is YAML to paste into the configuration.
	Trusted string `json:"trusted"`
}

// Write writes the page.
func (c *Collector) Write(w io.Writer, s *Scan) error {
	accounts := c.accountViews(s.TrustedAccounts)
	listedAccounts := firstOf(accounts, maxAccounts)
	d := &document{
		Version:       text(s.Version),
		Facts:         facts(s, accounts),
		Problems:      c.problems(s),
		Rejected:      s.Stats.Rejected,
		Rejections:    []text{},
		Timeline:      timelineOf(s.Groups),
		Rules:         map[text]ruleView{},
		Alerts:        []alertView{},
		TotalAlerts:   len(s.Groups),
		TotalHops:     len(c.hops),
		Accounts:      listedAccounts,
		TotalAccounts: len(accounts),
		Trusted:       trustedAccounts(s.TrustedAccounts, listedAccounts),
	}
	for _, r := range c.rejections {
		d.Rejections = append(d.Rejections, text(r.String()+": "+r.Cause))
	}
	for _, g := range firstOf(s.Groups, maxAlerts) {
		events := evidenceOf(g)
		for i := range events {
			c.blame(&events[i], g.Severity)
		}
		d.Alerts = append(d.Alerts, viewAlert(g, events))
		d.Rules[text(g.Rule.ID)] = viewRule(g.Rule)
	}
	// The hops come last, since they are ranked by the alerts that were just blamed on them.
	d.Hops = c.hopViews()
	return writePage(w, d)
}

// facts say what was scanned. Each is a label and its text.
func facts(s *Scan, accounts []accountView) [][2]text {
	var all [][2]text
	add := func(label, value string) {
		all = append(all, [2]text{text(label), text(value)})
	}
	for _, line := range s.Input {
		add(line.Label, line.Text)
	}
	add("Accounts", accountSummary(accounts))
	add("Rules", ruleSummary(s.Rules))
	for _, note := range slices.Sorted(maps.Keys(s.Stats.Notes)) {
		add("Noted", note+": "+output.Number(s.Stats.Notes[note]))
	}
	return all
}

// ruleSummary says how many rules ran. The census rule is the report's own, and is not counted.
func ruleSummary(all []*rules.Rule) string {
	var loaded, ran int
	for _, r := range all {
		if r.ID == censusRule {
			continue
		}
		loaded++
		if !r.Disabled {
			ran++
		}
	}
	return fmt.Sprintf("%d of %d ran", ran, loaded)
}

// problems say what keeps the result from being complete.
func (c *Collector) problems(s *Scan) []text {
	var all []string
	if s.Interrupted {
		all = append(all, "The scan was interrupted, so only part of the input was read.")
	}
	if s.Stats.Events == 0 {
		all = append(all, "No events were found.")
	}
	if s.Stats.Rejected > 0 {
		all = append(all, "Input was rejected in "+output.Count(s.Stats.Rejected, "place")+", and was not checked.")
	}
	if s.Lost != nil {
		all = append(all, "Events were lost: "+s.Lost.Error())
	}
	for _, id := range slices.Sorted(maps.Keys(s.Stats.Failures)) {
		all = append(all, failureText("Rule "+id, s.Stats.Failures[id]))
	}
	if c.censusFailure.Count > 0 {
		all = append(all, failureText("Counting critical operations", c.censusFailure))
	}
	return texts(all)
}

func failureText(what string, f engine.RuleFailure) string {
	return fmt.Sprintf("%s failed on %s, first at %s: %s", what, output.Count(f.Count, "event"), f.At, f.Cause)
}
