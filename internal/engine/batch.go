package engine

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/normalize"
)

// A Batch is the engine for input that ends. Events that depend on other records
// wait until all have been read: in memory, and if there are many in a temporary file.
type Batch struct {
	graph    *lineage.Graph
	groups   *correlate.Table
	spill    spill
	deferral deferral
	workers  []*batchWorker
}

type batchWorker struct {
	worker
	waiting  spillWriter
	deferred spillWriter
}

// Event implements [input.Handler].
func (w *batchWorker) Event(e *normalize.Event, at input.Place) {
	if mustWait := w.take(e, at); mustWait {
		w.waiting.add(partitionOf(e), func(b []byte) []byte { return appendPlaced(b, e, at) })
	}
}

// NewBatch returns an engine with n workers.
func NewBatch(o Options, n int) *Batch {
	b := &Batch{graph: lineage.NewGraph(), groups: correlate.NewTable()}
	b.groups.UseKeys(b.graph)
	b.deferral.after = deferAfterMatches
	b.deferral.perPass = matchesPerPass
	for range n {
		w := &batchWorker{waiting: spillWriter{spill: &b.spill}, deferred: spillWriter{spill: &b.deferral.spill}}
		w.worker = newWorker(NewWorkspace(o), b.graph, func(m *correlate.Match) { b.addOrDefer(w, m) })
		b.workers = append(b.workers, w)
	}
	return b
}

// Handlers returns the workers, each for one goroutine.
func (b *Batch) Handlers() []input.Handler {
	var handlers []input.Handler
	for _, w := range b.workers {
		handlers = append(handlers, w)
	}
	return handlers
}

// Finish judges the events that waited, and returns all groups, worst first. Call it once,
// when the handlers are no longer in use. An error means that some of those events, or grants, were lost.
func (b *Batch) Finish() (groups []*correlate.Group, stats Stats, err error) {
	waitingErr := b.judgeWaiting()
	deferredErr := b.addDeferred()
	for _, w := range b.workers {
		stats.Merge(&w.Stats)
	}
	stats.Notes = b.groups.Notes()
	return b.groups.Groups(), stats, cmp.Or(waitingErr, deferredErr, b.graph.Err())
}

func (b *Batch) judgeWaiting() error {
	defer b.spill.close()
	for _, w := range b.workers {
		w.waiting.flush()
	}
	if b.spill.file == nil {
		return b.judgeBlocks(slices.Concat(b.spill.blocks[:]...))
	}
	// With this many events, the guard against duplicates is freed after each partition.
	var firstErr error
	for partition, blocks := range b.spill.blocks {
		err := b.judgeBlocks(blocks)
		firstErr = cmp.Or(firstErr, err)
		b.groups.Settle(lastOperation(partition))
	}
	return firstErr
}

func (b *Batch) judgeBlocks(blocks []block) error {
	err := b.replay(&b.spill, blocks, func(w *batchWorker, entry string, e *normalize.Event) error {
		at, err := placedEvent(entry).unpack(e)
		if err == nil {
			w.attributeAndJudge(e, at)
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("reading back the events that waited for attribution: %w", err)
	}
	return nil
}

// An entryHandler takes one entry of a spill. It may unpack it into e.
type entryHandler func(w *batchWorker, entry string, e *normalize.Event) error

// replay deals a spill's blocks out to all workers. A damaged block does not stop the others.
func (b *Batch) replay(s *spill, blocks []block, handle entryHandler) error {
	var (
		taken   atomic.Int64
		running sync.WaitGroup
	)
	errs := make([]error, len(b.workers))
	for n, w := range b.workers {
		running.Go(func() {
			var e normalize.Event
			each := func(entry string) error { return handle(w, entry, &e) }
			for {
				i := int(taken.Add(1)) - 1
				if i >= len(blocks) {
					return
				}
				if err := s.replay(blocks[i], each); err != nil {
					errs[n] = err
				}
			}
		})
	}
	running.Wait()
	return cmp.Or(errs...)
}

// Find is [correlate.Table.Find], for use after Finish. See [Batch.KeepQuietSeries].
func (b *Batch) Find(m *correlate.Match) (*correlate.Group, int) { return b.groups.Find(m) }

// Attribute fills an event's lineage from all that was read, for use after Finish.
func (b *Batch) Attribute(e *normalize.Event) lineage.Verdict { return b.graph.Attribute(e) }
