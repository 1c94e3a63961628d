package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/authoring"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/rules"
)

// ruleTests is the flags of detect rules test.
type ruleTests struct {
	*app
	config  configFlags
	pattern string
	verbose bool
}

func (a *app) testRules() *cobra.Command {
	t := &ruleTests{app: a}
	cmd := &cobra.Command{
		Use:   "test [FOLDER...]",
		Short: "Run the Rego tests of rule folders, or else the built-in ones, with coverage",
		Long: `Run the *_test.rego files of rule folders, or else the built-in ones, under the
schema and sandbox that rules run with. The exit code is 1 if a test fails.

Tests can call tracewarden.event(record) for the input that a raw record gives, and
tracewarden.alerts(rule_id, records) for a rule's alerts on a series of records or events.`,
		RunE: t.run,
	}
	t.config.addRules(cmd)
	cmd.Flags().StringVar(&t.pattern, "run", "", "run only the tests whose names match this `pattern`")
	cmd.Flags().BoolVarP(&t.verbose, "verbose", "v", false, "list passing tests too")
	return cmd
}

func (t *ruleTests) run(cmd *cobra.Command, folders []string) error {
	t.config.folders = append(t.config.folders, folders...)
	c, err := t.config.load()
	if err != nil {
		return err
	}
	ruleOptions := c.RuleOptions()
	ruleOptions.Tuning = nil // Tests describe the rules as written.
	set, err := rules.Load(ruleOptions)
	if err != nil {
		return err
	}
	testOptions := rules.TestOptions{Run: t.pattern, Alerts: authoring.Alerts(set)}
	if len(c.RuleFolders) > 0 {
		testOptions.From = 1 // The first source is the built-in rules.
	}
	report, err := rules.Test(cmd.Context(), ruleOptions, testOptions)
	if err != nil {
		return err
	}
	if len(report.Results) == 0 {
		return errors.New("no test was found: tests are rules named test_... in files named *_test.rego")
	}
	lines, failed := t.lines(report)
	if err := t.wrote(output.Lines(os.Stdout, lines)); err != nil {
		return err
	}
	if failed > 0 {
		return exitFailOn
	}
	return nil
}

func (t *ruleTests) lines(report *rules.TestReport) (lines []string, failed int) {
	passed := 0
	for _, r := range report.Results {
		switch {
		case r.Skipped:
			lines = append(lines, "SKIP "+r.Name)
		case r.Failure != "":
			failed++
			lines = append(lines, "FAIL "+r.Name, "     "+printable.Text(r.Failure))
		default:
			passed++
			if !t.verbose {
				continue
			}
			lines = append(lines, "PASS "+r.Name)
		}
		for line := range strings.Lines(r.Output) {
			lines = append(lines, "     printed: "+printable.Text(strings.TrimSpace(line)))
		}
	}
	for _, place := range report.Missed {
		lines = append(lines, "not covered: "+place)
	}
	total := fmt.Sprintf("%d passed, %d failed; coverage %.1f%%", passed, failed, report.Coverage)
	return append(lines, total), failed
}
