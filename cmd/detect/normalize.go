package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"io"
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
	cmd.RunE = r.printEvents
	return cmd
}

func (r *reading) printEvents(cmd *cobra.Command, paths []string) error {
	if err := r.list(cmd, paths); err != nil {
		return err
	}
	ctx, stopReading := context.WithCancel(cmd.Context())
	defer stopReading()
	printer := newEventPrinter(os.Stdout)
	stats, err := r.each(ctx, 1, func(e *normalize.Event, _ input.Place) {
		printer.print(e)
		if printer.err != nil {
			stopReading()
		}
	})
	if err != nil {
		return err
	}
	if err := printer.flush(); err != nil {
		return r.wrote(err)
	}
	r.summarize(r.summary(stats))
	return r.outcome(ctx, stats)
}

// An eventPrinter writes events as JSON lines. After an error it writes no more.
type eventPrinter struct {
	out     *bufio.Writer
	line    bytes.Buffer
	encoder *json.Encoder
	err     error
}

func newEventPrinter(out io.Writer) *eventPrinter {
	p := &eventPrinter{out: bufio.NewWriterSize(out, 64<<10)}
	p.encoder = json.NewEncoder(&p.line)
	p.encoder.SetEscapeHTML(false)
	return p
}

func (p *eventPrinter) print(e *normalize.Event) {
	if p.err != nil {
		return
	}
	p.line.Reset()
	p.err = p.encoder.Encode(e)
	if p.err == nil {
		_, p.err = p.out.Write(printable.JSON(p.line.Bytes()))
	}
}

func (p *eventPrinter) flush() error {
	flushErr := p.out.Flush()
	return cmp.Or(flushErr, p.err)
}
