// This file holds and checks what a rule says of how its matches become alerts. The grouping is done elsewhere.

package rules

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/eventfield"
)

// maxWindow caps Group.Per and Group.Within.
const maxWindow = 24 * time.Hour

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
	Within time.Duration `json:"within,omitempty" yaml:"within"`
	// Count is how many matches there must be.
	Count int `json:"count,omitempty" yaml:"count"`
	// Distinct is how many different values of Match.Distinct there must be.
	Distinct int `json:"distinct,omitempty" yaml:"distinct"`
	// Sequence lists stages in order. A stage says how often each of its steps must occur.
	Sequence []map[string]int `json:"sequence,omitempty" yaml:"sequence"`
}

func (g *Group) hasStep(step string) bool {
	for _, stage := range g.Sequence {
		if stage[step] > 0 {
			return true
		}
	}
	return false
}

func (g *Group) check() error {
	for _, name := range g.By {
		isIdentity := name == "principal" || name == "origin"
		if !isIdentity && eventfield.Named(name) == nil {
			return fmt.Errorf("group.by: %q is not principal, origin or an input field", name)
		}
	}
	if g.Count < 0 || g.Distinct < 0 {
		return errors.New("group: a threshold is at least 1")
	}
	for _, stage := range g.Sequence {
		counts := slices.Collect(maps.Values(stage))
		if len(counts) == 0 || slices.Min(counts) < 1 {
			return errors.New("group.sequence: a stage maps steps to counts of at least 1, such as {failure: 5}")
		}
	}

	if g.Per != 0 && g.Within != 0 {
		return errors.New("group: give per or within, not both")
	}
	window := *g.window()
	if window < time.Second || window > maxWindow || window%time.Second != 0 {
		return errors.New("group: the window is whole seconds from 1s to 24h, such as 15m")
	}
	if g.Per != 0 && g.thresholds() > 0 {
		return errors.New("group: count, distinct and sequence need within")
	}
	if g.Within != 0 && g.thresholds() != 1 {
		return errors.New("group: within needs exactly one of count, distinct and sequence")
	}
	return nil
}

// window returns the one of Per and Within that is in use.
func (g *Group) window() *time.Duration {
	if g.Per != 0 {
		return &g.Per
	}
	return &g.Within
}

// thresholds returns how many of Count, Distinct and Sequence are set.
func (g *Group) thresholds() int {
	set := 0
	for _, n := range []int{g.Count, g.Distinct, len(g.Sequence)} {
		if n > 0 {
			set++
		}
	}
	return set
}
