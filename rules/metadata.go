package rules

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/strictyaml"
)

const (
	defaultMessage = "{who} {did} in {where}"
	maxWindow      = 24 * time.Hour
)

var (
	placeholder = regexp.MustCompile(`\{([^{}]*)\}`)
	techniqueID = regexp.MustCompile(`^T\d{4}(\.\d{3})?$`)
)

// metadata is a rule's METADATA block. OPA itself ignores keys that it does not know.
type metadata struct {
	Title            string `yaml:"title"`
	Description      string `yaml:"description"`
	Scope            any    `yaml:"scope"`
	Authors          any    `yaml:"authors"`
	Organizations    any    `yaml:"organizations"`
	RelatedResources any    `yaml:"related_resources"`
	Entrypoint       any    `yaml:"entrypoint"`
	Custom           struct {
		Severity Severity       `yaml:"severity"`
		Attack   []string       `yaml:"attack"`
		Message  string         `yaml:"message"`
		Benign   string         `yaml:"benign"`
		Next     string         `yaml:"next"`
		Clouds   []string       `yaml:"clouds"`
		Group    Group          `yaml:"group"`
		Settings map[string]any `yaml:"settings"`
	} `yaml:"custom"`
}

// metadataText returns the YAML above a module's package line, on the lines it has in the file.
func metadataText(m *ast.Module) (text string, row int) {
	var yaml strings.Builder
	last := 0
	for _, c := range m.Comments {
		switch at := c.Location.Row; {
		case at > m.Package.Location.Row:
		case row == 0 && strings.TrimSpace(string(c.Text)) == "METADATA":
			row, last = at, at
			yaml.WriteString(strings.Repeat("\n", at))
		case row > 0 && at == last+1:
			last = at
			yaml.WriteString(strings.TrimRight(string(c.Text), "\r") + "\n")
		}
	}
	return yaml.String(), row
}

func describe(id string, modules []*ast.Module, attack map[string]Technique) (*Rule, error) {
	for _, m := range modules {
		text, row := metadataText(m)
		if row == 0 {
			continue
		}
		file := m.Package.Location.File
		var meta metadata
		if err := strictyaml.Unmarshal(file, []byte(text), &meta); err != nil {
			return nil, err
		}
		custom := meta.Custom
		r := &Rule{
			ID: id, File: file, Title: meta.Title, Description: oneLine(meta.Description),
			Severity: custom.Severity, Message: cmp.Or(oneLine(custom.Message), defaultMessage),
			Benign: oneLine(custom.Benign), Next: oneLine(custom.Next),
			Group: custom.Group, Settings: custom.Settings, Clouds: custom.Clouds,
		}
		for _, id := range custom.Attack {
			t := attack[id]
			t.ID = id
			r.Attack = append(r.Attack, t)
		}
		if r.Group.Per == 0 && r.Group.Within == 0 {
			r.Group.Per = time.Hour
		}
		if err := r.check(); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, row, err)
		}
		return r, nil
	}
	return nil, fmt.Errorf("%s: the rule needs a # METADATA block above its package line, with title and custom.severity", place(modules[0].Package.Location))
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func place(l *ast.Location) string { return l.File + ":" + strconv.Itoa(l.Row) }

func (r *Rule) check() error {
	if r.Title == "" || r.Severity == 0 {
		return errors.New("the metadata needs title and custom.severity")
	}
	for _, t := range r.Attack {
		if !techniqueID.MatchString(t.ID) {
			return fmt.Errorf("attack: %q is not an ATT&CK technique id such as T1078.004", t.ID)
		}
	}
	for _, cloud := range r.Clouds {
		if ok, hint := eventfield.Named("cloud").Allows(cloud); !ok {
			return fmt.Errorf("clouds: no event has the cloud %q; %s", cloud, hint)
		}
	}
	known := []string{"who", "did", "where", "address", "detail", "count", "distinct"}
	for _, found := range placeholder.FindAllStringSubmatch(r.Message, -1) {
		if !slices.Contains(known, found[1]) {
			return fmt.Errorf("message: %s is not one of {%s}", found[0], strings.Join(known, "}, {"))
		}
	}
	return r.Group.check()
}

func (g *Group) check() error {
	for _, name := range g.By {
		if name != "principal" && name != "origin" && eventfield.Named(name) == nil {
			return fmt.Errorf("group.by: %q is not principal, origin or an input field", name)
		}
	}
	thresholds := 0
	for _, n := range []int{g.Count, g.Distinct, len(g.Sequence)} {
		if n < 0 {
			return errors.New("group: a threshold is at least 1")
		}
		thresholds += min(n, 1)
	}
	for _, stage := range g.Sequence {
		if len(stage) == 0 || slices.Min(slices.Collect(maps.Values(stage))) < 1 {
			return errors.New("group.sequence: a stage maps steps to counts of at least 1, such as {failure: 5}")
		}
	}
	switch window := g.Per + g.Within; {
	case g.Per != 0 && g.Within != 0:
		return errors.New("group: give per or within, not both")
	case window < time.Second || window > maxWindow || window%time.Second != 0:
		return errors.New("group: the window is whole seconds from 1s to 24h, such as 15m")
	case g.Per != 0 && thresholds > 0:
		return errors.New("group: count, distinct and sequence need within")
	case g.Within != 0 && thresholds != 1:
		return errors.New("group: within needs exactly one of count, distinct and sequence")
	}
	return nil
}

// Tuning changes one rule without editing it. Zero values change nothing.
type Tuning struct {
	Enabled  *bool    `yaml:"enabled"`
	Severity Severity `yaml:"severity"`
	// Threshold replaces the group's count or distinct, or the count of a sequence's first step.
	Threshold int `yaml:"threshold"`
	// Window replaces the group's per or within.
	Window   time.Duration  `yaml:"window"`
	Settings map[string]any `yaml:"settings"`
}

func (r *Rule) tune(t Tuning) error {
	r.Disabled = t.Enabled != nil && !*t.Enabled
	r.Severity = cmp.Or(t.Severity, r.Severity)
	g := &r.Group
	if g.Per != 0 {
		g.Per = cmp.Or(t.Window, g.Per)
	} else {
		g.Within = cmp.Or(t.Window, g.Within)
	}
	switch {
	case t.Threshold == 0:
	case g.Count > 0:
		g.Count = t.Threshold
	case g.Distinct > 0:
		g.Distinct = t.Threshold
	case len(g.Sequence) > 0 && len(g.Sequence[0]) == 1:
		for step := range g.Sequence[0] {
			g.Sequence[0][step] = t.Threshold
		}
	default:
		return errors.New("the rule has no threshold")
	}
	for _, name := range slices.Sorted(maps.Keys(t.Settings)) {
		standard, ok := r.Settings[name]
		if !ok {
			return fmt.Errorf("the rule has no setting %q%s", name, strictyaml.Suggest(name, slices.Sorted(maps.Keys(r.Settings))))
		}
		if reflect.TypeOf(standard) != reflect.TypeOf(t.Settings[name]) {
			return fmt.Errorf("the setting %s takes a value like %v", name, standard)
		}
		r.Settings[name] = t.Settings[name]
	}
	return g.check()
}
