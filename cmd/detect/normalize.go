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

	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

func (a *app) normalize() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "normalize [PATH...]",
		Short: "Print audit records as events in the cross-cloud schema",
		Long: `Print one JSON event a line, in input order, from each record alone.

With --input, print all that rules see as input: also request, raw, and who is behind
a session, with secrets masked. Events that other records can change then come last.`,
		Example: `  detect normalize testdata/demo | jq -r .principal.kind | sort | uniq -c
  detect normalize --input testdata/demo | jq 'select(.action == "DeleteUser") | .request'`,
	}
	r := a.newReading(cmd)
	wholeInput := cmd.Flags().Bool("input", false, "print each event's whole input, as rules get it")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if err := r.list(cmd, paths); err != nil {
			return err
		}
		if *wholeInput {
			return r.printInputs(cmd.Context())
		}
		return r.printEvents(cmd.Context())
	}
	return cmd
}

func (r *reading) printEvents(ctx context.Context) error {
	ctx, stopReading := context.WithCancel(ctx)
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
	return r.finishPrinting(ctx, printer, stats)
}

// printInputs runs the engine of a scan without rules, and prints each event where they would be given it.
func (r *reading) printInputs(ctx context.Context) error {
	ctx, stopReading := context.WithCancel(ctx)
	defer stopReading()
	noRules, err := rules.Load(rules.Options{Plain: true}) // With a plain set, the engine keeps events whole.
	if err != nil {
		return err
	}
	printer := newEventPrinter(os.Stdout)
	observe := func(e *normalize.Event, _ input.Place) {
		printer.printInput(e)
		if printer.err != nil {
			stopReading()
		}
	}
	const workers = 1 // The printer is for one goroutine.
	batch := engine.NewBatch(engine.Options{Rules: noRules, Reject: r.reject, Observe: observe}, workers)
	if err := r.read(ctx, batch.Handlers(), withoutProgressBar); err != nil {
		return err
	}
	_, stats, lost := batch.Finish()
	var problems firstError
	problems.note(r.finishPrinting(ctx, printer, &stats))
	if lost != nil {
		problems.note(r.incomplete("%v", lost))
	}
	return problems.err
}

func (r *reading) finishPrinting(ctx context.Context, printer *eventPrinter, stats *engine.Stats) error {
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

// printInput prints an event as rules get it.
func (p *eventPrinter) printInput(e *normalize.Event) {
	whole, err := rules.Input(e)
	p.err = cmp.Or(p.err, err)
	p.print(whole)
}

func (p *eventPrinter) print(event any) {
	if p.err != nil {
		return
	}
	p.line.Reset()
	p.err = p.encoder.Encode(event)
	if p.err == nil {
		_, p.err = p.out.Write(printable.JSON(p.line.Bytes()))
	}
}

func (p *eventPrinter) flush() error {
	flushErr := p.out.Flush()
	return cmp.Or(flushErr, p.err)
}
