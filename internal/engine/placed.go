package engine

import (
	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/fields"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/normalize"
)

// A placedEvent is the form in which an event waits: its line, its record number and
// the length of its file's name as varints, then that name, and then the packed event.
type placedEvent string

func appendPlaced(b []byte, e *normalize.Event, at input.Place) []byte {
	b = fields.AppendNumber(b, uint64(at.Line))
	b = fields.AppendNumber(b, uint64(at.Record))
	b = fields.AppendText(b, at.File)
	return eventcodec.Append(b, e)
}

// unpack overwrites e. Its strings, and the place's, share p's memory.
func (p placedEvent) unpack(e *normalize.Event) (input.Place, error) {
	at, packed, err := p.split()
	if err != nil {
		return at, err
	}
	return at, packed.Unpack(e)
}

func (p placedEvent) split() (at input.Place, packed eventcodec.Packed, err error) {
	r := fields.NewReader(string(p))
	at.Line = int(r.Number())
	at.Record = int(r.Number())
	at.File = r.Text()
	return at, eventcodec.Packed(r.Rest()), r.Err()
}

// unpackTrusted is unpack for what this process has packed, or has unpacked before.
func (p placedEvent) unpackTrusted(e *normalize.Event) input.Place {
	at, _ := p.unpack(e)
	return at
}
