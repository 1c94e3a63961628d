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
	Input           []output.Line
	Rules           []*rules.Rule
	TrustedAccounts []string
	Interrupted     bool
	// Lost is the error of [engine.Batch.Finish].
	Lost error
}

// A text comes from a log. It reaches the page with control and bidirectional characters spelled out.
type text string

func (t text) MarshalText() ([]byte, error) { return []byte(printable.Text(string(t))), nil }

func texts(lists ...[]string) []text {
	all := []text{}
	for _, s := range slices.Concat(lists...) {
		all = append(all, text(s))
	}
	return all
}

// A document is the page's data. page/data.js describes it to the scripts.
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
	Trusted       string        `json:"trusted"`
}

// Write writes the page.
func (c *Collector) Write(w io.Writer, s *Scan) error {
	d := &document{
		Version: text(s.Version), Problems: c.problems(s), Rejected: s.Stats.Rejected, Rejections: []text{},
		Timeline: timelineOf(s.Groups), Rules: map[text]ruleView{}, Alerts: []alertView{}, TotalAlerts: len(s.Groups),
	}
	for _, r := range c.rejections {
		d.Rejections = append(d.Rejections, text(r.String()+": "+r.Cause))
	}
	for _, g := range s.Groups[:min(len(s.Groups), maxAlerts)] {
		events := evidenceOf(g)
		for i := range events {
			c.blame(&events[i], g.Rule.Severity)
		}
		d.Alerts, d.Rules[text(g.Rule.ID)] = append(d.Alerts, viewAlert(g, events)), viewRule(g.Rule)
	}
	accounts := c.accountViews(s.TrustedAccounts)
	d.Accounts, d.TotalAccounts = accounts[:min(len(accounts), maxAccounts)], len(accounts)
	d.Hops, d.TotalHops = c.hopViews(), len(c.hops)
	d.Facts, d.Trusted = facts(s, accounts), trustedAccounts(s.TrustedAccounts, d.Accounts)
	return writePage(w, d)
}

// facts say what was scanned.
func facts(s *Scan, accounts []accountView) (facts [][2]text) {
	add := func(label, value string) { facts = append(facts, [2]text{text(label), text(value)}) }
	for _, line := range s.Input {
		add(line.Label, line.Text)
	}
	add("Accounts", accountSummary(accounts))
	var loaded, ran int
	for _, r := range s.Rules {
		if r.ID != censusRule {
			if loaded++; !r.Disabled {
				ran++
			}
		}
	}
	add("Rules", fmt.Sprintf("%d of %d ran", ran, loaded))
	for _, note := range slices.Sorted(maps.Keys(s.Stats.Notes)) {
		add("Noted", note+": "+output.Number(s.Stats.Notes[note]))
	}
	return facts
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
	failed := func(what string, f engine.RuleFailure) {
		all = append(all, fmt.Sprintf("%s failed on %s, first at %s: %s", what, output.Count(f.Count, "event"), f.At, f.Cause))
	}
	for _, id := range slices.Sorted(maps.Keys(s.Stats.Failures)) {
		failed("Rule "+id, s.Stats.Failures[id])
	}
	if c.censusFailure.Count > 0 {
		failed("Counting critical operations", c.censusFailure)
	}
	return texts(all)
}
