package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"os"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
)

func (a *app) normalize() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "normalize [PATH...]",
		Short: "Print audit records as events in the cross-cloud schema",
		Long: `Print one JSON event a line, in input order, from each record alone.
This is what rules see as input, less origin, chain, request and raw.`,
		Example: `  detect normalize testdata/demo | jq -r .principal.kind | sort | uniq -c`,
	}
	r := a.newReading(cmd)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if err := r.list(cmd, paths); err != nil {
			return err
		}
		ctx, stop := context.WithCancel(cmd.Context())
		defer stop()
		cmd.SetContext(ctx)
		var (
			line     bytes.Buffer
			writeErr error
		)
		out, encoder := bufio.NewWriterSize(os.Stdout, 64<<10), json.NewEncoder(&line)
		encoder.SetEscapeHTML(false)
		stats, err := r.each(cmd, 1, func(e *normalize.Event, _ input.Place) {
			if line.Reset(); writeErr == nil {
				writeErr = encoder.Encode(e)
			}
			if _, err := out.Write(printable.JSON(line.Bytes())); err != nil || writeErr != nil {
				stop()
			}
		})
		if err != nil {
			return err
		}
		if err := cmp.Or(out.Flush(), writeErr); err != nil {
			return a.wrote(err)
		}
		a.summarize(r.summary(stats))
		return r.outcome(ctx, stats)
	}
	return cmd
}
