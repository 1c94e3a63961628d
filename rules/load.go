// This file makes a Set: it reads the sources, applies the configuration, compiles the Rego and analyses it.

package rules

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/storage"

	"github.com/tracewarden/tracewarden/internal/strictyaml"
)

const defaultTimeout = 2 * time.Second

// Options say what to load.
type Options struct {
	// Sources are read in order. A package replaces the earlier one of its name, and data merges.
	Sources []Source
	// TrustedAccounts becomes data.config.trusted_accounts.
	TrustedAccounts []string
	// TrustedRepositoryOwners becomes data.config.trusted_repository_owners.
	TrustedRepositoryOwners []string
	// Tuning is by rule id.
	Tuning map[string]Tuning
	// Only, if not empty, disables all rules but these.
	Only []string
	// MinSeverity disables the rules whose matches cannot reach it, and becomes each rule's MinSeverity.
	MinSeverity Severity
	// Timeout limits one rule on one event. The default is two seconds.
	Timeout time.Duration
	// Plain has every rule evaluated on the whole of every event, without
	// routing or reuse. It is the reference that tests and benchmarks compare with.
	Plain bool
}

// A Set is compiled rules. It is safe for concurrent use.
type Set struct {
	rules         []*Rule // sorted by id
	attackVersion string
	timeout       time.Duration
	plain         bool

	compiler *ast.Compiler
	store    storage.Store
	txn      storage.Transaction // read-only, and open for the set's life

	router  router
	helpers helperIndex
}

// Rules returns the rules by id, disabled ones too.
func (s *Set) Rules() []*Rule { return slices.Clone(s.rules) }

// AttackVersion returns the version of MITRE ATT&CK that data.attack follows.
func (s *Set) AttackVersion() string { return s.attackVersion }

// Rule returns the rule with this id, or an error that suggests one.
func (s *Set) Rule(id string) (*Rule, error) {
	compareID := func(r *Rule, id string) int { return strings.Compare(r.ID, id) }
	if i, found := slices.BinarySearchFunc(s.rules, id, compareID); found {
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
	tree, err := readTree(o.Sources, noTests)
	if err != nil {
		return nil, err
	}
	var attack struct {
		Version    string
		Techniques map[string]Technique
	}
	if err := convert(tree.data["attack"], &attack); err != nil {
		return nil, fmt.Errorf("data.attack: %w", err)
	}
	rules, err := readRules(tree.modules, attack.Techniques)
	if err != nil {
		return nil, err
	}

	s := &Set{
		rules:         rules,
		attackVersion: attack.Version,
		timeout:       cmp.Or(o.Timeout, defaultTimeout),
		plain:         o.Plain,
	}
	if err := s.configure(o); err != nil {
		return nil, err
	}
	if err := s.compile(tree, &o); err != nil {
		return nil, err
	}
	if err := s.analyse(tree, o.MinSeverity); err != nil {
		return nil, err
	}
	return s, nil
}

// compile sets up OPA. The rules must be configured, since their settings become data.
func (s *Set) compile(tree *sourceTree, o *Options) error {
	ctx := context.Background()
	store, err := tree.newStore(s.rules, o)
	if err != nil {
		return err
	}
	txn, err := store.NewTransaction(ctx)
	if err != nil {
		return err
	}
	compiler, err := newCompiler(sandbox())
	if err != nil {
		return err
	}
	compiler.WithPathConflictsCheck(storage.NonEmpty(ctx, store, txn))
	compiler.Compile(tree.modules)
	if compiler.Failed() {
		return regoError(compiler.Errors)
	}
	s.store = store
	s.txn = txn
	s.compiler = compiler
	return nil
}

// analyse examines every compiled rule, disabled ones too, and indexes their routes and helpers.
func (s *Set) analyse(tree *sourceTree, minSeverity Severity) error {
	tables, err := readTables(tree.data["operations"])
	if err != nil {
		return err
	}
	a, err := newAnalysis(s.compiler, tables)
	if err != nil {
		return err
	}
	var errs []error
	for _, r := range s.rules {
		if err := a.analyse(r); err != nil {
			errs = append(errs, err)
		}
		r.applyMinSeverity(minSeverity)
	}
	if len(errs) > 0 {
		return errors.Join(errs...)
	}
	s.router = newRouter(s.rules, tables)
	s.helpers = a.helpers(len(s.rules))
	return nil
}
