package field

import (
	"encoding/binary"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/normalize"
)

// Operation identifies what an event records. It is the same for duplicates,
// which share id, time and action, and for the several records of one operation.
func Operation(e *normalize.Event) uint64 {
	var buffer [192]byte
	b := append(append(buffer[:0], e.Action...), 0)
	switch {
	case e.SharedID != "":
		for i, c := range b { // Exports of one operation can differ in the case of its name.
			if 'A' <= c && c <= 'Z' {
				b[i] = c + 'a' - 'A'
			}
		}
		return xxhash.Sum64(append(append(b, e.SharedID...), e.Target.AccessKeyID...))
	case e.ID != "":
		b = append(b, e.ID...)
	default:
		for _, s := range [...]string{e.Principal.ID, e.Principal.Name, e.Source.Address, e.Object} {
			b = append(append(b, s...), 0)
		}
	}
	return xxhash.Sum64(binary.LittleEndian.AppendUint64(b, uint64(e.Time.UnixMicro())))
}
