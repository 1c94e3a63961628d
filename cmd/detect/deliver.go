package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/rs/zerolog"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/internal/sink/undelivered"
)

const (
	undeliveredFile = "tracewarden-undelivered.ndjson"
	// alertsPerWrite keeps a scan from building all of its documents at once.
	alertsPerWrite = 5000
	// maxCausesShown caps the different causes of failed deliveries that stderr names.
	maxCausesShown = 5
)

// deliver writes a scan's alerts to Elasticsearch, and keeps those that it does not take in the undelivered file.
// It returns the summary's line, and an exit code if some were not stored.
func (s *scan) deliver(ctx context.Context, destination sink.Sink, groups []*correlate.Group) (output.Line, error) {
	causes := causeLog{log: s.log}
	var notKept error
	courier := &sink.Courier{
		Named:     sink.Named{Sink: destination},
		OnSetback: sink.GiveUp,
		SetAside: func(failures []sink.Failure) error {
			causes.show(failures)
			err := undelivered.Keep(s.undelivered.path, sink.DocumentsOf(failures))
			if err != nil && notKept == nil {
				notKept = s.incomplete("the undelivered alerts could not be kept, so scan again later: %v", err)
			}
			return nil // Even so, Elasticsearch may take the later alerts.
		},
		Log: zerolog.Nop(),
	}
	err := courier.Run(ctx, &groupQueue{groups: groups})
	stored := int(courier.Totals().Stored)
	line := storedLine(stored, len(groups))
	switch {
	case err != nil:
		return line, s.incomplete("%v", err)
	case notKept != nil:
		return line, notKept
	case stored < len(groups):
		left := output.Count(len(groups)-stored, "alert")
		const text = "%s not delivered, and kept in %s; send them with detect resend"
		return line, s.incomplete(text, left, s.undelivered.path)
	}
	return line, nil
}

func storedLine(stored, all int) output.Line {
	text := fmt.Sprintf("%s of %s in Elasticsearch", output.Number(stored), output.Count(all, "alert"))
	return output.Line{Label: "Stored", Text: text}
}

// A groupQueue builds a scan's documents as they are needed. Its courier gives up, so none comes again.
type groupQueue struct{ groups []*correlate.Group }

func (q *groupQueue) Next(context.Context) []sink.Document {
	n := min(len(q.groups), alertsPerWrite)
	docs := alert.Documents(q.groups[:n], nil)
	q.groups = q.groups[n:]
	return docs
}

func (*groupQueue) Settle([]sink.Document) {}

// A causeLog logs the first few different causes of failed deliveries.
type causeLog struct {
	log   zerolog.Logger
	shown []string
}

func (c *causeLog) show(failures []sink.Failure) {
	for _, f := range failures {
		if cause := f.Err.Error(); len(c.shown) < maxCausesShown && !slices.Contains(c.shown, cause) {
			c.shown = append(c.shown, cause)
			c.log.Error().Msg(cause)
		}
	}
}
