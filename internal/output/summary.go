package output

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/rules"
)

// A Line is one labelled line of a summary.
type Line struct{ Label, Text string }

// InputSummary says what was read, skipped and rejected.
func InputSummary(stats *engine.Stats, files int) []Line {
	read := Count(stats.Events, "event")
	var clouds []string
	for _, c := range stats.Clouds {
		clouds = append(clouds, c.Cloud+" "+Number(c.Events))
	}
	if len(clouds) > 0 {
		read += " (" + strings.Join(clouds, ", ") + ")"
	}
	lines := []Line{{"Read", read + " from " + Count(files, "file")}}
	if stats.Events > 0 {
		lines = append(lines, Line{"Time", stats.First.Format(time.DateTime) + " to " + stats.Last.Format(time.DateTime) + " UTC"})
	}
	if stats.Outside > 0 {
		lines = append(lines, Line{"Left out", Count(stats.Outside, "event") + " outside --since and --until"})
	}
	if stats.Garbled > 0 {
		lines = append(lines, Line{"Garbled", Count(stats.Garbled, "event") + " with a name that is not UTF-8; save the logs as UTF-8 to keep such names"})
	}
	var skipped []string
	for _, what := range slices.Sorted(maps.Keys(stats.Skipped)) {
		skipped = append(skipped, Count(stats.Skipped[what], what))
	}
	return append(lines, Line{"Skipped", cmp.Or(strings.Join(skipped, ", "), "0")}, Line{"Rejected", Number(stats.Rejected)})
}

// AlertSummary counts the alerts by severity, and what rules noted or exceptions silenced.
func AlertSummary(stats *engine.Stats, groups []*correlate.Group) []Line {
	bySeverity := map[rules.Severity]int{}
	for _, g := range groups {
		bySeverity[g.Rule.Severity]++
	}
	var parts []string
	for _, s := range slices.Backward(slices.Sorted(maps.Keys(bySeverity))) {
		parts = append(parts, Number(bySeverity[s])+" "+s.String())
	}
	lines := []Line{{"Alerts", Number(len(groups))}}
	if len(parts) > 0 {
		lines[0].Text += " (" + strings.Join(parts, ", ") + ")"
	}
	for _, note := range slices.Sorted(maps.Keys(stats.Notes)) {
		lines = append(lines, Line{"Noted", note + ": " + Number(stats.Notes[note])})
	}
	return lines
}

// Labelled lays lines out in two columns.
func (s Style) Labelled(lines []Line) (text []string) {
	width := 0
	for _, l := range lines {
		width = max(width, len(l.Label)+2)
	}
	for _, l := range lines {
		for _, part := range s.Wrap(printable.Text(l.Text), width) {
			text = append(text, s.Faint(fmt.Sprintf("%-*s", width, l.Label))+part)
			l.Label = ""
		}
	}
	return text
}
