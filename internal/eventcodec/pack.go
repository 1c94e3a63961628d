// Package eventcodec gives events a compact form, in which they are kept, stored and sent.
//
// A packed event is a series of tag, length and value, without the empty fields. Tags come from
// field names, so stored events stay readable when fields are added or reordered. A list repeats
// its tag for each item, whose value is packed in the same way.
//
// Packing is also how an event outlives the reader's buffer: a [Packed] shares no memory with it.
package eventcodec

import (
	"encoding/binary"
	"math"
	"strconv"
	"sync"
	"time"
	"unsafe"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/internal/secret"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	requestTag = 0
	rawTag     = 1
	// timeBytes holds eight bytes of seconds and four of nanoseconds.
	timeBytes = 12
	// itemLengthBytes is the room for the length of a list's item, which is known only once it is packed.
	itemLengthBytes = 4
)

// Packed is an event in its compact form. Equal events give equal bytes.
type Packed string

// Pack returns the whole event, with the secrets in its request and raw record masked.
func Pack(e *normalize.Event) Packed { return Packed(Append(nil, e)) }

// PackClipped returns the event without its request and raw record, and with strings cut to limit bytes.
func PackClipped(e *normalize.Event, limit int) Packed {
	buffer := buffers.Get().(*[]byte)
	defer buffers.Put(buffer)
	*buffer = AppendClipped((*buffer)[:0], e, limit)
	return Packed(*buffer)
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// Append is [Pack] into a buffer.
func Append(b []byte, e *normalize.Event) []byte {
	b = AppendClipped(b, e, math.MaxInt)
	if e.Request != "" {
		b = appendValue(b, requestTag, secret.Redact(e.Request))
	}
	if e.Raw != "" {
		b = appendValue(b, rawTag, secret.Redact(e.Raw))
	}
	return b
}

// AppendClipped is [PackClipped] into a buffer.
func AppendClipped(b []byte, e *normalize.Event, limit int) []byte {
	for _, f := range eventfield.All() {
		b = appendField(b, f, unsafe.Pointer(e), limit)
	}
	return b
}

// AppendField appends one field of an event, or nothing if the field is empty.
func AppendField(b []byte, f *eventfield.Field, e *normalize.Event) []byte {
	return appendField(b, f, unsafe.Pointer(e), math.MaxInt)
}

// appendField appends a field of the event, or of the list's item, that base points to.
func appendField(b []byte, f *eventfield.Field, base unsafe.Pointer, limit int) []byte {
	p := unsafe.Add(base, f.Offset)
	switch f.Kind {
	case eventfield.String:
		if s := *(*string)(p); s != "" {
			return appendValue(b, f.Tag, printable.Clip(s, limit))
		}
	case eventfield.Bool:
		if *(*bool)(p) {
			return appendValue(b, f.Tag, "t")
		}
	case eventfield.OptionalBool:
		switch value := *(**bool)(p); {
		case value == nil:
		case *value:
			return appendValue(b, f.Tag, "t")
		default:
			return appendValue(b, f.Tag, "f")
		}
	case eventfield.Int:
		if n := *(*int)(p); n != 0 {
			return appendValue(b, f.Tag, strconv.Itoa(n))
		}
	case eventfield.Time:
		if t := (*time.Time)(p); !t.IsZero() {
			return appendTime(b, f.Tag, t)
		}
	case eventfield.List:
		items := *(*[]struct{})(p) // Every slice has this header.
		for i := range items {
			item := unsafe.Add(unsafe.Pointer(unsafe.SliceData(items)), uintptr(i)*f.ListType.Elem().Size())
			b = appendItem(b, f, item, limit)
		}
	}
	return b
}

func appendValue(b []byte, tag uint16, value string) []byte {
	b = binary.LittleEndian.AppendUint16(b, tag)
	b = binary.AppendUvarint(b, uint64(len(value)))
	return append(b, value...)
}

func appendTime(b []byte, tag uint16, t *time.Time) []byte {
	b = binary.LittleEndian.AppendUint16(b, tag)
	b = append(b, timeBytes)
	b = binary.LittleEndian.AppendUint64(b, uint64(t.Unix()))
	return binary.LittleEndian.AppendUint32(b, uint32(t.Nanosecond()))
}

func appendItem(b []byte, list *eventfield.Field, item unsafe.Pointer, limit int) []byte {
	b = binary.LittleEndian.AppendUint16(b, list.Tag)
	b = append(b, make([]byte, itemLengthBytes)...)
	start := len(b)
	for _, f := range list.Items {
		b = appendField(b, f, item, limit)
	}
	// The length is a varint that fills its room: seven bits a byte, and the high bit says that more follow.
	n := len(b) - start
	length := b[start-itemLengthBytes : start]
	length[0] = byte(n) | 0x80
	length[1] = byte(n>>7) | 0x80
	length[2] = byte(n>>14) | 0x80
	length[3] = byte(n >> 21)
	return b
}
