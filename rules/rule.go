// Package rules loads, checks, routes and evaluates detections written in Rego.
//
// Start with [Load], then make one [Evaluator] for each goroutine. A detection
// is a package under data.detections whose set "match" is not empty for the
// events it reports. The package knows no cloud and no rule by name.
package rules

import (
	"fmt"
	"slices"
	"time"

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
	// Benign names the known harmless causes, and Next says what to do about an alert.
	Benign string `json:"benign,omitempty"`
	Next   string `json:"next,omitempty"`
	Group  Group  `json:"group"`
	// Settings are what the rule reads from data.config.settings[ID].
	Settings map[string]any `json:"settings,omitempty"`
	// Clouds are those whose events the rule can match.
	Clouds   []string `json:"clouds"`
	Disabled bool     `json:"disabled,omitempty"`
	File     string   `json:"file"`
	// Tables are those of data.operations that lead to the rule.
	Tables []string `json:"tables,omitempty"`

	index  int
	query  ast.Body
	routes []route
	reads  []read
	gates  [][]gate // of each definition
}

// A Technique is an entry of MITRE ATT&CK. Only the id is set if data.attack does not list it.
type Technique struct {
	ID       string `json:"id"`
	Name     string `json:"name,omitempty"`
	Parent   string `json:"parent,omitempty"` // the name of a sub-technique's technique
	TacticID string `json:"tactic_id,omitempty"`
	Tactic   string `json:"tactic,omitempty"`
}

// Group says which matches make one alert. Exactly one of Per and Within is set.
type Group struct {
	// By lists "principal", "origin" or input fields. With a match's key they name the group.
	By []string `json:"by,omitempty" yaml:"by"`
	// Keyed is set if the rule's code gives its matches a key.
	Keyed bool `json:"keyed,omitempty"`
	// Per gives one alert for each such period of UTC time.
	Per time.Duration `json:"per,omitempty" yaml:"per"`
	// Within gives one alert for each run of matches at most this far apart,
	// if one stretch of this length meets Count, Distinct or Sequence.
	Within   time.Duration `json:"within,omitempty" yaml:"within"`
	Count    int           `json:"count,omitempty" yaml:"count"`
	Distinct int           `json:"distinct,omitempty" yaml:"distinct"`
	// Sequence lists stages in order. A stage says how often each of its steps must occur.
	Sequence []map[string]int `json:"sequence,omitempty" yaml:"sequence"`
}

// A Match is one element of a rule's "match" set. All fields are optional.
type Match struct {
	// Key separates groups, and Distinct is the value that Group.Distinct counts.
	Key, Distinct string
	// Step names the event's part in Group.Sequence.
	Step string
	// Detail fills the message's {detail}.
	Detail string
	// Note, if set, has the event counted under this text instead of alerted on.
	Note string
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

func severityNames() []string { return []string{"", "low", "medium", "high", "critical"} }

func (s Severity) String() string { return severityNames()[s] }

// MarshalText writes the severity's name.
func (s Severity) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a severity's name.
func (s *Severity) UnmarshalText(name []byte) error {
	i := slices.Index(severityNames(), string(name))
	if i < 1 {
		return fmt.Errorf("severity %q is not low, medium, high or critical", name)
	}
	*s = Severity(i)
	return nil
}
