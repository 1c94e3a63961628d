// Package authoring holds what rule authors use: descriptions, a template, test
// support and explanations.
package authoring

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/rules"
)

// Describe returns what a rule's metadata and code say of it.
func Describe(r *rules.Rule) []output.Line {
	lines := []output.Line{
		{Label: "Severity", Text: r.Severity.String()},
		{Label: "Clouds", Text: strings.Join(r.Clouds, ", ")},
	}
	return append(lines, details(r)...)
}

// details returns the lines after severity and clouds, without those that would be empty.
func details(r *rules.Rule) []output.Line {
	lines := []output.Line{
		{Label: "Alerts", Text: Grouping(&r.Group)},
		{Label: "ATT&CK", Text: attackText(r.Attack)},
		{Label: "Tables", Text: strings.Join(r.Tables, ", ")},
		{Label: "Settings", Text: settingsText(r.Settings)},
		{Label: "Benign causes", Text: r.Benign},
		{Label: "Next", Text: r.Next},
	}
	return slices.DeleteFunc(lines, func(l output.Line) bool { return l.Text == "" })
}

func attackText(techniques []rules.Technique) string {
	var parts []string
	for _, t := range techniques {
		parts = append(parts, strings.TrimSpace(t.ID+" "+t.Name))
	}
	return strings.Join(parts, ", ")
}

func settingsText(settings map[string]any) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		value, _ := json.Marshal(settings[name]) // It is in the rules' data, so it is JSON.
		parts = append(parts, fmt.Sprintf("%s: %s", name, value))
	}
	return strings.Join(parts, ", ")
}

// Grouping says in words when a rule alerts, such as "on 5 events within 15m, for each account".
func Grouping(g *rules.Group) string {
	by := slices.Clone(g.By)
	if g.Keyed {
		by = append(by, "key that the rule gives")
	}
	if len(by) == 0 {
		by = []string{"principal"}
	}
	return thresholdText(g) + ", for each " + strings.Join(by, " and ")
}

func thresholdText(g *rules.Group) string {
	switch {
	case g.Per > 0:
		return "once every " + durationText(g.Per)
	case g.Count > 0:
		return fmt.Sprintf("on %d events within %s", g.Count, durationText(g.Within))
	case g.Distinct > 0:
		return fmt.Sprintf("on %d distinct values within %s", g.Distinct, durationText(g.Within))
	default:
		return fmt.Sprintf("on %s, within %s", sequenceText(g.Sequence), durationText(g.Within))
	}
}

// sequenceText returns words such as "failure ×5, then success".
func sequenceText(sequence []map[string]int) string {
	var stages []string
	for _, stage := range sequence {
		var steps []string
		for _, step := range slices.Sorted(maps.Keys(stage)) {
			if count := stage[step]; count != 1 {
				step = fmt.Sprintf("%s ×%d", step, count)
			}
			steps = append(steps, step)
		}
		stages = append(stages, strings.Join(steps, " and "))
	}
	return strings.Join(stages, ", then ")
}

// durationText writes "1h" for "1h0m0s" and "15m" for "15m0s".
func durationText(d time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
}
