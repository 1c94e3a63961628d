package field

import (
	"encoding/binary"
	"errors"
	"math"
	"sync"
	"unicode/utf8"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/internal/secret"
	"github.com/tracewarden/tracewarden/normalize"
)

// A packed event is a series of tag, length and text. Tags come from field
// names, so stored events stay readable when fields are added or reordered.
const requestTag, rawTag = 0, 1

func tagOf(name string) uint16 { return uint16(xxhash.Sum64String(name)) }

var byTag = sync.OnceValue(func() *[math.MaxUint16 + 1]uint8 {
	var numbers [math.MaxUint16 + 1]uint8
	for i, f := range All() {
		numbers[f.tag] = uint8(i + 1)
	}
	return &numbers
})

// Pack appends the event in a compact form, with its secrets masked. Equal events give equal bytes.
func Pack(b []byte, e *normalize.Event) []byte {
	b = PackClipped(b, e, math.MaxInt)
	if e.Request != "" {
		b = appendField(b, requestTag, secret.Redact(e.Request))
	}
	if e.Raw != "" {
		b = appendField(b, rawTag, secret.Redact(e.Raw))
	}
	return b
}

// PackClipped is Pack without the request and the raw record, and with strings cut to limit bytes.
func PackClipped(b []byte, e *normalize.Event, limit int) []byte {
	for _, f := range All() {
		text := f.Text(e)
		if text == "" {
			continue
		}
		if f.Kind == String {
			text = Clip(text, limit)
		}
		b = appendField(b, f.tag, text)
	}
	return b
}

// Clip cuts text to about limit bytes, and marks the cut.
func Clip(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	for limit -= len("…"); limit > 0 && !utf8.RuneStart(text[limit]); {
		limit--
	}
	return text[:limit] + "…"
}

func appendField(b []byte, tag uint16, text string) []byte {
	return append(binary.AppendUvarint(binary.LittleEndian.AppendUint16(b, tag), uint64(len(text))), text...)
}

// Unpack overwrites e, whose strings then share packed's memory.
func Unpack(packed string, e *normalize.Event) error {
	*e = normalize.Event{}
	fields, numbers := All(), byTag()
	for len(packed) > 2 {
		tag := uint16(packed[0]) | uint16(packed[1])<<8
		size, n := uint64(packed[2]), 1
		if size >= 0x80 {
			size, n = binary.Uvarint([]byte(packed[2:min(len(packed), 2+binary.MaxVarintLen64)]))
		}
		if n <= 0 || size > uint64(len(packed)-2-n) {
			break
		}
		text := packed[2+n:][:size]
		switch packed = packed[2+n+len(text):]; {
		case tag == requestTag:
			e.Request = text
		case tag == rawTag:
			e.Raw = text
		case numbers[tag] > 0:
			if err := fields[numbers[tag]-1].set(e, text); err != nil {
				return err
			}
		}
	}
	if packed != "" {
		return errors.New("the packed event is damaged")
	}
	return nil
}

// Operation identifies what an event records. It is the same for duplicates,
// which share id, time and action, and for the several records of one operation.
func Operation(e *normalize.Event) uint64 {
	var buffer [192]byte
	b := append(append(buffer[:0], e.Action...), 0)
	switch {
	case e.SharedID != "":
		return xxhash.Sum64(append(b, e.SharedID...))
	case e.ID != "":
		b = append(b, e.ID...)
	default:
		for _, s := range [...]string{e.Principal.ID, e.Principal.Name, e.Source.Address, e.Object} {
			b = append(append(b, s...), 0)
		}
	}
	return xxhash.Sum64(binary.LittleEndian.AppendUint64(b, uint64(e.Time.UnixMicro())))
}
