package engine

import (
	"encoding/binary"
	"errors"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/normalize"
)

// A placedEvent is the form in which an event waits: its line, its record number and
// the length of its file's name as varints, then that name, and then the packed event.
type placedEvent string

var errPlaceDamaged = errors.New("the packed event's place is damaged")

func appendPlaced(b []byte, e *normalize.Event, at input.Place) []byte {
	b = binary.AppendUvarint(b, uint64(at.Line))
	b = binary.AppendUvarint(b, uint64(at.Record))
	b = binary.AppendUvarint(b, uint64(len(at.File)))
	b = append(b, at.File...)
	return eventcodec.Append(b, e)
}

// unpack overwrites e. Its strings, and the place's, share p's memory.
func (p placedEvent) unpack(e *normalize.Event) (input.Place, error) {
	rest := string(p)
	var line, record, nameBytes uint64
	for _, number := range [...]*uint64{&line, &record, &nameBytes} {
		value, size := binary.Uvarint([]byte(rest[:min(len(rest), binary.MaxVarintLen64)]))
		if size <= 0 {
			return input.Place{}, errPlaceDamaged
		}
		*number = value
		rest = rest[size:]
	}
	if nameBytes > uint64(len(rest)) {
		return input.Place{}, errPlaceDamaged
	}
	at := input.Place{File: rest[:nameBytes], Line: int(line), Record: int(record)}
	return at, eventcodec.Packed(rest[nameBytes:]).Unpack(e)
}

// unpackTrusted is unpack for what this process has packed, or has unpacked before.
func (p placedEvent) unpackTrusted(e *normalize.Event) input.Place {
	at, _ := p.unpack(e)
	return at
}
