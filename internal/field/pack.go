package field

import (
	"encoding/binary"
	"errors"
	"math"
	"reflect"
	"strconv"
	"time"
	"unicode/utf8"
	"unsafe"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/internal/secret"
	"github.com/tracewarden/tracewarden/normalize"
)

// A packed event is a series of tag, length and value, without the empty
// fields. Tags come from field names, so stored events stay readable when
// fields are added or reordered. A list repeats its tag for each item, whose
// value is packed in the same way.
const (
	requestTag, rawTag = 0, 1
	timeBytes          = 12 // seconds and nanoseconds
	lastSecond         = 253402300799
)

var errDamaged = errors.New("the packed event is damaged")

func tagOf(name string) uint16 { return uint16(xxhash.Sum64String(name)) }

// A layout is the fields of one struct type.
type layout struct {
	fields []*Field
	byTag  [math.MaxUint16 + 1]uint8 // positions in fields, from 1
}

func newLayout(fields []*Field) *layout {
	l := &layout{fields: fields}
	for i, f := range fields {
		l.byTag[f.tag] = uint8(i + 1)
	}
	return l
}

// Pack appends the event in a compact form, with its secrets masked. Equal events give equal bytes.
func Pack(b []byte, e *normalize.Event) []byte {
	b = PackClipped(b, e, math.MaxInt)
	if e.Request != "" {
		b = appendValue(b, requestTag, secret.Redact(e.Request))
	}
	if e.Raw != "" {
		b = appendValue(b, rawTag, secret.Redact(e.Raw))
	}
	return b
}

// PackClipped is Pack without the request and the raw record, and with strings cut to limit bytes.
func PackClipped(b []byte, e *normalize.Event, limit int) []byte {
	for _, f := range All() {
		b = f.pack(b, unsafe.Pointer(e), limit)
	}
	return b
}

// Append appends one field, packed. It appends nothing if the field is empty.
func (f *Field) Append(b []byte, e *normalize.Event) []byte {
	return f.pack(b, unsafe.Pointer(e), math.MaxInt)
}

func (f *Field) pack(b []byte, base unsafe.Pointer, limit int) []byte {
	p := unsafe.Add(base, f.offset)
	switch f.Kind {
	case String:
		if s := *(*string)(p); s != "" {
			return appendValue(b, f.tag, Clip(s, limit))
		}
	case Bool:
		if *(*bool)(p) {
			return appendValue(b, f.tag, "t")
		}
	case OptionalBool:
		if set := *(**bool)(p); set != nil && *set {
			return appendValue(b, f.tag, "t")
		} else if set != nil {
			return appendValue(b, f.tag, "f")
		}
	case Int:
		if n := *(*int)(p); n != 0 {
			return appendValue(b, f.tag, strconv.Itoa(n))
		}
	case Time:
		if t := (*time.Time)(p); !t.IsZero() {
			b = append(binary.LittleEndian.AppendUint16(b, f.tag), timeBytes)
			return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(b, uint64(t.Unix())), uint32(t.Nanosecond()))
		}
	case List:
		items := *(*[]struct{})(p) // Every slice has this header.
		for i := range items {
			// The length is not known yet, so it takes four bytes, as a varint may.
			b = append(binary.LittleEndian.AppendUint16(b, f.tag), 0, 0, 0, 0)
			start, item := len(b), unsafe.Add(unsafe.Pointer(unsafe.SliceData(items)), uintptr(i)*f.list.Elem().Size())
			for _, inner := range f.items.fields {
				b = inner.pack(b, item, limit)
			}
			n := len(b) - start
			b[start-4], b[start-3], b[start-2], b[start-1] = byte(n)|0x80, byte(n>>7)|0x80, byte(n>>14)|0x80, byte(n>>21)
		}
	}
	return b
}

func appendValue(b []byte, tag uint16, value string) []byte {
	return append(binary.AppendUvarint(binary.LittleEndian.AppendUint16(b, tag), uint64(len(value))), value...)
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

// Unpack overwrites e, whose strings then share packed's memory.
func Unpack(packed string, e *normalize.Event) error {
	*e = normalize.Event{}
	return eventLayout().unpack(packed, unsafe.Pointer(e), e)
}

// unpack passes over the tags that it does not know. E is nil for a list's item.
func (l *layout) unpack(packed string, base unsafe.Pointer, e *normalize.Event) error {
	for packed != "" {
		if len(packed) < 3 {
			return errDamaged
		}
		tag := uint16(packed[0]) | uint16(packed[1])<<8
		size, n := uint64(packed[2]), 1
		if size >= 0x80 {
			size, n = binary.Uvarint([]byte(packed[2:min(len(packed), 2+binary.MaxVarintLen64)]))
		}
		if n <= 0 || size > uint64(len(packed)-2-n) {
			return errDamaged
		}
		value := packed[2+n:][:size]
		switch packed = packed[2+n+len(value):]; {
		case tag == requestTag && e != nil:
			e.Request = value
		case tag == rawTag && e != nil:
			e.Raw = value
		case l.byTag[tag] > 0:
			if err := l.fields[l.byTag[tag]-1].set(base, value); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *Field) set(base unsafe.Pointer, value string) error {
	p := unsafe.Add(base, f.offset)
	switch f.Kind {
	case String:
		*(*string)(p) = value
	case Bool:
		*(*bool)(p) = true
	case OptionalBool:
		*(**bool)(p) = new(value == "t")
	case Int:
		n, err := strconv.Atoi(value)
		*(*int)(p) = n
		return err
	case Time:
		if len(value) != timeBytes {
			return errDamaged
		}
		seconds, nanoseconds := binary.LittleEndian.Uint64([]byte(value[:8])), binary.LittleEndian.Uint32([]byte(value[8:]))
		if seconds > lastSecond || nanoseconds >= 1e9 {
			return errDamaged
		}
		*(*time.Time)(p) = time.Unix(int64(seconds), int64(nanoseconds)).UTC()
	case List:
		list := reflect.NewAt(f.list, p).Elem()
		list.Grow(1)
		list.SetLen(list.Len() + 1)
		return f.items.unpack(value, list.Index(list.Len()-1).Addr().UnsafePointer(), nil)
	}
	return nil
}
