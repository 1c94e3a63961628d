// Package inputtest helps to test that an [input.Handler] keeps no memory that it only borrows.
package inputtest

import (
	"bytes"
	"testing"
	"unsafe"

	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/normalize"
)

// Garbage is the byte that borrowed memory is overwritten with.
const Garbage = '#'

// ReadOverwriting hands the records to h as an [input.Reader] would, as the lines
// of a file named "log". Envelopes are unwrapped, and h gets the usual skips and
// rejections.
//
// As soon as each call of Event returns, the record's text, the event and its
// Resources are overwritten with [Garbage]. A Reader leaves the text alone until
// its next file, so a test with one file would not notice a string that is kept.
//
// As with a Reader, a string that does not point into the record stays intact:
// a constant, or one that was decoded or put together.
func ReadOverwriting(t testing.TB, records [][]byte, h input.Handler) {
	t.Helper()
	log := bytes.Join(records, []byte("\n"))
	reader := input.NewReader(&overwriter{Handler: h, t: t})
	reader.Read(t.Context(), "log", bytes.NewReader(log))
}

// An overwriter stands between a Reader and the handler under test. The Reader
// still needs its own text, so each record is copied and mapped a second time.
type overwriter struct {
	input.Handler
	t      testing.TB
	parser jsonindex.Parser
}

func (o *overwriter) Event(read *normalize.Event, at input.Place) {
	// The memory is this call's, which lends it to the handler and then destroys it.
	// It is never used again, so a string that was kept stays garbage.
	text := []byte(read.Raw)
	record := o.parser.Document(unsafe.String(unsafe.SliceData(text), len(text)))

	// A mapper remembers strings of the records that it has seen, so each record gets a new one.
	var mapper normalize.Mapper
	e := new(normalize.Event)
	if err := mapper.Map(record, e); err != nil {
		o.t.Fatalf("%s: mapping the record a second time: %v", at, err)
	}
	lent := e.Resources

	o.Handler.Event(e, at)

	for i := range text {
		text[i] = Garbage
	}
	overwriteResources(lent)
	overwriteResources(e.Resources) // A Reader also reuses a slice that the handler has put there.
	*e = normalize.Event{ID: garbageText, Action: garbageText, Raw: garbageText}
}

// garbageText fills the fields of structs that are overwritten.
const garbageText = string(Garbage)

// overwriteResources overwrites all of a slice's memory, also beyond its length.
func overwriteResources(resources []normalize.Resource) {
	all := resources[:cap(resources)]
	for i := range all {
		all[i] = normalize.Resource{Type: garbageText, ID: garbageText, Name: garbageText, Account: garbageText}
	}
}
