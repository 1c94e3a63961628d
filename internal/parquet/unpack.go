package parquet

import (
	"bytes"
	"fmt"
	"io"

	"github.com/golang/snappy"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// maxBlockRatio is the most that Snappy or LZ4 can shrink anything.
const maxBlockRatio = 256

// An unpacker decompresses pages. It keeps its decompressors from one to the next.
type unpacker struct {
	gzip gzip.Reader
	zstd *zstd.Decoder // made when it is first needed
}

// unpack returns a page's content, which must have exactly the size that its header claims.
func (u *unpacker) unpack(codec format.CompressionCodec, packed []byte, size int) ([]byte, error) {
	if size < 0 {
		return nil, errDamaged
	}
	if size == 0 {
		return nil, nil
	}
	var data []byte
	var err error
	switch codec {
	case format.Uncompressed:
		data = packed
	case format.Gzip:
		data, err = u.unpackGzip(packed, size)
	case format.Zstd:
		data, err = u.unpackZstd(packed, size)
	case format.Snappy:
		data, err = unpackSnappy(packed, size)
	case format.Lz4Raw:
		data, err = unpackLZ4(packed, size)
	default:
		return nil, fmt.Errorf("the compression %s is not supported; write the file with gzip, Snappy or zstd", codec)
	}
	if err != nil || len(data) != size {
		return nil, errDamaged
	}
	return data, nil
}

func (u *unpacker) unpackGzip(packed []byte, size int) ([]byte, error) {
	if err := u.gzip.Reset(bytes.NewReader(packed)); err != nil {
		return nil, err
	}
	return readAbout(&u.gzip, size)
}

func (u *unpacker) unpackZstd(packed []byte, size int) ([]byte, error) {
	if u.zstd == nil {
		decoder, err := zstd.NewReader(nil,
			zstd.WithDecoderConcurrency(1),
			zstd.WithDecoderLowmem(true),
			zstd.WithDecoderMaxMemory(maxPageBytes))
		if err != nil {
			return nil, err
		}
		u.zstd = decoder
	}
	if err := u.zstd.Reset(bytes.NewReader(packed)); err != nil {
		return nil, err
	}
	return readAbout(u.zstd, size)
}

// readAbout reads up to a byte more than size, which also makes a stream check its sum.
// Beyond a usual page, memory is taken only as the bytes come.
func readAbout(stream io.Reader, size int) ([]byte, error) {
	const usualPageBytes = 2 << 20
	var data bytes.Buffer
	data.Grow(min(size, usualPageBytes) + bytes.MinRead)
	_, err := data.ReadFrom(io.LimitReader(stream, int64(size)+1))
	return data.Bytes(), err
}

func unpackSnappy(packed []byte, size int) ([]byte, error) {
	claimed, err := snappy.DecodedLen(packed)
	if err != nil || claimed != size || size/maxBlockRatio > len(packed) {
		return nil, errDamaged
	}
	return snappy.Decode(nil, packed)
}

func unpackLZ4(packed []byte, size int) ([]byte, error) {
	if size/maxBlockRatio > len(packed) {
		return nil, errDamaged
	}
	data := make([]byte, size)
	n, err := lz4.UncompressBlock(packed, data)
	if err != nil {
		return nil, err
	}
	return data[:n], nil
}

func (u *unpacker) close() {
	if u.zstd != nil {
		u.zstd.Close()
	}
}
