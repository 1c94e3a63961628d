package engine

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/normalize"
)

// A Batch is the engine for input that ends. Events that depend on other
// records wait in a temporary file until all have been read.
type Batch struct {
	options Options
	graph   *lineage.Graph
	groups  *correlate.Table
	spill   spill
	workers []*Worker
	writers []*spillWriter
}

// NewBatch returns an engine with n workers.
func NewBatch(o Options, n int) *Batch {
	b := &Batch{options: o, graph: lineage.NewGraph(), groups: correlate.NewTable()}
	for range n {
		writer := &spillWriter{spill: &b.spill}
		b.writers = append(b.writers, writer)
		b.workers = append(b.workers, &Worker{
			Tally:   Tally{Rejected: o.Reject},
			options: &b.options, graph: b.graph, evaluator: o.Rules.NewEvaluator(), wait: writer.add, matched: b.groups.Add,
		})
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

// Finish evaluates the events that waited, and returns all groups, worst first.
// Call it once, when the handlers are no longer in use. An error means that
// some of those events were lost.
func (b *Batch) Finish() (groups []*correlate.Group, stats Stats, err error) {
	defer b.spill.close()
	for _, w := range b.writers {
		w.flush()
	}
	if b.spill.file == nil {
		err = b.replay(slices.Concat(b.spill.blocks[:]...))
	} else {
		// With this many, the guard against duplicates is freed partition by partition.
		for p, blocks := range b.spill.blocks {
			err = cmp.Or(b.replay(blocks), err)
			b.groups.Settle(lastOperation(p))
		}
	}
	for _, w := range b.workers {
		stats.Merge(&w.Stats)
	}
	stats.Notes = b.groups.Notes()
	return b.groups.Groups(), stats, err
}

func (b *Batch) replay(blocks []block) error {
	var (
		next    atomic.Int64
		running sync.WaitGroup
	)
	errs := make([]error, len(b.workers))
	for n, w := range b.workers {
		running.Go(func() {
			var e normalize.Event
			for i := next.Add(1); i <= int64(len(blocks)); i = next.Add(1) {
				errs[n] = cmp.Or(b.spill.replay(blocks[i-1], &e, w.attribute), errs[n])
			}
		})
	}
	running.Wait()
	return cmp.Or(errs...)
}

// Find is [correlate.Table.Find], for use after Finish.
func (b *Batch) Find(m *correlate.Match) (*correlate.Group, int) { return b.groups.Find(m) }

// Attribute fills an event's lineage from all that was read, for use after Finish.
func (b *Batch) Attribute(e *normalize.Event) { b.graph.Attribute(e) }
