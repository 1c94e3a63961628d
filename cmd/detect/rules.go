package main

import (
	"io/fs"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/authoring"
	"github.com/tracewarden/tracewarden/internal/config"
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
	cmd.AddCommand(a.listRules(), a.showRule(), a.newRule(), a.testRules(), a.exportRules())
	return cmd
}

func (a *app) listRules() *cobra.Command {
	var (
		flags  configFlags
		format string
	)
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the rules",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, set, err := flags.loadRules()
			if err != nil {
				return err
			}
			switch format {
			case "json":
				return a.wrote(printJSON(set.Rules()))
			case "markdown":
				return a.wrote(output.Lines(os.Stdout, authoring.Catalogue(set)))
			}
			return a.wrote(printRuleTable(set))
		},
	}
	flags.addRules(cmd)
	choiceFlag(cmd, cmd.Flags(), &format, "format", "print as", "table", "json", "markdown")
	return cmd
}

func printRuleTable(set *rules.Set) error {
	lines := []string{"RULE\tSEVERITY\tCLOUDS\tTITLE"}
	for _, r := range set.Rules() {
		severity := r.Severity.String()
		if r.Disabled {
			severity = "disabled"
		}
		cells := []string{r.ID, severity, strings.Join(r.Clouds, " "), printable.Text(r.Title)}
		lines = append(lines, strings.Join(cells, "\t"))
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	if err := output.Lines(table, lines); err != nil {
		return err
	}
	return table.Flush()
}

func (a *app) showRule() *cobra.Command {
	var flags configFlags
	cmd := &cobra.Command{
		Use:               "show ID",
		Short:             "Show a rule's description and source",
		Args:              cobra.ExactArgs(1),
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
			code, err := codeOf(r, c)
			if err != nil {
				return err
			}
			return a.wrote(output.Lines(os.Stdout, ruleLines(r, code)))
		},
	}
	flags.addRules(cmd)
	return cmd
}

// codeOf reads a rule's file from disk, or else from the built-in rules.
func codeOf(r *rules.Rule, c *config.Config) ([]byte, error) {
	if code, err := os.ReadFile(r.File); err == nil {
		return code, nil
	}
	builtIn := c.RuleOptions().Sources[0]
	return fs.ReadFile(builtIn.FS, strings.TrimPrefix(r.File, builtIn.Name+"/"))
}

func ruleLines(r *rules.Rule, code []byte) []string {
	style := output.StyleOf(os.Stdout)
	facts := append(authoring.Describe(r), output.Line{Label: "File", Text: r.File})
	lines := []string{style.Bold(printable.Text(r.Title))}
	lines = append(lines, style.Wrap(printable.Text(r.Description), 0)...)
	lines = append(lines, "")
	lines = append(lines, style.Labelled(facts)...)
	return append(lines, "", strings.TrimSpace(string(code)))
}

func (a *app) newRule() *cobra.Command {
	return &cobra.Command{
		Use:   "new ID [FOLDER]",
		Short: "Write a rule and its test to start from, by default into our-rules",
		Args:  cobra.RangeArgs(1, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			id := args[0]
			folder := "our-rules"
			if len(args) > 1 {
				folder = args[1]
			}
			paths, err := authoring.New(folder, id)
			if err != nil {
				return err
			}
			return a.wrote(output.Lines(os.Stdout, []string{
				"Wrote " + strings.Join(paths, " and ") + ". Edit them, then:",
				"",
				"  detect rules test " + folder,
				"  detect scan --rules " + folder + " --rule " + id + " YOUR_LOGS",
				"",
				"They also work with OPA and Regal. If you import data.lib, see detect rules export --help.",
				"",
				"  opa test " + folder,
				"  opa check --strict " + folder,
				"  regal lint " + folder,
			}))
		},
	}
}

func (a *app) exportRules() *cobra.Command {
	var flags configFlags
	cmd := &cobra.Command{
		Use:   "export FOLDER",
		Short: "Write the built-in helpers and data as files, for OPA, Regal and editors",
		Long: `Write the built-in helpers and operation tables into a new folder, with data.config
as the configuration and the rules' settings make it. Other tools need them for a rule
that uses data.lib, data.operations or data.config.

Keep the folder outside your rules folder, and write it anew after an upgrade.`,
		Example: `  detect rules export --rules our-rules built-in
  opa test our-rules built-in
  opa check --strict our-rules built-in
  regal lint --config-file built-in/.regal/config.yaml our-rules built-in`,
		Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			c, set, err := flags.loadRules()
			if err != nil {
				return err
			}
			folder := args[0]
			if err := authoring.Export(folder, c.RuleOptions(), set); err != nil {
				return err
			}
			return a.wrote(output.Lines(os.Stdout, []string{"Wrote the built-in helpers and data to " + folder + "."}))
		},
	}
	flags.addRules(cmd)
	return cmd
}
