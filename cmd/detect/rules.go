package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/authoring"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/rules"
)

func (a *app) rules() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rules",
		Short: "List, show, write and test rules",
		Example: `  detect rules new user_deleted our-rules
  detect rules test our-rules
  detect scan --rules our-rules --rule user_deleted testdata/demo`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(a.listRules(), a.showRule(), a.newRule(), a.testRules())
	return cmd
}

func (a *app) listRules() *cobra.Command {
	var (
		flags  configFlags
		format string
	)
	cmd := &cobra.Command{
		Use: "list", Short: "List the rules", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, set, err := flags.loadRules()
			switch {
			case err != nil:
				return err
			case format == "json":
				return a.wrote(printJSON(set.Rules()))
			case format == "markdown":
				return a.wrote(output.Lines(os.Stdout, authoring.Catalogue(set)))
			}
			lines := []string{"RULE\tSEVERITY\tCLOUDS\tTITLE"}
			for _, r := range set.Rules() {
				severity := r.Severity.String()
				if r.Disabled {
					severity = "disabled"
				}
				lines = append(lines, strings.Join([]string{r.ID, severity, strings.Join(r.Clouds, " "), printable.Text(r.Title)}, "\t"))
			}
			table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
			return a.wrote(cmp.Or(output.Lines(table, lines), table.Flush()))
		},
	}
	flags.addRules(cmd)
	choiceFlag(cmd, cmd.Flags(), &format, "format", "print as", "table", "json", "markdown")
	return cmd
}

func (a *app) showRule() *cobra.Command {
	var flags configFlags
	cmd := &cobra.Command{
		Use: "show ID", Short: "Show a rule's description and source", Args: cobra.ExactArgs(1),
		ValidArgsFunction: flags.completeRules,
		RunE: func(_ *cobra.Command, args []string) error {
			c, set, err := flags.loadRules()
			if err != nil {
				return err
			}
			r, err := set.Rule(args[0])
			if err != nil {
				return err
			}
			source, err := os.ReadFile(r.File)
			if builtIn := c.RuleOptions().Sources[0]; err != nil {
				source, err = fs.ReadFile(builtIn.FS, strings.TrimPrefix(r.File, builtIn.Name+"/"))
			}
			if err != nil {
				return err
			}
			style := output.StyleOf(os.Stdout)
			return a.wrote(output.Lines(os.Stdout, slices.Concat(
				[]string{style.Bold(printable.Text(r.Title))}, style.Wrap(printable.Text(r.Description), 0), []string{""},
				style.Labelled(append(authoring.Describe(r), output.Line{Label: "File", Text: r.File})),
				[]string{"", strings.TrimSpace(string(source))},
			)))
		},
	}
	flags.addRules(cmd)
	return cmd
}

func (a *app) newRule() *cobra.Command {
	return &cobra.Command{
		Use:   "new ID [FOLDER]",
		Short: "Write a rule and its test to start from, by default into our-rules",
		Args:  cobra.RangeArgs(1, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			id, folder := args[0], append(args, "our-rules")[1]
			paths, err := authoring.New(folder, id)
			if err != nil {
				return err
			}
			return a.wrote(output.Lines(os.Stdout, []string{
				"Wrote " + strings.Join(paths, " and ") + ". Edit them, then:", "",
				"  detect rules test " + folder, "  detect scan --rules " + folder + " --rule " + id + " YOUR_LOGS",
			}))
		},
	}
}

func (a *app) testRules() *cobra.Command {
	var (
		flags   configFlags
		run     string
		verbose bool
	)
	cmd := &cobra.Command{
		Use:   "test [FOLDER...]",
		Short: "Run the Rego tests of rule folders, or else the built-in ones, with coverage",
		Long: `Run the *_test.rego files of rule folders, or else the built-in ones, under the
schema and sandbox that rules run with. The exit code is 1 if a test fails.

Tests can call tracewarden.event(record) for the input that a raw record gives, and
tracewarden.alerts(rule_id, records) for a rule's alerts on a series of records or events.`,
		RunE: func(cmd *cobra.Command, folders []string) error {
			flags.folders = append(flags.folders, folders...)
			c, err := flags.load()
			if err != nil {
				return err
			}
			o := c.RuleOptions()
			o.Tuning = nil // Tests describe the rules as written.
			set, err := rules.Load(o)
			if err != nil {
				return err
			}
			report, err := rules.Test(cmd.Context(), o, rules.TestOptions{From: min(len(c.RuleFolders), 1), Run: run, Alerts: authoring.Alerts(set)})
			if err != nil {
				return err
			}
			if len(report.Results) == 0 {
				return errors.New("no test was found: tests are rules named test_... in files named *_test.rego")
			}
			lines, failed := testLines(report, verbose)
			if err := a.wrote(output.Lines(os.Stdout, lines)); err != nil || failed == 0 {
				return err
			}
			return exitFailOn
		},
	}
	flags.addRules(cmd)
	cmd.Flags().StringVar(&run, "run", "", "run only the tests whose names match this `pattern`")
	cmd.Flags().BoolVarP(&verbose, "verbose", "v", false, "list passing tests too")
	return cmd
}

func testLines(report *rules.TestReport, verbose bool) (lines []string, failed int) {
	passed := 0
	for _, r := range report.Results {
		switch {
		case r.Skipped:
			lines = append(lines, "SKIP "+r.Name)
		case r.Failure != "":
			lines, failed = append(lines, "FAIL "+r.Name, "     "+printable.Text(r.Failure)), failed+1
		case verbose:
			lines, passed = append(lines, "PASS "+r.Name), passed+1
		default:
			passed++
			continue
		}
		for line := range strings.Lines(r.Output) {
			lines = append(lines, "     printed: "+printable.Text(strings.TrimSpace(line)))
		}
	}
	for _, place := range report.Missed {
		lines = append(lines, "not covered: "+place)
	}
	return append(lines, fmt.Sprintf("%d passed, %d failed; coverage %.1f%%", passed, failed, report.Coverage)), failed
}
