// Package outbox holds alerts until each of their readers has acknowledged them.
// A reader is a sink, or the plugin's host, and is known by its name.
package outbox

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/internal/state"
)

// entryOverhead is the memory that an entry takes beside its body.
const entryOverhead = 200

// An Entry is the latest revision of an alert, or its withdrawal.
type Entry struct {
	sink.Document
	// Sequence rises with each entry, across restarts too.
	Sequence uint64

	pending []string // the readers that have yet to take it
}

func (e *Entry) size() int { return len(e.Body) + entryOverhead }

// An Outbox is a queue in which a revision replaces the one before. It is not safe for concurrent use.
type Outbox struct {
	changes  state.Changes
	queue    []*Entry // by sequence; those with no pending reader are removed lazily
	byID     map[string]*Entry
	pending  map[string]int // by reader, the number of its entries
	sequence uint64
	bytes    int
}

// New returns an empty outbox, which notes in changes what it takes to restore it.
func New(changes state.Changes) *Outbox {
	return &Outbox{changes: changes, byID: map[string]*Entry{}, pending: map[string]int{}}
}

// Add queues a document for some readers, in the place of an earlier one with its id.
func (o *Outbox) Add(d sink.Document, readers []string) {
	if old := o.byID[d.ID]; old != nil {
		if d.Version != 0 && old.Version > d.Version {
			return // This is a replay of a group that had expired.
		}
		o.remove(old)
	}
	if len(readers) == 0 {
		return
	}
	o.sequence++
	e := &Entry{Document: d, Sequence: o.sequence, pending: slices.Clone(readers)}
	o.insert(e)
	o.save(e)
	o.saveSequence()
}

func (o *Outbox) insert(e *Entry) {
	o.queue = append(o.queue, e)
	o.byID[e.ID] = e
	o.bytes += e.size()
	for _, reader := range e.pending {
		o.pending[reader]++
	}
}

func (o *Outbox) remove(e *Entry) {
	for _, reader := range e.pending {
		o.pending[reader]--
	}
	e.pending = nil
	o.bytes -= e.size()
	delete(o.byID, e.ID)
	o.changes.Delete(e.key())
}

// Next returns a reader's oldest entries: at least one if there is one, and up to maxBytes.
func (o *Outbox) Next(reader string, maxBytes int) []Entry {
	o.queue = slices.DeleteFunc(o.queue, func(e *Entry) bool { return len(e.pending) == 0 })
	var entries []Entry
	bytes := 0
	for _, e := range o.queue {
		if !slices.Contains(e.pending, reader) {
			continue
		}
		bytes += e.size()
		if bytes > maxBytes && len(entries) > 0 {
			break
		}
		entries = append(entries, Entry{Document: e.Document, Sequence: e.Sequence})
	}
	return entries
}

// Done records that a reader has an entry. It does nothing if a later revision has replaced it.
func (o *Outbox) Done(taken *Entry, reader string) {
	e := o.byID[taken.ID]
	if e == nil || e.Sequence != taken.Sequence {
		return
	}
	i := slices.Index(e.pending, reader)
	switch {
	case i < 0:
	case len(e.pending) == 1:
		o.remove(e)
	default:
		e.pending = slices.Delete(e.pending, i, i+1)
		o.pending[reader]--
		o.save(e)
	}
}

// DoneUpTo records that a reader has every entry up to a sequence number.
func (o *Outbox) DoneUpTo(sequence uint64, reader string) {
	bySequence := func(e *Entry, sequence uint64) int { return cmp.Compare(e.Sequence, sequence) }
	end, _ := slices.BinarySearchFunc(o.queue, sequence+1, bySequence)
	for _, e := range o.queue[:end] {
		o.Done(e, reader)
	}
}

// Len returns the number of entries.
func (o *Outbox) Len() int { return len(o.byID) }

// Size returns the entries' memory in bytes.
func (o *Outbox) Size() int { return o.bytes }

// Count returns how many entries a reader has yet to take.
func (o *Outbox) Count(reader string) int { return o.pending[reader] }

// Counts returns Count for each reader that has entries to take.
func (o *Outbox) Counts() map[string]int {
	counts := maps.Clone(o.pending)
	maps.DeleteFunc(counts, func(_ string, n int) bool { return n == 0 })
	return counts
}

// Sequence returns that of the latest entry.
func (o *Outbox) Sequence() uint64 { return o.sequence }
