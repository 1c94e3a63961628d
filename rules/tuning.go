// This file applies the user's configuration to rules: which are enabled, and their severities,
// thresholds and settings. The Rego itself knows nothing of being disabled.

package rules

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/strictyaml"
)

// Tuning changes one rule without editing it. Zero values change nothing.
type Tuning struct {
	Enabled *bool `yaml:"enabled"`
	// Severity replaces the rule's, and no match is higher; see [Rule.SeverityOf].
	Severity Severity `yaml:"severity"`
	// Threshold replaces the group's count or distinct, or the count of a sequence's first step.
	Threshold int `yaml:"threshold"`
	// Window replaces the group's per or within.
	Window time.Duration `yaml:"window"`
	// Settings replace those of the rule's settings that they name, each with a value of the same type.
	Settings map[string]any `yaml:"settings"`
}

// configure applies Tuning, and then Only, which overrides Tuning.Enabled.
func (s *Set) configure(o Options) error {
	for _, id := range slices.Sorted(maps.Keys(o.Tuning)) {
		if err := s.tune(id, o.Tuning[id]); err != nil {
			return fmt.Errorf("configuration: rules.%s: %w", id, err)
		}
	}
	for _, id := range o.Only {
		if _, err := s.Rule(id); err != nil {
			return err
		}
	}
	for _, r := range s.rules {
		if len(o.Only) > 0 {
			r.Disabled = !slices.Contains(o.Only, r.ID)
		}
	}
	return nil
}

func (s *Set) tune(id string, t Tuning) error {
	r, err := s.Rule(id)
	if err != nil {
		return err
	}
	if t.Enabled != nil {
		r.Disabled = !*t.Enabled
	}
	if t.Severity != 0 {
		r.untuned = r.Severity
		r.Severity = t.Severity
	}
	if t.Window != 0 {
		*r.Group.window() = t.Window
	}
	if t.Threshold != 0 {
		if err := r.Group.setThreshold(t.Threshold); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(t.Settings)) {
		if err := r.changeSetting(name, t.Settings[name]); err != nil {
			return err
		}
	}
	return r.Group.check()
}

func (g *Group) setThreshold(threshold int) error {
	switch {
	case g.Count > 0:
		g.Count = threshold
	case g.Distinct > 0:
		g.Distinct = threshold
	case len(g.Sequence) > 0 && len(g.Sequence[0]) == 1:
		for step := range g.Sequence[0] {
			g.Sequence[0][step] = threshold
		}
	default:
		return errors.New("the rule has no threshold")
	}
	return nil
}

func (r *Rule) changeSetting(name string, value any) error {
	standard, ok := r.Settings[name]
	if !ok {
		hint := strictyaml.Suggest(name, slices.Sorted(maps.Keys(r.Settings)))
		return fmt.Errorf("the rule has no setting %q%s", name, hint)
	}
	if reflect.TypeOf(value) != reflect.TypeOf(standard) {
		return fmt.Errorf("the setting %s takes a value like %v", name, standard)
	}
	r.Settings[name] = value
	return nil
}
