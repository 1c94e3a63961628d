package rules

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/cover"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/tester"
	"github.com/open-policy-agent/opa/v1/topdown"
	"github.com/open-policy-agent/opa/v1/types"

	"github.com/tracewarden/tracewarden/normalize"
)

// TestOptions say which Rego tests to run.
type TestOptions struct {
	// From is the index of the first source whose tests run and whose coverage counts.
	From int
	// Run, if set, is a regular expression that the tests' names must match.
	Run string
	// Alerts, if set, answers tracewarden.alerts(rule, records) in tests. It
	// takes a JSON array of records or events, and returns a JSON array.
	Alerts func(rule string, records []byte) ([]byte, error)
}

// A TestReport is the outcome of Rego tests.
type TestReport struct {
	Results []TestResult
	// Coverage is the percentage of lines evaluated, and Missed lists the others as file:line.
	Coverage float64
	Missed   []string
}

// A TestResult is the outcome of one test.
type TestResult struct {
	Name, Place string
	Skipped     bool
	// Failure is empty if the test passed.
	Failure string
	// Output is what the test printed.
	Output string
}

// Test runs the sources' *_test.rego files with OPA's tester, under the schema
// and sandbox that rules run with. Tests can also call tracewarden.event(record),
// which gives the input that a rule sees for a raw record.
func Test(ctx context.Context, o Options, t TestOptions) (*TestReport, error) {
	set, err := Load(o)
	if err != nil {
		return nil, err
	}
	builtins, capabilities := testBuiltins(t), sandbox()
	for _, b := range builtins {
		capabilities.Builtins = append(capabilities.Builtins, b.Decl)
	}
	tree, err := readTree(o.Sources, t.From)
	if err != nil {
		return nil, err
	}
	store, err := tree.store(set.rules, o.TrustedAccounts)
	if err != nil {
		return nil, err
	}
	compiler, err := newCompiler(capabilities)
	if err != nil {
		return nil, err
	}
	run := func(configure func(*tester.Runner) *tester.Runner) ([]*tester.Result, error) {
		runner := tester.NewRunner().SetCompiler(compiler.WithEnablePrintStatements(true)).SetStore(store).SetModules(tree.modules).
			AddCustomBuiltins(builtins).RaiseBuiltinErrors(true).CapturePrintOutput(true).Filter(t.Run)
		stream, err := configure(runner).RunTests(ctx, nil)
		if err != nil {
			return nil, regoError(err)
		}
		var results []*tester.Result
		for r := range stream {
			results = append(results, r)
		}
		return results, nil
	}

	coverage := cover.New()
	results, err := run(func(r *tester.Runner) *tester.Runner { return r.SetCoverageQueryTracer(coverage) })
	if err == nil && slices.ContainsFunc(results, func(r *tester.Result) bool { return r.Fail }) {
		// OPA cannot trace and measure coverage in one run.
		if compiler, err = newCompiler(capabilities); err == nil {
			results, err = run(func(r *tester.Runner) *tester.Runner { return r.EnableTracing(true) })
		}
	}
	if err != nil {
		return nil, err
	}
	report := &TestReport{}
	slices.SortFunc(results, func(a, b *tester.Result) int { return a.Location.Compare(b.Location) })
	for _, r := range results {
		report.Results = append(report.Results, TestResult{
			strings.TrimPrefix(r.Package, "data.") + "." + r.Name, place(r.Location), r.Skip, failure(r), string(r.Output),
		})
	}
	covered := maps.Clone(tree.modules)
	maps.DeleteFunc(covered, func(file string, _ *ast.Module) bool { return isTest(file) || tree.sources[file] < t.From })
	report.cover(coverage.Report(covered), covered)
	return report, nil
}

func (t *TestReport) cover(report cover.Report, modules map[string]*ast.Module) {
	var covered, all int
	for _, file := range slices.Sorted(maps.Keys(modules)) {
		if f := report.Files[file]; f != nil {
			covered, all = covered+f.CoveredLines, all+f.CoveredLines+f.NotCoveredLines
			for _, missed := range f.NotCovered {
				t.Missed = append(t.Missed, fmt.Sprintf("%s:%d", file, missed.Start.Row))
			}
		}
	}
	t.Missed, t.Coverage = slices.Compact(t.Missed), 100*float64(covered)/float64(max(all, 1))
}

// failure names the test's own expression that failed last.
func failure(r *tester.Result) string {
	switch {
	case r.Error != nil:
		return r.Error.Error()
	case !r.Fail:
		return ""
	}
	var last *topdown.Event
	for _, e := range r.Trace {
		if l := e.Location; e.Op == topdown.FailOp && l != nil && l.File == r.Location.File && l.Row >= r.Location.Row &&
			l.Row <= r.Location.Row+strings.Count(string(r.Location.Text), "\n") && (last == nil || l.Row >= last.Location.Row) {
			last = e
		}
	}
	if last == nil {
		return "the test is false"
	}
	return fmt.Sprintf("%s: this does not hold: %s", place(last.Location), oneLine(string(last.Location.Text)))
}

func testBuiltins(t TestOptions) []*tester.Builtin {
	define := func(name string, declaration *types.Function, call func(args [][]byte) (*ast.Term, error)) *tester.Builtin {
		return &tester.Builtin{
			Decl: &ast.Builtin{Name: name, Decl: declaration},
			Func: rego.FunctionDyn(&rego.Function{Name: name, Decl: declaration}, func(_ rego.BuiltinContext, terms []*ast.Term) (*ast.Term, error) {
				var args [][]byte
				for _, term := range terms[:declaration.Arity()] { // The last may be the output variable.
					value, err := ast.JSON(term.Value)
					text, marshalErr := json.Marshal(value)
					if err := cmp.Or(err, marshalErr); err != nil {
						return nil, err
					}
					args = append(args, text)
				}
				return call(args)
			}),
		}
	}
	builtins := []*tester.Builtin{
		define("tracewarden.event", types.NewFunction(types.Args(types.A), types.A), func(args [][]byte) (*ast.Term, error) {
			e, err := normalize.Parse(args[0])
			if err != nil {
				return nil, err
			}
			return wholeInput(&e)
		}),
	}
	if t.Alerts == nil {
		return builtins
	}
	return append(builtins, define("tracewarden.alerts", types.NewFunction(types.Args(types.S, types.A), types.A), func(args [][]byte) (*ast.Term, error) {
		alerts, err := t.Alerts(strings.Trim(string(args[0]), `"`), args[1])
		if err != nil {
			return nil, err
		}
		value, err := ast.InterfaceToValue(json.RawMessage(alerts))
		return ast.NewTerm(value), err
	}))
}
