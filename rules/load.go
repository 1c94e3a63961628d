package rules

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/storage"
	"github.com/open-policy-agent/opa/v1/storage/inmem"

	"github.com/tracewarden/tracewarden/internal/strictyaml"
	"github.com/tracewarden/tracewarden/normalize"
)

const defaultTimeout = 2 * time.Second

// Options say what to load.
type Options struct {
	// Sources are read in order. A package replaces the earlier one of its name, and data merges.
	Sources []Source
	// TrustedAccounts becomes data.config.trusted_accounts.
	TrustedAccounts []string
	// Tuning is by rule id.
	Tuning map[string]Tuning
	// Only, if not empty, disables all rules but these.
	Only []string
	// MinSeverity disables the rules below it.
	MinSeverity Severity
	// Timeout limits one rule on one event. The default is two seconds.
	Timeout time.Duration
	// Plain has every rule evaluated on the whole of every event, without
	// routing or reuse. It is the reference that tests and benchmarks compare with.
	Plain bool
}

// A Set is compiled rules. It is safe for concurrent use.
type Set struct {
	rules    []*Rule
	router   router
	helpers  map[int]*helper
	compiler *ast.Compiler
	store    storage.Store
	txn      storage.Transaction // read-only, and open for the set's life
	timeout  time.Duration
	plain    bool

	attackVersion string
}

// Rules returns the rules by id, disabled ones too.
func (s *Set) Rules() []*Rule { return slices.Clone(s.rules) }

// AttackVersion returns the version of MITRE ATT&CK that data.attack follows.
func (s *Set) AttackVersion() string { return s.attackVersion }

// Rule returns the rule with this id, or an error that suggests one.
func (s *Set) Rule(id string) (*Rule, error) {
	if i, found := slices.BinarySearchFunc(s.rules, id, func(r *Rule, id string) int { return strings.Compare(r.ID, id) }); found {
		return s.rules[i], nil
	}
	var ids []string
	for _, r := range s.rules {
		ids = append(ids, r.ID)
	}
	return nil, fmt.Errorf("there is no rule %q%s", id, strictyaml.Suggest(id, ids))
}

// Load compiles the rules and checks them against the event schema. Its errors give file and line.
func Load(o Options) (*Set, error) {
	t, err := readTree(o.Sources, len(o.Sources))
	if err != nil {
		return nil, err
	}
	s := &Set{timeout: cmp.Or(o.Timeout, defaultTimeout), plain: o.Plain}
	if err := s.describe(t, o); err != nil {
		return nil, err
	}
	if s.store, err = t.store(s.rules, o.TrustedAccounts); err != nil {
		return nil, err
	}
	if s.txn, err = s.store.NewTransaction(context.Background()); err != nil {
		return nil, err
	}
	if s.compiler, err = newCompiler(sandbox()); err != nil {
		return nil, err
	}
	s.compiler.WithPathConflictsCheck(storage.NonEmpty(context.Background(), s.store, s.txn))
	if s.compiler.Compile(t.modules); s.compiler.Failed() {
		return nil, regoError(s.compiler.Errors)
	}
	tables, err := readTables(t.data["operations"])
	if err != nil {
		return nil, err
	}
	a := &analysis{compiler: s.compiler, tables: tables, paths: map[*ast.Rule][][]string{}}
	var errs []error
	for _, r := range s.rules {
		errs = append(errs, a.analyse(r))
	}
	s.router, s.helpers = newRouter(s.rules, tables), a.helpers(len(s.rules))
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Set) describe(t *tree, o Options) error {
	var attack struct {
		Version    string
		Techniques map[string]Technique
	}
	if err := convert(t.data["attack"], &attack); err != nil {
		return fmt.Errorf("data.attack: %w", err)
	}
	s.attackVersion = attack.Version
	packages := map[string][]*ast.Module{}
	for _, file := range slices.Sorted(maps.Keys(t.modules)) {
		m := t.modules[file]
		name := strings.TrimPrefix(m.Package.Path.String(), "data.")
		id, isRule := strings.CutPrefix(name, "detections.")
		switch {
		case isTest(file) || strings.HasSuffix(name, "_test"):
		case isRule && len(m.Package.Path) == 3:
			packages[id] = append(packages[id], m)
		case isRule || slices.ContainsFunc(m.Rules, func(r *ast.Rule) bool { return r.Head.Ref().String() == "match" && len(r.Head.Args) == 0 }):
			return fmt.Errorf("%s: a rule's package is detections.ID, or it would never run", place(m.Package.Location))
		}
	}
	var errs []error
	for i, id := range slices.Sorted(maps.Keys(packages)) {
		r, err := describe(id, packages[id], attack.Techniques)
		if errs = append(errs, err); err == nil {
			r.index = i
			s.rules = append(s.rules, r)
		}
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	for _, id := range slices.Sorted(maps.Keys(o.Tuning)) {
		r, err := s.Rule(id)
		if err == nil {
			err = r.tune(o.Tuning[id])
		}
		if err != nil {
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
		r.Disabled = r.Disabled || r.Severity < o.MinSeverity
	}
	return nil
}

func convert(value, out any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, out)
}

func (t *tree) store(rules []*Rule, trusted []string) (storage.Store, error) {
	settings := map[string]any{}
	for _, r := range rules {
		if r.Settings != nil {
			settings[r.ID] = r.Settings
		}
	}
	t.data["config"] = map[string]any{"trusted_accounts": append([]string{}, trusted...), "settings": settings}
	value, err := ast.InterfaceToValue(t.data)
	if err != nil {
		return nil, fmt.Errorf("the rules' data: %w", err)
	}
	return inmem.NewFromASTObject(value.(ast.Object)), nil
}

// sandbox leaves out the built-ins that reach the network, the clock, the environment or randomness.
func sandbox() *ast.Capabilities {
	c := ast.CapabilitiesForThisVersion()
	c.Builtins = slices.DeleteFunc(slices.Clone(c.Builtins), func(b *ast.Builtin) bool {
		// Certificate checks read the clock, though OPA does not mark them so.
		return b.Nondeterministic || strings.HasPrefix(b.Name, "crypto.x509.parse_and_verify")
	})
	c.AllowNet = []string{} // Nil would allow every host.
	return c
}

func newCompiler(capabilities *ast.Capabilities) (*ast.Compiler, error) {
	var schema any
	if err := json.Unmarshal(normalize.Schema(), &schema); err != nil {
		return nil, fmt.Errorf("the event schema: %w", err)
	}
	schemas := ast.NewSchemaSet()
	schemas.Put(ast.SchemaRootRef, schema)
	return ast.NewCompiler().WithCapabilities(capabilities).WithSchemas(schemas), nil
}
