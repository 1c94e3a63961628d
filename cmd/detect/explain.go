package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/authoring"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/rules"
)

func (a *app) explain() *cobra.Command {
	var (
		flags configFlags
		ids   []string
	)
	cmd := &cobra.Command{
		Use:   "explain EVENT_ID [PATH...]",
		Short: "Say why an event did or did not fire a rule",
		Long: `Say why an event did or did not fire a rule: the line that did not hold, the
exception that silenced it, or the threshold that was not reached.

Give the same paths and configuration as to scan. Without --rule, every rule that matched is explained.`,
		Example: "  detect explain --rule critical_operation_without_mfa EVENT_ID logs/",
	}
	r := a.newReading(cmd)
	flags.addRules(cmd)
	flags.addRuleChoice(cmd, &ids, "explain the rules with these `ids`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 || args[0] == "" {
			return errors.New("give an event's id; see detect explain --help")
		}
		c, set, err := flags.loadRules()
		if err != nil {
			return err
		}
		only := make([]*rules.Rule, len(ids))
		for i, id := range ids {
			if only[i], err = set.Rule(id); err != nil {
				return err
			}
		}
		if err := r.list(cmd, args[1:]); err != nil {
			return err
		}
		x := authoring.NewExplainer(args[0], engine.Options{Rules: set, Exceptions: c.Exceptions, Reject: r.reject}, runtime.GOMAXPROCS(0))
		if err := r.read(cmd.Context(), x.Handlers(), true); err != nil {
			return err
		}
		_, stats, err := x.Finish()
		if err != nil {
			return a.incomplete("%v", err)
		}
		lines := x.Lines(only, output.StyleOf(os.Stdout))
		if len(lines) == 0 {
			err = fmt.Errorf("none of the %s has the id %q; detect normalize shows the ids", output.Count(stats.Events, "event"), args[0])
		}
		return cmp.Or(err, a.wrote(output.Lines(os.Stdout, lines)), r.outcome(cmd.Context(), &stats))
	}
	return cmd
}
