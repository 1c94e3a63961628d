package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"os"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/internal/trace"
	"github.com/tracewarden/tracewarden/normalize"
)

func (a *app) trace() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "trace WHO [PATH...]",
		Short: "Show who became whom, and what each session did",
		Long: `Show who is behind WHO, every session that WHO went on to take, and what each did.

WHO is an access key, an ARN or URN, an event id, or the name of a role, user or session.`,
		Example: `  detect trace ann testdata/demo      what did she do, under all her roles?
  detect trace Admin testdata/demo    who was behind this role?`,
	}
	r := a.newReading(cmd)
	choiceFlag(cmd, cmd.Flags(), &format, "format", "print as", "tree", "json")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 || strings.TrimSpace(args[0]) == "" {
			return errors.New("say whom to trace; see detect trace --help")
		}
		if err := r.list(cmd, args[1:]); err != nil {
			return err
		}
		tracer := trace.New(strings.TrimSpace(args[0]))
		stats, err := r.each(cmd, runtime.GOMAXPROCS(0), func(e *normalize.Event, _ input.Place) { tracer.Add(e) })
		if err != nil {
			return err
		}
		trees := tracer.Trees()
		if format == "json" {
			err = printJSON(struct {
				Who     string        `json:"who"`
				Origins []*trace.Node `json:"origins"`
			}{args[0], append([]*trace.Node{}, trees...)})
		} else {
			err = output.Lines(os.Stdout, trace.Lines(trees, output.StyleOf(os.Stdout)))
		}
		if a.summarize(r.summary(stats)); len(trees) == 0 {
			a.log.Warn().Msgf("no key, URN, event, role or name in these logs is %q", args[0])
		}
		return cmp.Or(a.wrote(err), r.outcome(cmd.Context(), stats))
	}
	return cmd
}

func printJSON(value any) error {
	text, err := json.MarshalIndent(value, "", "  ")
	if err == nil {
		_, err = os.Stdout.Write(append(printable.JSON(text), '\n'))
	}
	return err
}
