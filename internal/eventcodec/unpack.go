package eventcodec

import (
	"encoding/binary"
	"errors"
	"math"
	"reflect"
	"strconv"
	"sync"
	"time"
	"unsafe"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
)

// lastSecond is the end of the year 9999, after which a time has no JSON form.
const lastSecond = 253402300799

var errDamaged = errors.New("the packed event is damaged")

// Unpack overwrites e. The event's strings then share p's memory, and stay valid.
func (p Packed) Unpack(e *normalize.Event) error {
	*e = normalize.Event{}
	return eventLayout().unpack(string(p), unsafe.Pointer(e), e)
}

// UnpackTrusted is Unpack for bytes that this process has packed, or has unpacked before.
func (p Packed) UnpackTrusted(e *normalize.Event) {
	_ = p.Unpack(e)
}

// A layout finds the fields of one struct type by their tags.
type layout struct {
	fields []*eventfield.Field
	items  []*layout                 // for each field that is a list, the layout of an item
	byTag  [math.MaxUint16 + 1]uint8 // positions in fields, from 1
}

var eventLayout = sync.OnceValue(func() *layout { return newLayout(eventfield.All()) })

func newLayout(fields []*eventfield.Field) *layout {
	l := &layout{fields: fields, items: make([]*layout, len(fields))}
	for i, f := range fields {
		l.byTag[f.Tag] = uint8(i + 1)
		if f.Kind == eventfield.List {
			l.items[i] = newLayout(f.Items)
		}
	}
	return l
}

// unpack fills the struct at base, and passes over the tags that it does not know.
// That struct is the event e, or a list's item if e is nil.
func (l *layout) unpack(packed string, base unsafe.Pointer, e *normalize.Event) error {
	const tagBytes = 2
	for packed != "" {
		if len(packed) <= tagBytes {
			return errDamaged
		}
		tag := uint16(packed[0]) | uint16(packed[1])<<8
		packed = packed[tagBytes:]

		size := uint64(packed[0])
		sizeBytes := 1
		if size >= 0x80 {
			size, sizeBytes = binary.Uvarint([]byte(packed[:min(len(packed), binary.MaxVarintLen64)]))
		}
		if sizeBytes <= 0 || size > uint64(len(packed)-sizeBytes) {
			return errDamaged
		}
		value := packed[sizeBytes:][:size]
		packed = packed[sizeBytes+len(value):]

		switch {
		case tag == requestTag && e != nil:
			e.Request = value
		case tag == rawTag && e != nil:
			e.Raw = value
		case l.byTag[tag] > 0:
			if err := l.set(int(l.byTag[tag])-1, base, value); err != nil {
				return err
			}
		}
	}
	return nil
}

// set gives a value to the field at a position, or for a list adds an item.
func (l *layout) set(position int, base unsafe.Pointer, value string) (err error) {
	f := l.fields[position]
	p := unsafe.Add(base, f.Offset)
	switch f.Kind {
	case eventfield.String:
		*(*string)(p) = value
	case eventfield.Bool:
		*(*bool)(p) = true
	case eventfield.OptionalBool:
		*(**bool)(p) = new(value == "t")
	case eventfield.Int:
		*(*int)(p), err = strconv.Atoi(value)
	case eventfield.Time:
		*(*time.Time)(p), err = unpackTime(value)
	case eventfield.List:
		list := reflect.NewAt(f.ListType, p).Elem()
		last := list.Len()
		list.Grow(1)
		list.SetLen(last + 1)
		err = l.items[position].unpack(value, list.Index(last).Addr().UnsafePointer(), nil)
	}
	return err
}

func unpackTime(value string) (time.Time, error) {
	if len(value) != timeBytes {
		return time.Time{}, errDamaged
	}
	seconds := binary.LittleEndian.Uint64([]byte(value[:8]))
	nanoseconds := binary.LittleEndian.Uint32([]byte(value[8:]))
	if seconds > lastSecond || nanoseconds >= 1e9 {
		return time.Time{}, errDamaged
	}
	return time.Unix(int64(seconds), int64(nanoseconds)).UTC(), nil
}
