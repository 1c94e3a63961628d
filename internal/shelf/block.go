package shelf

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/golang/snappy"
)

// A block is four bytes of length, and then that many of Snappy's block format. Uncompressed, it has
// each record's length as a varint, and the record. Blocks are stored, so this must not change.
const (
	lengthBytes = 4
	// blockBytes is small, since a block is uncompressed for the sake of one record.
	blockBytes = 4 << 10
	// maxBlockRecords is what an index entry can tell apart.
	maxBlockRecords = 1 << 8
	// partBytes is the size from which a part takes no further block.
	partBytes = 60 << 10
	// maxExpansion is more than Snappy can reach. It keeps a damaged length from taking all memory.
	maxExpansion = 32
)

var errDamaged = errors.New("a block of records is damaged")

// Compress returns records as the parts of a volume. They take least room if those that are alike are neighbours.
func Compress(records []string) (parts [][]byte) {
	var part, plain, compressed []byte
	count := 0
	for i, record := range records {
		plain = binary.AppendUvarint(plain, uint64(len(record)))
		plain = append(plain, record...)
		count++
		isLast := i == len(records)-1
		if len(plain) < blockBytes && count < maxBlockRecords && !isLast {
			continue
		}
		compressed = snappy.Encode(compressed[:cap(compressed)], plain)
		part = binary.LittleEndian.AppendUint32(part, uint32(len(compressed)))
		part = append(part, compressed...)
		plain = plain[:0]
		count = 0
		if len(part) >= partBytes || isLast {
			parts = append(parts, slices.Clone(part))
			part = part[:0]
		}
	}
	return parts
}

// blockSize returns the size of the block that data starts with. Data must hold its length.
func blockSize(data []byte) int { return lengthBytes + int(binary.LittleEndian.Uint32(data)) }

// A blockReader takes blocks apart, in memory that it uses again.
type blockReader struct {
	stored  []byte
	plain   []byte
	records [][]byte
}

// split returns the records of the block that data starts with. They are valid until the reader's next use.
func (r *blockReader) split(data []byte) ([][]byte, error) {
	if len(data) < lengthBytes || blockSize(data) > len(data) {
		return nil, errDamaged
	}
	compressed := data[lengthBytes:blockSize(data)]
	size, err := snappy.DecodedLen(compressed)
	if err != nil || size > maxExpansion*len(compressed) {
		return nil, errDamaged
	}
	r.plain, err = snappy.Decode(r.plain[:cap(r.plain)], compressed)
	if err != nil {
		return nil, errDamaged
	}
	r.records = r.records[:0]
	for rest := r.plain; len(rest) > 0; {
		length, n := binary.Uvarint(rest)
		if n <= 0 || length > uint64(len(rest)-n) || len(r.records) == maxBlockRecords {
			return nil, errDamaged
		}
		end := n + int(length)
		r.records = append(r.records, rest[n:end])
		rest = rest[end:]
	}
	return r.records, nil
}

// load returns the block at an offset of a blob. It is valid until the reader's next load.
func (r *blockReader) load(b *blob, offset int) ([]byte, error) {
	const mostBlocksFit = blockBytes * 3 / 4
	if err := r.fill(b, offset, max(lengthBytes, min(mostBlocksFit, b.size-offset))); err != nil {
		return nil, err
	}
	size := blockSize(r.stored)
	if size > b.size-offset {
		return nil, errDamaged
	}
	if size <= len(r.stored) {
		return r.stored[:size], nil
	}
	err := r.fill(b, offset, size)
	return r.stored, err
}

func (r *blockReader) fill(b *blob, offset, size int) error {
	r.stored = slices.Grow(r.stored[:0], size)[:size]
	return b.read(r.stored, offset)
}
