package main

import (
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

// explain is the command's flags and state.
type explain struct {
	*reading
	config    configFlags
	ruleIDs   []string
	showInput bool
}

func (a *app) explain() *cobra.Command {
	x := &explain{}
	cmd := &cobra.Command{
		Use:   "explain EVENT_ID [PATH...]",
		Short: "Say why an event did or did not fire a rule",
		Long: `Say why an event did or did not fire a rule: the line that did not hold, the
exception that silenced it, or the threshold that was not reached.

Give the same paths and configuration as to scan. Without --rule, every rule that matched is explained.`,
		Example: "  detect explain --rule critical_operation_without_mfa EVENT_ID logs/",
		RunE:    x.run,
	}
	x.reading = a.newReading(cmd)
	x.config.addRules(cmd)
	x.config.addRuleChoice(cmd, &x.ruleIDs, "explain the rules with these `ids`")
	cmd.Flags().BoolVar(&x.showInput, "input", false, "also print the event's whole input, as rules get it")
	return cmd
}

func (x *explain) run(cmd *cobra.Command, args []string) error {
	if len(args) == 0 || args[0] == "" {
		return errors.New("give an event's id; see detect explain --help")
	}
	eventID := args[0]
	c, set, err := x.config.loadRules()
	if err != nil {
		return err
	}
	var chosen []*rules.Rule
	for _, id := range x.ruleIDs {
		rule, err := set.Rule(id)
		if err != nil {
			return err
		}
		chosen = append(chosen, rule)
	}
	if err := x.list(cmd, args[1:]); err != nil {
		return err
	}

	options := engine.Options{Rules: set, Exceptions: c.Exceptions, Reject: x.reject}
	explainer := authoring.NewExplainer(eventID, options, runtime.GOMAXPROCS(0))
	explainer.ShowInput = x.showInput
	if err := x.read(cmd.Context(), explainer.Handlers(), withProgressBar); err != nil {
		return err
	}
	_, stats, err := explainer.Finish()
	if err != nil {
		return x.incomplete("%v", err)
	}
	lines := explainer.Lines(chosen, output.StyleOf(os.Stdout))
	var problems firstError
	if len(lines) == 0 {
		events := output.Count(stats.Events, "event")
		problems.note(fmt.Errorf("none of the %s has the id %q; detect normalize shows the ids", events, eventID))
	}
	problems.note(x.wrote(output.Lines(os.Stdout, lines)))
	problems.note(x.outcome(cmd.Context(), &stats))
	return problems.err
}
