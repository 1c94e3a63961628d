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

// A progressBar says whether reading shows one, if stderr is a terminal.
type progressBar bool

const (
	withProgressBar    progressBar = true
	withoutProgressBar progressBar = false
)

// reading is the input side of the commands that take paths.
type reading struct {
	*app
	rejectedPath   string
	bucket         bucket.Options
	files          []source.File
	foldersLeftOut int

	mu       sync.Mutex     // guards the rest, since workers reject input concurrently
	shown    map[string]int // by file, its rejections so far
	rejected *os.File       // that of --rejected
	saveErr  error
}

func (a *app) newReading(cmd *cobra.Command) *reading {
	r := &reading{app: a, shown: map[string]int{}}
	cmd.Flags().StringVar(&r.rejectedPath, "rejected", "",
		"save rejected records, with place and cause, to this `file`")
	cmd.Flags().StringVar(&r.bucket.Endpoint, "endpoint", "", "reach s3:// and obs:// paths at this `URL`")
	cmd.Flags().StringVar(&r.bucket.Region, "region", "", "the `region` of s3:// and obs:// paths")
	return r
}

// list finds the files. A path that does not exist is bad usage if no other does.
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
				r.files = append(r.files, source.Stream("stdin", os.Stdin))
				stdinTaken = true
			}
			continue
		}
		found, err := r.find(cmd.Context(), path)
		if err != nil {
			missing = append(missing, fmt.Errorf("%s: %w", path, err))
			found = []source.File{source.Failed(path, err)}
		}
		r.files = append(r.files, found...)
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
	files, leftOut, err := bucket.List(ctx, path, r.bucket)
	r.foldersLeftOut += leftOut
	return files, err
}

// summary says what was read, skipped and rejected.
func (r *reading) summary(stats *engine.Stats) []output.Line {
	lines := output.InputSummary(stats, len(r.files))
	if r.foldersLeftOut > 0 {
		text := output.Count(r.foldersLeftOut, "bucket folder") + " dated outside --since and --until"
		lines = append(lines, output.Line{Label: "Not read", Text: text})
	}
	return lines
}

// read runs the handlers over the files.
func (r *reading) read(ctx context.Context, handlers []input.Handler, bar progressBar) error {
	if r.rejectedPath != "" {
		file, err := r.create(r.rejectedPath)
		if err != nil {
			return fmt.Errorf("--rejected: %w", err)
		}
		r.rejected = file
		defer func() { r.saveErr = errors.Join(r.saveErr, file.Close()) }()
	}
	var bytesRead atomic.Int64
	if bar == withProgressBar && r.logFormat != "json" {
		var total int64
		for _, f := range r.files {
			total += f.Size
		}
		removeBar := r.status.Progress(&bytesRead, total)
		defer removeBar()
	}
	input.ReadAll(ctx, r.files, handlers, &bytesRead)
	return nil
}

// create opens a file for results, unless it is one of the inputs.
func (r *reading) create(path string) (*os.File, error) {
	if r.isInput(path) {
		return nil, fmt.Errorf("%s is also an input; choose a file outside the scanned paths", path)
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
}

func (r *reading) isInput(path string) bool {
	existing, err := os.Stat(path)
	if err != nil || !existing.Mode().IsRegular() {
		return false
	}
	for _, f := range r.files {
		if f.Size != existing.Size() { // This spares a system call for nearly every file.
			continue
		}
		if info, err := os.Stat(f.Name); err == nil && os.SameFile(info, existing) {
			return true
		}
	}
	return false
}

// reject tells of unreadable input on stderr, and saves it if asked to.
func (r *reading) reject(rejection input.Rejection) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.shown[rejection.File]++
	switch n := r.shown[rejection.File]; {
	case n <= maxShownPerFile:
		r.log.Warn().Msgf("%s: %s", rejection.Place, rejection.Cause)
	case n == maxShownPerFile+1:
		r.log.Warn().Msgf("%s: more is rejected; --rejected FILE saves it all", rejection.File)
	}
	if r.rejected != nil && r.saveErr == nil {
		r.saveErr = r.save(rejection)
	}
}

func (r *reading) save(rejection input.Rejection) error {
	line, err := json.Marshal(rejection)
	if err != nil {
		return err
	}
	_, err = r.rejected.Write(append(printable.JSON(line), '\n'))
	return err
}

// outcome says what keeps the result from being complete, if anything does.
func (r *reading) outcome(ctx context.Context, stats *engine.Stats) error {
	switch {
	case ctx.Err() != nil:
		return r.incomplete("interrupted: the result is partial")
	case r.saveErr != nil:
		return r.incomplete("saving rejected records: %v", r.saveErr)
	case stats.Events == 0:
		return r.incomplete("no events were found in %s", output.Count(len(r.files), "file"))
	case stats.Rejected > 0:
		return r.incomplete("the result is incomplete, as some input was rejected")
	}
	return nil
}

// An eventFunc is given events that are only lent to it, as to an [input.Handler].
type eventFunc func(*normalize.Event, input.Place)

// each calls a function for every event, from that many goroutines.
func (r *reading) each(ctx context.Context, workers int, event eventFunc) (*engine.Stats, error) {
	var handlers []input.Handler
	counters := make([]countingHandler, workers)
	for i := range counters {
		counters[i] = countingHandler{Tally: engine.Tally{Rejected: r.reject}, event: event}
		handlers = append(handlers, &counters[i])
	}
	bar := withProgressBar
	if workers == 1 && output.StyleOf(os.Stdout).Terminal { // Results are then printed while reading.
		bar = withoutProgressBar
	}
	err := r.read(ctx, handlers, bar)
	stats := &engine.Stats{}
	for i := range counters {
		stats.Merge(&counters[i].Stats)
	}
	return stats, err
}

type countingHandler struct {
	engine.Tally
	event eventFunc
}

func (h *countingHandler) Event(e *normalize.Event, at input.Place) {
	h.Count(e)
	h.event(e, at)
}
