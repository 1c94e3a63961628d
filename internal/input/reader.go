package input

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/internal/secret"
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

const (
	cutFileCause   = "the file is cut off"
	cutJSONCause   = "the JSON is cut off"
	cutRecordCause = "the record is cut off"
)

// A textLifetime says how long the text that a reader has read stays as it is.
type textLifetime int

const (
	// untilNextStream lets each stream be read over the one before, so that the
	// memory stays in the processor's cache.
	untilNextStream textLifetime = iota
	// untilCollected never writes over text, and leaves it to the garbage
	// collector. It is for a reader that runs ahead of those who use its events.
	untilCollected
)

// A Reader reads one stream after another. It is not safe for concurrent use.
type Reader struct {
	handler  Handler
	lifetime textLifetime

	// These are used again and again, so that reading allocates little.
	parser jsonindex.Parser
	mapper normalize.Mapper
	event  normalize.Event
	slab   slab
	layers [maxLayers + 1]layer

	// These belong to the current Read.
	ctx         context.Context
	at          Place   // Its Record is the latest one reported.
	layer       int     // how many archives and compressions are around the position
	wrappers    int     // how many lists and envelopes are around the position
	copies      *copies // set inside an envelope that has several contents
	rejected    int     // how many rejections there have been
	interrupted interruption
}

// NewReader returns a reader that reports to h.
func NewReader(h Handler) *Reader {
	return newReader(h, untilNextStream)
}

func newReader(h Handler, lifetime textLifetime) *Reader {
	return &Reader{handler: h, lifetime: lifetime, parser: jsonindex.Parser{StopAt: isList}}
}

// Read reads src to its end, or until ctx is done. It calls the handler on the
// caller's goroutine. An error of src is reported as a rejection.
func (r *Reader) Read(ctx context.Context, name string, src io.Reader) {
	r.begin(ctx, Place{File: name})
	r.unpack(src)
}

// readMessage is Read for bytes in memory, which must not change afterwards.
func (r *Reader) readMessage(ctx context.Context, message Message) {
	r.begin(ctx, Place{File: message.Name, Message: message.Index})
	// The memory is the sender's, who has promised never to change it: see Message.Value.
	text := asString(message.Value)
	if !strings.HasPrefix(text, `{"`) {
		r.unpack(strings.NewReader(text))
		return
	}
	// Most messages are plain JSON, which is parsed where it lies.
	c := textCursor(text)
	c.countLines()
	r.values(c)
}

// begin starts a file or message. With untilNextStream, it ends the life of all text read before.
func (r *Reader) begin(ctx context.Context, at Place) {
	r.ctx = ctx
	r.at = at
	r.interrupted = interruption{}
	if r.lifetime == untilNextStream {
		r.slab.reuse()
		// The mapper remembers recent callers by strings in the slab. Left alone, it
		// would take a new caller who lies where an old one did for the old one.
		r.mapper = normalize.Mapper{}
	}
}

// skip reports something that is rightly no event. Handlers may keep what, so it must not come from the input.
func (r *Reader) skip(what string) {
	r.at.Record++
	r.handler.Skip(what)
}

// reject reports a record that cannot be read. Handlers may keep a rejection, so
// text is copied, and cause must not point into the input.
func (r *Reader) reject(cause, text string) {
	r.at.Record++
	r.rejected++
	text = text[:min(len(text), maxRejectedBytes)]
	masked := secret.RedactDamaged(strings.TrimSpace(text))
	r.handler.Reject(Rejection{Place: r.at, Cause: cause, Text: strings.Clone(masked)})
}

// rejectFile reports why the rest of a stream cannot be read, unless the reading was cancelled.
func (r *Reader) rejectFile(err error) {
	if r.ctx.Err() != nil {
		return
	}
	cause := err.Error()
	if errors.Is(err, io.ErrUnexpectedEOF) {
		cause = cutFileCause
	}
	if damage, ok := errors.AsType[*gzipDamage](err); ok {
		damage.reported = true
	}
	r.reject(cause, "")
}
