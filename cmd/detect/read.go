package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/internal/source"
	"github.com/tracewarden/tracewarden/internal/source/bucket"
	"github.com/tracewarden/tracewarden/normalize"
)

// maxShownPerFile caps the rejections that stderr names for one file.
const maxShownPerFile = 20

// reading is the input side of the commands that take paths.
type reading struct {
	*app
	rejectedPath   string
	bucket         bucket.Options
	sources        []source.File
	foldersLeftOut int

	mu       sync.Mutex
	shown    map[string]int
	rejected *os.File
	saveErr  error
}

func (a *app) newReading(cmd *cobra.Command) *reading {
	r := &reading{app: a, shown: map[string]int{}}
	cmd.Flags().StringVar(&r.rejectedPath, "rejected", "", "save rejected records, with place and cause, to this `file`")
	cmd.Flags().StringVar(&r.bucket.Endpoint, "endpoint", "", "reach s3:// and obs:// paths at this `URL`")
	cmd.Flags().StringVar(&r.bucket.Region, "region", "", "the `region` of s3:// and obs:// paths")
	return r
}

// list finds the sources. A path that does not exist is bad usage if no other does.
func (r *reading) list(cmd *cobra.Command, paths []string) error {
	if len(paths) == 0 {
		if output.StyleOf(os.Stdin).Terminal {
			return fmt.Errorf("give a file, a folder or - for standard input; see %s --help", cmd.CommandPath())
		}
		paths = []string{"-"}
	}
	var missing []error
	stdinTaken := false
	for _, path := range paths {
		if path == "-" {
			if !stdinTaken {
				r.sources, stdinTaken = append(r.sources, source.Stream("stdin", os.Stdin)), true
			}
			continue
		}
		found, err := r.find(cmd.Context(), path)
		if err != nil {
			missing, found = append(missing, fmt.Errorf("%s: %w", path, err)), []source.File{source.Failed(path, err)}
		}
		r.sources = append(r.sources, found...)
	}
	if len(missing) == len(paths) {
		return errors.Join(missing...)
	}
	return nil
}

func (r *reading) find(ctx context.Context, path string) ([]source.File, error) {
	if !bucket.IsPath(path) {
		return source.List(path)
	}
	sources, leftOut, err := bucket.List(ctx, path, r.bucket)
	r.foldersLeftOut += leftOut
	return sources, err
}

// summary says what was read, skipped and rejected.
func (r *reading) summary(stats *engine.Stats) []output.Line {
	lines := output.InputSummary(stats, len(r.sources))
	if r.foldersLeftOut > 0 {
		lines = append(lines, output.Line{Label: "Not read", Text: output.Count(r.foldersLeftOut, "bucket folder") + " dated outside --since and --until"})
	}
	return lines
}

// read runs the handlers over the sources, with a progress bar if wanted.
func (r *reading) read(ctx context.Context, handlers []input.Handler, bar bool) (err error) {
	if r.rejectedPath != "" {
		if r.rejected, err = r.create(r.rejectedPath); err != nil {
			return fmt.Errorf("--rejected: %w", err)
		}
		defer func() { r.saveErr = errors.Join(r.saveErr, r.rejected.Close()) }()
	}
	var (
		done  atomic.Int64
		total int64
	)
	for _, s := range r.sources {
		total += s.Size
	}
	if bar && r.logFormat != "json" {
		defer r.status.Progress(&done, total)()
	}
	input.ReadAll(ctx, r.sources, handlers, &done)
	return nil
}

// create opens a file for results, unless it is one of the inputs.
func (r *reading) create(path string) (*os.File, error) {
	if existing, err := os.Stat(path); err == nil && existing.Mode().IsRegular() {
		for _, s := range r.sources {
			if s.Size != existing.Size() {
				continue
			}
			if source, err := os.Stat(s.Name); err == nil && os.SameFile(source, existing) {
				return nil, fmt.Errorf("%s is also an input; choose a file outside the scanned paths", path)
			}
		}
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
}

func (r *reading) reject(rejection input.Rejection) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch r.shown[rejection.File]++; {
	case r.shown[rejection.File] <= maxShownPerFile:
		r.log.Warn().Msgf("%s: %s", rejection.Place, rejection.Cause)
	case r.shown[rejection.File] == maxShownPerFile+1:
		r.log.Warn().Msgf("%s: more is rejected; --rejected FILE saves it all", rejection.File)
	}
	if r.rejected != nil && r.saveErr == nil {
		var line []byte
		if line, r.saveErr = json.Marshal(rejection); r.saveErr == nil {
			_, r.saveErr = r.rejected.Write(append(printable.JSON(line), '\n'))
		}
	}
}

// outcome says what keeps the result from being complete, if anything does.
func (r *reading) outcome(ctx context.Context, stats *engine.Stats) error {
	switch {
	case ctx.Err() != nil:
		return r.incomplete("interrupted: the result is partial")
	case r.saveErr != nil:
		return r.incomplete("saving rejected records: %v", r.saveErr)
	case stats.Events == 0:
		return r.incomplete("no events were found in %s", output.Count(len(r.sources), "file"))
	case stats.Rejected > 0:
		return r.incomplete("the result is incomplete, as some input was rejected")
	}
	return nil
}

// each calls a function for every event, from that many goroutines.
func (r *reading) each(cmd *cobra.Command, workers int, event func(*normalize.Event, input.Place)) (*engine.Stats, error) {
	var handlers []input.Handler
	counters := make([]counter, workers)
	for i := range counters {
		counters[i] = counter{engine.Tally{Rejected: r.reject}, event}
		handlers = append(handlers, &counters[i])
	}
	// With one worker, results are printed while reading, and would run into the bar.
	err := r.read(cmd.Context(), handlers, workers > 1 || !output.StyleOf(os.Stdout).Terminal)
	stats := &engine.Stats{}
	for i := range counters {
		stats.Merge(&counters[i].Stats)
	}
	return stats, err
}

type counter struct {
	engine.Tally
	event func(*normalize.Event, input.Place)
}

func (c *counter) Event(e *normalize.Event, at input.Place) {
	c.Count(e)
	c.event(e, at)
}
