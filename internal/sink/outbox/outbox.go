// Package outbox holds alerts until each of their readers has acknowledged them.
package outbox

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"

	"github.com/tracewarden/tracewarden/internal/sink/elastic"
	"github.com/tracewarden/tracewarden/internal/state"
)

// entryOverhead is the memory that an entry takes beside its body.
const entryOverhead = 200

// Readers is a set of those who take alerts.
type Readers uint8

// The readers.
const (
	Host Readers = 1 << iota
	Elasticsearch
)

// An Entry is the latest revision of an alert, or its withdrawal.
type Entry struct {
	elastic.Document
	// Sequence rises with each entry, across restarts too.
	Sequence uint64  `json:"-"`
	Pending  Readers `json:"pending"`
}

// An Outbox is a queue in which a revision replaces the one before. It is not safe for concurrent use.
type Outbox struct {
	changes  state.Changes
	queue    []*Entry // by sequence; those with no pending reader are removed lazily
	byID     map[string]*Entry
	sequence uint64
	bytes    int
}

// New returns an empty outbox, which notes in changes what it takes to restore it.
func New(changes state.Changes) *Outbox { return &Outbox{changes: changes, byID: map[string]*Entry{}} }

// Add queues a document for some readers.
func (o *Outbox) Add(d elastic.Document, readers Readers) {
	if old := o.byID[d.ID]; old != nil {
		if !old.Withdrawn && !d.Withdrawn && old.Version > d.Version {
			return // A replay of a group that had expired.
		}
		o.Done(old, old.Pending)
	}
	o.sequence++
	e := &Entry{d, o.sequence, readers}
	o.insert(e)
	o.save(e)
	o.changes.Put(state.Key{Kind: state.Sequence}, binary.BigEndian.AppendUint64(nil, o.sequence))
}

func (o *Outbox) insert(e *Entry) {
	o.queue, o.byID[e.ID], o.bytes = append(o.queue, e), e, o.bytes+len(e.Body)+entryOverhead
}

// save stores an entry as a line of JSON followed by the body.
func (o *Outbox) save(e *Entry) {
	if o.changes != nil {
		header := *e
		header.Body = nil
		text, _ := json.Marshal(header) // Strings, numbers and valid times always marshal.
		o.changes.Put(state.Key{Kind: state.Outgoing, Number: e.Sequence}, slices.Concat(text, []byte("\n"), e.Body))
	}
}

// Restore takes in a stored entry.
func (o *Outbox) Restore(key state.Key, value []byte) error {
	if key.Kind == state.Sequence {
		if len(value) != 8 {
			return errors.New("the outbox's sequence is cut off")
		}
		o.sequence = binary.BigEndian.Uint64(value)
		return nil
	}
	header, body, _ := bytes.Cut(value, []byte("\n"))
	e := &Entry{Sequence: key.Number}
	if err := json.Unmarshal(header, e); err != nil {
		return err
	}
	e.Body = body
	o.insert(e)
	return nil
}

// Next returns a reader's oldest entries: at least one if there is one, and up to maxBytes.
func (o *Outbox) Next(reader Readers, maxBytes int) (entries []Entry) {
	o.queue = slices.DeleteFunc(o.queue, func(e *Entry) bool { return e.Pending == 0 })
	for _, e := range o.queue {
		if e.Pending&reader == 0 {
			continue
		}
		if maxBytes -= len(e.Body) + entryOverhead; maxBytes < 0 && len(entries) > 0 {
			break
		}
		entries = append(entries, *e)
	}
	return entries
}

// Done records that readers have an entry. It does nothing if a later revision has replaced it.
func (o *Outbox) Done(taken *Entry, readers Readers) {
	e := o.byID[taken.ID]
	if e == nil || e.Sequence != taken.Sequence || e.Pending&readers == 0 {
		return
	}
	if e.Pending &^= readers; e.Pending != 0 {
		o.save(e)
		return
	}
	o.bytes -= len(e.Body) + entryOverhead
	delete(o.byID, e.ID)
	o.changes.Delete(state.Key{Kind: state.Outgoing, Number: e.Sequence})
}

// DoneUpTo records that a reader has every entry up to a sequence number.
func (o *Outbox) DoneUpTo(sequence uint64, reader Readers) {
	n, _ := slices.BinarySearchFunc(o.queue, sequence+1, func(e *Entry, s uint64) int { return cmp.Compare(e.Sequence, s) })
	for _, e := range o.queue[:n] {
		o.Done(e, reader)
	}
}

// Size returns the entries' memory in bytes.
func (o *Outbox) Size() int { return o.bytes }

// Count returns how many entries a reader has yet to take.
func (o *Outbox) Count(reader Readers) (n int) {
	for _, e := range o.queue {
		if e.Pending&reader != 0 {
			n++
		}
	}
	return n
}

// Sequence returns that of the latest entry.
func (o *Outbox) Sequence() uint64 { return o.sequence }
