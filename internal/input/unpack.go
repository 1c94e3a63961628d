package input

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/golang/snappy"
	"github.com/klauspost/compress/zstd"

	"github.com/tracewarden/tracewarden/internal/source"
)

const (
	// sniffBytes is how much of a stream is looked at to recognise it.
	sniffBytes = 4 << 10
	// fileBufferBytes is the size of the buffer on a file itself.
	fileBufferBytes = 32 << 10
	// largeFileBytes is the size above which a file is decompressed on a core of its own.
	largeFileBytes = 1 << 20
	// maxZstdWindow caps the memory that a zstd stream may ask for.
	maxZstdWindow = 128 << 20
)

// A layer holds the buffers for one depth of packing, reused from file to file.
type layer struct {
	buffer *bufio.Reader
	gzip   gzipMembers
}

// unpack recognises a stream by its first bytes, and reads it.
func (r *Reader) unpack(src io.Reader) {
	in := r.buffered(src)
	peeked, err := in.Peek(sniffBytes)
	// The memory is the layer's buffer, which the first read of in may write over.
	// So head must not be looked at after that, and no part of it may be reported.
	head := asString(peeked)

	switch {
	case head == "" && errors.Is(err, io.EOF):
		r.skip("empty file")
	case isGzip(head):
		r.gzip(src, in)
	case isZstd(head):
		r.zstd(src, in)
	case isBzip2(head):
		r.decompressed(src, bzip2.NewReader(in))
	case isSnappy(head):
		r.decompressed(src, snappy.NewReader(in))
	case isZip(head):
		r.zip(src, in)
	case isParquet(head):
		r.parquet(src, in)
	case isTar(head):
		r.tar(in)
	case r.wrappers == 0 && isLitter(r.at.File, head):
		r.skip("system or documentation file")
	case wideEncoding(head) != nil:
		r.nested(wideEncoding(head).NewDecoder().Reader(in))
	default:
		r.text(in, head)
	}
}

// buffered returns the current layer's buffer, set to read src.
func (r *Reader) buffered(src io.Reader) *bufio.Reader {
	l := &r.layers[r.layer]
	if l.buffer == nil {
		// What is unpacked is mostly text, whose large reads bypass a small buffer.
		size := sniffBytes
		if r.layer == 0 {
			size = fileBufferBytes
		}
		l.buffer = bufio.NewReaderSize(nil, size)
	}
	l.buffer.Reset(&stickyReader{src: src})
	return l.buffer
}

// nested reads a stream that another one held.
func (r *Reader) nested(src io.Reader) {
	if r.layer == maxLayers {
		r.rejectFile(fmt.Errorf("archives and compression nest more than %d levels deep", maxLayers))
		return
	}
	r.layer++
	r.unpack(src)
	r.layer--
}

// zstd reads the compressed stream src, through its buffer in.
func (r *Reader) zstd(src io.Reader, in *bufio.Reader) {
	out, err := zstd.NewReader(in,
		zstd.WithDecoderConcurrency(1),
		zstd.WithDecoderLowmem(true),
		zstd.WithDecoderMaxWindow(maxZstdWindow))
	if err != nil {
		r.rejectFile(err)
		return
	}
	defer out.Close()
	r.decompressed(src, out)
}

// decompressed reads out, the output of a decompressor of src.
func (r *Reader) decompressed(src, out io.Reader) {
	if f, ok := src.(*openFile); ok && f.size > largeFileBytes {
		ahead := source.ReadAhead(r.ctx, out)
		defer ahead.Wait() // The next file will use the layer's buffers.
		out = ahead
	}
	r.nested(out)
}

// An interruption is what was known of a text when its stream failed. After a
// damaged gzip member, the rest of the text comes as a new stream.
type interruption struct {
	file     string
	wrappers int

	lines    int          // how many lines had begun
	lastGood string       // as in a cursor
	table    *tableLayout // set if the text is CSV
}

// text reads a stream that needs no more unpacking. Head is its start, which in has not yet consumed.
func (r *Reader) text(in io.Reader, head string) {
	var before interruption
	if r.interrupted.file == r.at.File && r.interrupted.wrappers == r.wrappers {
		before = r.interrupted
	}
	r.interrupted = interruption{}

	head = strings.TrimPrefix(head, byteOrderMark)
	if !mayBeJSON(head) {
		if cause, refused := refusedBinary(head); refused {
			r.reject(cause, "")
			return
		}
		if r.csv(in, head, before) {
			return
		}
	}
	c := &cursor{ctx: r.ctx, src: in, slab: &r.slab, lastGood: before.lastGood}
	if before.lastGood != "" { // The text may go on in the middle of a list.
		c.damaged = true
		c.afterObject = before.lastGood[0] == '{'
	}
	if r.wrappers == 0 {
		c.countLines()
		c.line += before.lines
	}
	r.values(c)
	if c.failure() != nil {
		r.interrupted = interruption{file: r.at.File, wrappers: r.wrappers, lines: c.line, lastGood: c.lastGood}
		if c.afterNewline {
			r.interrupted.lines--
		}
	}
}

// A stickyReader repeats a reader's first error, which bufio's Peek would swallow.
type stickyReader struct {
	src io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.src.Read(p)
	s.err = err
	return n, err
}
