// Package parquet reads the rows of a Parquet file as JSON objects, in bounded memory.
//
// The format's structures and encodings are decoded by parquet-go. That library's own row reader allocates whatever a
// file claims to need, so a few damaged bytes can ask for gigabytes, which no recover survives. This package therefore
// goes from page to page itself, and checks each count and size before a decoder sees it.
package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/format"
)

// Magic starts and ends a Parquet file.
const Magic = "PAR1"

const (
	// maxFooterBytes caps the description of the columns and row groups.
	maxFooterBytes = 16 << 20
	// maxPageBytes caps one page, packed or unpacked. Writers aim at 1 MiB.
	maxPageBytes = 64 << 20
	// maxHeldBytes caps the pages and dictionaries of all columns together.
	maxHeldBytes = 256 << 20
	// maxValuesPerByte caps the work that a small file can cause. Audit logs have fewer than ten values a byte.
	maxValuesPerByte = 2000
)

// A footer is the part of a file's metadata that is needed. The numbers are those of the format's Thrift definition.
type footer struct {
	Schema    []format.SchemaElement `thrift:"2,required"`
	RowGroups []rowGroup             `thrift:"4,required"`
}

type rowGroup struct {
	Chunks []chunk `thrift:"1,required"`
	Rows   int64   `thrift:"3,required"`
}

type chunk struct {
	Pages chunkPages `thrift:"3,required"`
}

// chunkPages says where one column's pages of a row group are.
type chunkPages struct {
	Codec            format.CompressionCodec `thrift:"4,required"`
	Bytes            int64                   `thrift:"7,required"`
	DataOffset       int64                   `thrift:"9,required"`
	DictionaryOffset int64                   `thrift:"11,optional"`
}

// A File is an open Parquet file. It is not safe for concurrent use.
type File struct {
	content io.ReaderAt
	size    int64
	groups  []rowGroup
	root    *node

	unpacker   unpacker
	heldBytes  int   // what the columns hold now
	valuesLeft int64 // how many more values may be decoded
}

// Open reads a file's footer. Its errors complete the words "the file".
func Open(content io.ReaderAt, size int64) (*File, error) {
	f := &File{content: content, size: size, valuesLeft: size * maxValuesPerByte}
	encoded, err := f.readFooter()
	if err != nil {
		return nil, err
	}
	var described footer
	if _, err := decodeThrift(encoded, &described); err != nil {
		return nil, errors.New("has a damaged footer")
	}
	f.groups = described.RowGroups
	f.root, err = newSchema(described.Schema)
	if err != nil {
		return nil, fmt.Errorf("has a schema that cannot be read: %w", err)
	}
	return f, nil
}

func (f *File) readFooter() ([]byte, error) {
	const lengthBytes = 4
	const tailBytes = int64(lengthBytes + len(Magic))
	errCutOff := errors.New("is cut off: it lacks the footer that says where its rows are")
	room := f.size - tailBytes - int64(len(Magic))
	if room < 0 {
		return nil, errCutOff
	}
	tail, err := f.read(f.size-tailBytes, tailBytes)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w", err)
	}
	if string(tail[lengthBytes:]) != Magic {
		return nil, errCutOff
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	if length > min(room, maxFooterBytes) {
		return nil, errors.New("has a footer that is damaged, or larger than 16 MiB")
	}
	encoded, err := f.read(f.size-tailBytes-length, length)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w", err)
	}
	return encoded, nil
}

// read returns a copy of a part of the file. The caller must have capped its length.
func (f *File) read(offset, length int64) ([]byte, error) {
	data := make([]byte, length)
	_, err := io.ReadFull(io.NewSectionReader(f.content, offset, length), data)
	return data, err
}

// Has reports whether the rows have a member at a path.
func (f *File) Has(path ...string) bool {
	at := f.root
	for _, name := range path {
		at = at.child(name)
		if at == nil {
			return false
		}
	}
	return true
}
