package eventfield

import (
	"encoding/binary"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/normalize"
)

// Actor returns who is behind an event: its origin, or else its principal.
func Actor(e *normalize.Event) *normalize.Principal {
	if e.Origin.Kind != "" {
		return &e.Origin
	}
	return &e.Principal
}

// Operation identifies what an event records. It is the same for duplicates, which share id, time
// and action, and for the several records of one operation. Streams store it, so it must not change.
func Operation(e *normalize.Event) uint64 {
	var buffer [192]byte
	b := append(buffer[:0], e.Action...)
	b = append(b, 0)
	if e.SharedID != "" {
		lowerASCII(b) // Exports of one operation can differ in the case of its name.
		b = append(b, e.SharedID...)
		b = append(b, e.Target.AccessKeyID...)
		return xxhash.Sum64(b)
	}
	if e.ID != "" {
		b = append(b, e.ID...)
	} else {
		for _, text := range [...]string{e.Principal.ID, e.Principal.Name, e.Source.Address, e.Object} {
			b = append(b, text...)
			b = append(b, 0)
		}
	}
	b = binary.LittleEndian.AppendUint64(b, uint64(e.Time.UnixMicro()))
	return xxhash.Sum64(b)
}

func lowerASCII(text []byte) {
	for i, c := range text {
		if 'A' <= c && c <= 'Z' {
			text[i] = c + 'a' - 'A'
		}
	}
}
