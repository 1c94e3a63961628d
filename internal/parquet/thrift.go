package parquet

import (
	"errors"

	"github.com/parquet-go/parquet-go/encoding/thrift"
)

const (
	// maxListItems caps a file's row groups, and its columns.
	maxListItems = 1 << 16
	// maxStructDepth is well above that of the format's own structures.
	maxStructDepth = 32
)

var errBadThrift = errors.New("the metadata is damaged")

// decodeThrift decodes the structure at the start of data, and returns its length. The result may point into data.
func decodeThrift(data []byte, into any) (length int, err error) {
	defer recoverAs(&err)
	guard := &thriftGuard{
		thriftReader: new(thrift.CompactProtocol).NewReaderFromBytes(data),
		size:         len(data),
	}
	if err := thrift.NewDecoder(guard).Decode(into); err != nil {
		return 0, errBadThrift
	}
	return guard.BytesRead(), nil
}

// recoverAs turns a decoder's panic into an error. It must be deferred.
func recoverAs(err *error) {
	if recover() != nil {
		*err = errDamaged
	}
}

// thriftReader lets the interface be embedded, though it has a method named Reader.
type thriftReader = thrift.Reader

// A thriftGuard stands between the decoder and the bytes. It refuses the lists
// that would exhaust memory, and the nesting that would exhaust the stack.
type thriftGuard struct {
	thriftReader
	size int
	// open has, for each depth, how many structures are still to end there.
	open []int32
}

func (g *thriftGuard) ReadField() (thrift.Field, error) {
	field, err := g.thriftReader.ReadField()
	switch {
	case err != nil:
		return field, err
	case field.Type == thrift.MAP || field.Type == thrift.SET: // Parquet has neither.
		return field, errBadThrift
	case field.Type == thrift.STRUCT:
		return field, g.enter(1)
	case field.Type == thrift.STOP:
		g.leave()
	}
	return field, nil
}

func (g *thriftGuard) ReadList() (thrift.List, error) {
	list, err := g.thriftReader.ReadList()
	switch {
	case err != nil:
		return list, err
	case int(list.Size) > min(maxListItems, g.size-g.BytesRead()):
		return list, errBadThrift
	case list.Type == thrift.LIST || list.Type == thrift.MAP || list.Type == thrift.SET:
		return list, errBadThrift
	case list.Type == thrift.STRUCT && list.Size > 0:
		return list, g.enter(list.Size)
	}
	return list, nil
}

// Discard is how the decoder passes over a string that it has no field for.
func (g *thriftGuard) Discard(n int) (int, error) {
	discarder, ok := g.thriftReader.(interface{ Discard(int) (int, error) })
	if !ok {
		return 0, errors.ErrUnsupported
	}
	return discarder.Discard(n)
}

func (g *thriftGuard) enter(structures int32) error {
	if len(g.open) == maxStructDepth {
		return errBadThrift
	}
	g.open = append(g.open, structures)
	return nil
}

func (g *thriftGuard) leave() {
	last := len(g.open) - 1
	if last < 0 { // The outermost structure has ended.
		return
	}
	g.open[last]--
	if g.open[last] == 0 {
		g.open = g.open[:last]
	}
}
