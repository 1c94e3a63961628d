package engine

import (
	"encoding/binary"
	"errors"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/normalize"
)

// packPlaced appends an event and its place: line, record, the length of the
// file's name, the name, and the packed event.
func packPlaced(b []byte, e *normalize.Event, at input.Place) []byte {
	for _, n := range [...]int{at.Line, at.Record, len(at.File)} {
		b = binary.AppendUvarint(b, uint64(n))
	}
	return eventcodec.Append(append(b, at.File...), e)
}

// unpackPlaced returns strings that share packed's memory.
func unpackPlaced(packed string, e *normalize.Event) (input.Place, error) {
	var numbers [3]uint64
	for i := range numbers {
		var n int
		numbers[i], n = binary.Uvarint([]byte(packed[:min(len(packed), binary.MaxVarintLen64)]))
		if n <= 0 || (i == 2 && numbers[i] > uint64(len(packed)-n)) {
			return input.Place{}, errors.New("the packed event's place is damaged")
		}
		packed = packed[n:]
	}
	at := input.Place{File: packed[:numbers[2]], Line: int(numbers[0]), Record: int(numbers[1])}
	return at, eventcodec.Packed(packed[numbers[2]:]).Unpack(e)
}
