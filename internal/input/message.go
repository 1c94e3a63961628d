package input

import (
	"context"
	"slices"

	"github.com/tracewarden/tracewarden/normalize"
)

// A Message is a record, an envelope or a whole file, in memory. Its value must not change once it is read.
type Message struct {
	// Name, which may be empty, becomes the File of its records' places, and Index their Message.
	Name  string
	Index int64
	Value []byte
}

// An outcome is one call of a handler, put off.
type outcome struct {
	event     normalize.Event
	at        Place
	skipped   string
	rejection *Rejection
}

// A MessageReader reads messages on a core of its own, ahead of their handler.
// It is not safe for concurrent use.
type MessageReader struct {
	reader *Reader
	queue  queue
}

// A queue is the handler that hands outcomes over in chunks.
type queue struct {
	chunk      []outcome
	full, free chan []outcome
}

const chunkOutcomes, chunks = 32, 4

// NewMessageReader returns a reader for one batch of messages after another.
func NewMessageReader() *MessageReader {
	m := &MessageReader{queue: queue{free: make(chan []outcome, chunks)}}
	for range chunks {
		m.queue.free <- nil
	}
	m.reader = NewReader(&m.queue)
	m.reader.lasting = true
	return m
}

// Read calls h for each record, in order and on the caller's goroutine.
func (m *MessageReader) Read(ctx context.Context, messages []Message, h Handler) {
	q := &m.queue
	q.full = make(chan []outcome, chunks)
	go func() {
		defer close(q.full)
		q.chunk = <-q.free
		for _, message := range messages {
			m.reader.readMessage(ctx, message)
		}
		q.full <- q.chunk
	}()
	for chunk := range q.full {
		for i := range chunk {
			switch o := &chunk[i]; {
			case o.rejection != nil:
				h.Reject(*o.rejection)
			case o.skipped != "":
				h.Skip(o.skipped)
			default:
				h.Event(&o.event, o.at)
			}
		}
		clear(chunk)
		q.free <- chunk[:0]
	}
}

func (q *queue) next() *outcome {
	if len(q.chunk) == chunkOutcomes {
		q.full <- q.chunk
		q.chunk = <-q.free
	}
	q.chunk = append(q.chunk, outcome{})
	return &q.chunk[len(q.chunk)-1]
}

func (q *queue) Event(e *normalize.Event, at Place) {
	o := q.next()
	o.event, o.at = *e, at
	o.event.Resources = slices.Clone(e.Resources)
}

func (q *queue) Skip(what string)   { q.next().skipped = what }
func (q *queue) Reject(r Rejection) { q.next().rejection = &r }
