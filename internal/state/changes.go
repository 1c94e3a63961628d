package state

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"maps"
	"slices"
)

// A Kind is the first byte of a key. Entries are restored in the order of their keys.
type Kind byte

// The kinds of entry.
const (
	Clock    Kind = 'a'
	Cell     Kind = 'c'
	Evidence Kind = 'e'
	Fact     Kind = 'f'
	Marks    Kind = 'm'
	Outgoing Kind = 'o'
	Sequence Kind = 's'
	Waiting  Kind = 'w'
)

// A Key names an entry. Numbers that rise keep new entries together on disk.
type Key struct {
	Kind         Kind
	Number, Part uint64
}

func (k Key) bytes() []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64([]byte{byte(k.Kind)}, k.Number), k.Part)
}

// Changes are entries to write. A nil value deletes. A nil Changes takes no note of anything.
type Changes map[Key][]byte

// Put notes an entry's new value.
func (c Changes) Put(k Key, value []byte) {
	if c != nil {
		c[k] = value
	}
}

// PutJSON is Put for a value of strings, numbers and times, which always marshals.
func (c Changes) PutJSON(k Key, value any) {
	text, _ := json.Marshal(value)
	c.Put(k, text)
}

// Delete notes that an entry is gone.
func (c Changes) Delete(k Key) { c.Put(k, nil) }

func (k Key) compare(other Key) int {
	return cmp.Or(cmp.Compare(k.Kind, other.Kind), cmp.Compare(k.Number, other.Number), cmp.Compare(k.Part, other.Part))
}

const keyBytes = 17

func keyOf(b []byte) Key {
	return Key{Kind(b[0]), binary.BigEndian.Uint64(b[1:]), binary.BigEndian.Uint64(b[9:])}
}

func (c Changes) sortedKeys() []Key { return slices.SortedFunc(maps.Keys(c), Key.compare) }

// encode writes each key, its value's length plus one (0 deletes), and the value.
func (c Changes) encode() []byte {
	size := 0
	for _, value := range c {
		size += keyBytes + 4 + len(value)
	}
	b := make([]byte, 0, size)
	for k, value := range c {
		length := uint32(0)
		if value != nil {
			length = uint32(len(value)) + 1
		}
		b = append(binary.BigEndian.AppendUint32(append(b, k.bytes()...), length), value...)
	}
	return b
}

// decode adds what encode wrote. The checksum has vouched for it.
func (c Changes) decode(b []byte) {
	for len(b) > 0 {
		k, length := keyOf(b), binary.BigEndian.Uint32(b[keyBytes:])
		if b, c[k] = b[keyBytes+4:], nil; length > 0 {
			b, c[k] = b[length-1:], append([]byte{}, b[:length-1]...)
		}
	}
}
