// This file finds the rules among the modules, and reads and checks what their METADATA blocks say.

package rules

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/strictyaml"
)

// These apply where the metadata says nothing.
const (
	defaultMessage = "{who} {did} in {where}"
	defaultPeriod  = time.Hour
)

// rulePackageParts is the length of a rule's package path: data, detections and the id.
const rulePackageParts = 3

var placeholder = regexp.MustCompile(`\{([^{}]*)\}`)

// metadata is a rule's METADATA block. It is decoded here, and strictly, because OPA ignores misspelt keys.
type metadata struct {
	Title       string `yaml:"title"`
	Description string `yaml:"description"`

	// These are OPA's own keys. They are allowed, and not used.
	Scope            any `yaml:"scope"`
	Authors          any `yaml:"authors"`
	Organizations    any `yaml:"organizations"`
	RelatedResources any `yaml:"related_resources"`
	Entrypoint       any `yaml:"entrypoint"`

	Custom struct {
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

// readRules returns the rules that the modules define, sorted by id, with only their metadata filled in.
func readRules(modules map[string]*ast.Module, techniques map[string]Technique) ([]*Rule, error) {
	packages, err := rulePackages(modules)
	if err != nil {
		return nil, err
	}
	var (
		rules []*Rule
		errs  []error
	)
	for _, id := range slices.Sorted(maps.Keys(packages)) {
		r, err := readRule(id, packages[id], techniques)
		if err != nil {
			errs = append(errs, err)
			continue
		}
		r.number = len(rules)
		rules = append(rules, r)
	}
	return rules, errors.Join(errs...)
}

// rulePackages returns the modules of each rule, by its id. It refuses what looks like a rule in another package.
func rulePackages(modules map[string]*ast.Module) (map[string][]*ast.Module, error) {
	packages := map[string][]*ast.Module{}
	for _, file := range slices.Sorted(maps.Keys(modules)) {
		m := modules[file]
		name := strings.TrimPrefix(m.Package.Path.String(), "data.")
		if isTestFile(file) || strings.HasSuffix(name, "_test") {
			continue
		}
		id, underDetections := strings.CutPrefix(name, "detections.")
		if underDetections && len(m.Package.Path) == rulePackageParts {
			packages[id] = append(packages[id], m)
			continue
		}
		if underDetections || definesMatch(m) {
			at := place(m.Package.Location)
			return nil, fmt.Errorf("%s: a rule's package is detections.ID, or it would never run", at)
		}
	}
	return packages, nil
}

// definesMatch reports whether a module has something named match that is not a function.
func definesMatch(m *ast.Module) bool {
	for _, d := range m.Rules {
		if d.Head.Ref().String() == matchName && len(d.Head.Args) == 0 {
			return true
		}
	}
	return false
}

// readRule makes a rule from the first of its modules that has a METADATA block.
func readRule(id string, modules []*ast.Module, techniques map[string]Technique) (*Rule, error) {
	for _, m := range modules {
		text, row, found := metadataBlock(m)
		if !found {
			continue
		}
		file := m.Package.Location.File
		var meta metadata
		if err := strictyaml.Unmarshal(file, []byte(text), &meta); err != nil {
			return nil, err
		}
		r := meta.rule(id, file, techniques)
		if err := r.checkMetadata(); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, row, err)
		}
		return r, nil
	}
	const needed = "a # METADATA block above its package line, with title and custom.severity"
	return nil, fmt.Errorf("%s: the rule needs %s", place(modules[0].Package.Location), needed)
}

// metadataBlock returns the YAML above a module's package line, and the row of its "# METADATA".
// Empty lines come before the YAML, so that its errors give the file's line numbers.
func metadataBlock(m *ast.Module) (text string, row int, found bool) {
	start := slices.IndexFunc(m.Comments, func(c *ast.Comment) bool {
		return c.Location.Row <= m.Package.Location.Row && strings.TrimSpace(string(c.Text)) == "METADATA"
	})
	if start < 0 {
		return "", 0, false
	}
	row = m.Comments[start].Location.Row

	var yaml strings.Builder
	yaml.WriteString(strings.Repeat("\n", row))
	nextRow := row + 1
	for _, c := range m.Comments[start+1:] {
		if c.Location.Row == nextRow && nextRow < m.Package.Location.Row {
			yaml.WriteString(strings.TrimRight(string(c.Text), "\r") + "\n")
			nextRow++
		}
	}
	return yaml.String(), row, true
}

// rule returns the rule that the metadata describes, with the defaults filled in.
func (meta *metadata) rule(id, file string, techniques map[string]Technique) *Rule {
	custom := meta.Custom
	r := &Rule{
		ID:          id,
		File:        file,
		Title:       meta.Title,
		Description: oneLine(meta.Description),
		Severity:    custom.Severity,
		Message:     cmp.Or(oneLine(custom.Message), defaultMessage),
		Benign:      oneLine(custom.Benign),
		Next:        oneLine(custom.Next),
		Group:       custom.Group,
		Settings:    custom.Settings,
		Clouds:      custom.Clouds,
	}
	for _, attackID := range custom.Attack {
		technique := techniques[attackID]
		technique.ID = attackID
		r.Attack = append(r.Attack, technique)
	}
	if r.Group.Per == 0 && r.Group.Within == 0 {
		r.Group.Per = defaultPeriod
	}
	return r
}

func (r *Rule) checkMetadata() error {
	if r.Title == "" || r.Severity == 0 {
		return errors.New("the metadata needs title and custom.severity")
	}
	for _, t := range r.Attack {
		if err := t.check(); err != nil {
			return err
		}
	}
	for _, cloud := range r.Clouds {
		if ok, hint := eventfield.Named("cloud").Allows(cloud); !ok {
			return fmt.Errorf("clouds: no event has the cloud %q; %s", cloud, hint)
		}
	}
	known := []string{"who", "did", "where", "address", "detail", "count", "distinct"}
	for _, found := range placeholder.FindAllStringSubmatch(r.Message, -1) {
		name := found[1]
		if !slices.Contains(known, name) {
			return fmt.Errorf("message: {%s} is not one of {%s}", name, strings.Join(known, "}, {"))
		}
	}
	return r.Group.check()
}
