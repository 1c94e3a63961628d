// Package input turns bytes into events: it finds files, unpacks them, unwraps
// the envelopes that log shippers add, and accounts for every record.
//
// Formats are recognised by content. Damage costs only the record it is in.
package input

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// maxRecordBytes caps one record or one envelope around it. CloudTrail's own cap is 1 MB.
	maxRecordBytes = 16 << 20
	// maxLayers caps compression and archives inside one another.
	maxLayers = 8
	// maxWrappers caps lists and envelopes inside one another.
	maxWrappers = 16
	// maxRejectedBytes caps the text kept of a rejected record.
	maxRejectedBytes = 1 << 20
)

// A Place is where a record was found.
type Place struct {
	// File is the path, with "!" before each member of an archive.
	File string `json:"file"`
	// Line counts from 1, in the unpacked text. It is 0 for the file as a whole.
	Line int `json:"line,omitempty"`
	// Record counts the file's records from 1.
	Record int `json:"record,omitempty"`
	// Message is the Index of the [Message] that held the record, if one did. It is not stored.
	Message int64 `json:"-"`
}

// Member returns the place's path inside an archive, or "" if it is in none.
func (p Place) Member() string {
	_, member, _ := strings.Cut(p.File, "!")
	return member
}

func (p Place) String() string {
	switch {
	case p.Line == 0:
		return p.File
	case p.Record == 0 || p.Record == p.Line:
		return fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Sprintf("%s:%d, record %d", p.File, p.Line, p.Record)
}

// A Rejection is input that could not be read.
type Rejection struct {
	Place
	Cause string `json:"cause"`
	// Text is the start of the record, with secrets masked.
	Text string `json:"text,omitempty"`
}

// A Handler receives each record in exactly one of three ways.
type Handler interface {
	// Event may change the event, but must copy what it keeps: the event and
	// the memory of its strings are used again.
	Event(e *normalize.Event, at Place)
	// Skip reports something that is rightly no event, such as "digest file".
	Skip(what string)
	Reject(r Rejection)
}

// A Reader reads one stream after another. It is not safe for concurrent use.
type Reader struct {
	handler Handler
	parser  jsonindex.Parser
	mapper  normalize.Mapper
	event   normalize.Event
	slab    slab
	lasting bool // the strings of events stay valid
	layers  [maxLayers + 1]layer

	ctx      context.Context // of the current Read
	at       Place
	layer    int
	wrappers int
}

// NewReader returns a reader that reports to h.
func NewReader(h Handler) *Reader {
	return &Reader{handler: h, parser: jsonindex.Parser{StopAt: isList}}
}

// Read reads src to its end, or until ctx is done.
func (r *Reader) Read(ctx context.Context, name string, src io.Reader) {
	r.read(ctx, Place{File: name}, src)
}

func (r *Reader) read(ctx context.Context, at Place, src io.Reader) {
	r.ctx, r.at = ctx, at
	if !r.lasting { // The same memory for each file stays in the processor's cache.
		r.slab, r.mapper = slab{bytes: r.slab.bytes[:0]}, normalize.Mapper{}
	}
	r.unpack(src)
}

// readMessage is Read for bytes in memory, which must not change afterwards.
func (r *Reader) readMessage(ctx context.Context, message Message) {
	at := Place{File: message.Name, Message: message.Index}
	text := asString(message.Value)
	if !strings.HasPrefix(text, `{"`) {
		r.read(ctx, at, strings.NewReader(text))
		return
	}
	r.ctx, r.at = ctx, at
	r.values(&cursor{text: text, line: 1, err: io.EOF})
}
