// This file runs the tests that authors write in Rego, and reports their failures and coverage.

package rules

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/cover"
	"github.com/open-policy-agent/opa/v1/storage"
	"github.com/open-policy-agent/opa/v1/tester"
	"github.com/open-policy-agent/opa/v1/topdown"
)

// TestOptions say which Rego tests to run.
type TestOptions struct {
	// From is the index of the first source whose tests run and whose coverage counts.
	From int
	// Run, if set, is a regular expression that the tests' names must match.
	Run string
	// Alerts, if set, answers tracewarden.alerts(rule, records) in tests. It
	// takes a JSON array of records or events, and returns a JSON array.
	//
	// Deprecated: Only this module's engine can make the alerts, so there is no use for this field
	// outside it. Run tests that call tracewarden.alerts with "detect rules test".
	Alerts func(rule string, records []byte) ([]byte, error)
}

// A TestReport is the outcome of Rego tests.
type TestReport struct {
	Results []TestResult
	// Coverage is the percentage of lines evaluated.
	Coverage float64
	// Missed lists the other lines, as "file:line".
	Missed []string
}

// A TestResult is the outcome of one test.
type TestResult struct {
	// Name has the test's package before it.
	Name string
	// Place is "file:line".
	Place   string
	Skipped bool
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
	tree, err := readTree(o.Sources, t.From)
	if err != nil {
		return nil, err
	}
	store, err := tree.newStore(set.rules, &o)
	if err != nil {
		return nil, err
	}
	suite := testSuite{modules: tree.modules, store: store, builtins: testBuiltins(t), filter: t.Run}

	coverage := cover.New()
	results, err := suite.run(ctx, tester.NewRunner().SetCoverageQueryTracer(coverage))
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(results, func(r *tester.Result) bool { return r.Fail }) {
		// Naming the line that failed takes a trace, and OPA cannot trace and measure coverage in one run.
		results, err = suite.run(ctx, tester.NewRunner().EnableTracing(true))
		if err != nil {
			return nil, err
		}
	}

	report := &TestReport{}
	for _, r := range results {
		report.Results = append(report.Results, TestResult{
			Name:    strings.TrimPrefix(r.Package, "data.") + "." + r.Name,
			Place:   place(r.Location),
			Skipped: r.Skip,
			Failure: failureText(r),
			Output:  string(r.Output),
		})
	}
	report.setCoverage(coverage, tree.modulesUnderTest(t.From))
	return report, nil
}

// A testSuite is all that OPA's tester needs for a run.
type testSuite struct {
	modules  map[string]*ast.Module
	store    storage.Store
	builtins []*tester.Builtin
	filter   string
}

// run completes a new runner's setup, and returns its results in the order of the tests in their files.
func (s *testSuite) run(ctx context.Context, runner *tester.Runner) ([]*tester.Result, error) {
	capabilities := sandbox()
	for _, b := range s.builtins {
		capabilities.Builtins = append(capabilities.Builtins, b.Decl)
	}
	compiler, err := newCompiler(capabilities)
	if err != nil {
		return nil, err
	}
	stream, err := runner.
		SetCompiler(compiler.WithEnablePrintStatements(true)).
		SetStore(s.store).
		SetModules(s.modules).
		AddCustomBuiltins(s.builtins).
		RaiseBuiltinErrors(true).
		CapturePrintOutput(true).
		Filter(s.filter).
		RunTests(ctx, nil)
	if err != nil {
		return nil, regoError(err)
	}
	var results []*tester.Result
	for r := range stream {
		results = append(results, r)
	}
	slices.SortFunc(results, func(a, b *tester.Result) int { return a.Location.Compare(b.Location) })
	return results, nil
}

// modulesUnderTest returns the modules, other than tests, of the sources from index firstTested on.
func (t *sourceTree) modulesUnderTest(firstTested int) map[string]*ast.Module {
	modules := map[string]*ast.Module{}
	for file, m := range t.modules {
		if !isTestFile(file) && t.sourceOf[file] >= firstTested {
			modules[file] = m
		}
	}
	return modules
}

func (t *TestReport) setCoverage(coverage *cover.Cover, modules map[string]*ast.Module) {
	files := coverage.Report(modules).Files
	coveredLines := 0
	allLines := 0
	for _, name := range slices.Sorted(maps.Keys(modules)) {
		file := files[name]
		if file == nil {
			continue
		}
		coveredLines += file.CoveredLines
		allLines += file.CoveredLines + file.NotCoveredLines
		for _, missed := range file.NotCovered {
			t.Missed = append(t.Missed, fmt.Sprintf("%s:%d", name, missed.Start.Row))
		}
	}
	t.Missed = slices.Compact(t.Missed)
	t.Coverage = 100 * float64(coveredLines) / float64(max(allLines, 1))
}

// failureText says why a test did not pass, or is empty if it did.
func failureText(r *tester.Result) string {
	if r.Error != nil {
		return r.Error.Error()
	}
	if !r.Fail {
		return ""
	}
	at := lastFailedLine(r)
	if at == nil {
		return "the test is false"
	}
	return fmt.Sprintf("%s: this does not hold: %s", place(at), oneLine(string(at.Text)))
}

// lastFailedLine returns the failed expression that is furthest down in the test's own body, or nil.
func lastFailedLine(r *tester.Result) *ast.Location {
	test := r.Location
	lastRow := test.Row + strings.Count(string(test.Text), "\n")
	var furthest *ast.Location
	for _, step := range r.Trace {
		at := step.Location
		if step.Op != topdown.FailOp || at == nil {
			continue
		}
		inTest := at.File == test.File && at.Row >= test.Row && at.Row <= lastRow
		if inTest && (furthest == nil || at.Row >= furthest.Row) {
			furthest = at
		}
	}
	return furthest
}
