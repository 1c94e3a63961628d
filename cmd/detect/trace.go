package main

import (
	"context"
	"errors"
	"os"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/trace"
	"github.com/tracewarden/tracewarden/normalize"
)

func (a *app) trace() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "trace WHO [PATH...]",
		Short: "Show who became whom, and what each session did",
		Long: `Show who is behind WHO, every session that WHO went on to take, and what each did.

WHO is an access key, an ARN or URN, an event id, a user's id,
or the name of a role, user, session, pod, namespace or repository.`,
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
		return r.printTrace(cmd.Context(), args[0], format)
	}
	return cmd
}

func (r *reading) printTrace(ctx context.Context, who, format string) error {
	useHugePages()
	tracer := trace.New(strings.TrimSpace(who))
	stats, err := r.each(ctx, runtime.GOMAXPROCS(0), func(e *normalize.Event, _ input.Place) { tracer.Add(e) })
	if err != nil {
		return err
	}
	trees := tracer.Trees()
	var writeErr error
	if format == "json" {
		writeErr = trace.WriteJSON(os.Stdout, who, trees)
	} else {
		writeErr = trace.Draw(os.Stdout, trees, output.StyleOf(os.Stdout))
	}
	r.summarize(r.summary(stats))
	if len(trees) == 0 {
		r.log.Warn().Msgf("no key, URN, event, role or name in these logs is %q", who)
	}
	var problems firstError
	problems.note(r.wrote(writeErr))
	if err := tracer.Close(); err != nil {
		problems.note(r.incomplete("%v", err))
	}
	problems.note(r.outcome(ctx, stats))
	return problems.err
}
