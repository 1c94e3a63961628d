// This file declares a rule as its users see it.

package rules

import (
	"fmt"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// A Rule is one detection, as its metadata and tuning describe it. It must not be changed.
type Rule struct {
	ID          string      `json:"id"`
	Title       string      `json:"title"`
	Description string      `json:"description,omitempty"`
	Severity    Severity    `json:"severity"`
	Attack      []Technique `json:"attack,omitempty"`
	// Message is the alert's sentence, with placeholders such as {who}.
	Message string `json:"message"`
	// Benign names the known harmless causes.
	Benign string `json:"benign,omitempty"`
	// Next says what to do about an alert.
	Next  string `json:"next,omitempty"`
	Group Group  `json:"group"`
	// Settings are what the rule reads from data.config.settings[ID].
	Settings map[string]any `json:"settings,omitempty"`
	// Clouds are those whose events the rule can match.
	Clouds   []string `json:"clouds"`
	Disabled bool     `json:"disabled,omitempty"`
	File     string   `json:"file"`
	// Tables are those of data.operations that lead to the rule.
	Tables []string `json:"tables,omitempty"`
	// MinSeverity is that of [Options]. A group of matches that are all below it raises no alert.
	MinSeverity Severity `json:"-"`

	// untuned is the severity in the metadata if Severity is tuned, and otherwise zero.
	untuned Severity
	// highestOwn is the highest severity that a match can set, or zero if none sets any.
	highestOwn Severity

	// number is the rule's place in its set, and stands for it in the memo's keys.
	number int
	// query binds resultVar to the rule's set of matches.
	query ast.Body
	// The analysis finds these; see analysis.go.
	routes    []route
	reads     []read
	entrances []entrance // one for each definition
	// sharesHelpers is set if the rule may take helpers' values from other runs, and leave its own to them.
	sharesHelpers bool
}

// A Technique is an entry of MITRE ATT&CK. Only the id is set if data.attack does not list it.
type Technique struct {
	ID       string `json:"id"`
	Name     string `json:"name,omitempty"`
	Parent   string `json:"parent,omitempty"` // the name of a sub-technique's technique
	TacticID string `json:"tactic_id,omitempty"`
	Tactic   string `json:"tactic,omitempty"`
}

// Severity orders alerts.
type Severity int

// The severities.
const (
	Low Severity = iota + 1
	Medium
	High
	Critical
)

// severityNames is indexed by severity. Zero means that none is set, and has no name.
func severityNames() []string { return []string{"", "low", "medium", "high", "critical"} }

// String returns the severity's name, such as "high".
func (s Severity) String() string { return severityNames()[s] }

// MarshalText writes the severity's name.
func (s Severity) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a severity's name.
func (s *Severity) UnmarshalText(name []byte) error {
	i := slices.Index(severityNames(), string(name))
	if i < int(Low) {
		return fmt.Errorf("severity %q is not low, medium, high or critical", name)
	}
	*s = Severity(i)
	return nil
}
