//go:build unix

package main

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"sync/atomic"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/source"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// plainSample is how many events the plain way gets: all of a corpus would take minutes.
const plainSample = 10_000

// plain scans with generic decoding, and every rule evaluated for every event.
func plain(folder string) error {
	o := new(config.Config).RuleOptions()
	o.Plain = true
	set, err := rules.Load(o)
	if err != nil {
		return err
	}
	sources, err := source.List(folder)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	batch := engine.NewBatch(engine.Options{Rules: set}, runtime.GOMAXPROCS(0))
	handlers := batch.Handlers()
	taken := new(atomic.Int64)
	for i, h := range handlers {
		handlers[i] = sampler{Handler: h, taken: taken, stop: stop}
	}
	input.ReadAll(ctx, sources, handlers, new(atomic.Int64))
	groups, stats, err := batch.Finish()
	if err != nil {
		return err
	}
	// The parent process finds the count in this line, as it does in the summary of a scan.
	fmt.Fprintf(os.Stderr, "Read %d events\n", stats.Events)
	return output.Alerts(os.Stdout, "ndjson", groups)
}

// A sampler passes events on until the sample is full, and then stops the reading.
type sampler struct {
	input.Handler
	// taken counts the events of all samplers together.
	taken *atomic.Int64
	stop  func()
}

func (s sampler) Event(e *normalize.Event, at input.Place) {
	if s.taken.Add(1) > plainSample {
		s.stop()
		return
	}
	s.Handler.Event(e, at)
}
