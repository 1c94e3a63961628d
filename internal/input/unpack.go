package input

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"strings"

	"github.com/golang/snappy"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/tracewarden/tracewarden/internal/source"
)

const (
	sniffBytes    = 4 << 10
	bufferBytes   = 32 << 10
	maxZstdWindow = 128 << 20
)

// A layer holds the buffers for one depth of packing, reused from file to file.
type layer struct {
	buffer *bufio.Reader
	gzip   gzip.Reader
}

// unusable explains the binary formats that people export but that cannot be read.
var unusable = [...]struct{ magic, cause string }{
	{"PAR1", "Parquet is not supported; export the original JSON records"},
	{"\xfd7zXZ\x00", "xz is not supported; unpack it first, or pipe it in with xz -dc"},
	{"7z\xbc\xaf\x27\x1c", "7-Zip is not supported; unpack it first"},
	{"Rar!\x1a", "RAR is not supported; unpack it first"},
	{"\xd0\xcf\x11\xe0", spreadsheetCause},
}

const spreadsheetCause = "an Office document is not supported; export the events as JSON"

// unpack recognises a stream by its first bytes, and reads it.
func (r *Reader) unpack(src io.Reader) {
	l := &r.layers[r.layer]
	if l.buffer == nil {
		// What is unpacked is mostly text, whose large reads bypass a small buffer.
		l.buffer = bufio.NewReaderSize(nil, sniffBytes)
		if r.layer == 0 {
			l.buffer = bufio.NewReaderSize(nil, bufferBytes)
		}
	}
	in := l.buffer
	in.Reset(&sticky{src: src})
	peeked, err := in.Peek(sniffBytes)
	head := asString(peeked) // valid until in is read
	has := func(magic string) bool { return strings.HasPrefix(head, magic) }

	switch {
	case head == "" && errors.Is(err, io.EOF):
		r.skip("empty file")
	case has("\x1f\x8b"):
		if err := l.gzip.Reset(in); err != nil {
			r.rejectFile(err)
			return
		}
		r.unpacked(src, &l.gzip)
	case has("\x28\xb5\x2f\xfd") || (len(head) > 3 && head[0]&0xf0 == 0x50 && head[1:4] == "\x2a\x4d\x18"):
		z, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			r.rejectFile(err)
			return
		}
		defer z.Close()
		r.unpacked(src, z)
	case has("BZh") && len(head) > 9 && head[4:10] == "1AY&SY":
		r.unpacked(src, bzip2.NewReader(in))
	case has("\xff\x06\x00\x00sNaPpY"):
		r.unpacked(src, snappy.NewReader(in))
	case has("PK\x03\x04") || has("PK\x05\x06"):
		r.zip(src, in)
	case len(head) > 262 && head[257:262] == "ustar" && strings.IndexByte(head[:257], 0) >= 0:
		r.tar(in)
	case isLitter(r.at.File) && r.wrappers == 0 && !strings.HasPrefix(head, `{`) && !strings.HasPrefix(head, `[{`):
		r.skip("system or documentation file")
	case wideEncoding(head) != nil:
		r.nested(wideEncoding(head).NewDecoder().Reader(in))
	default:
		r.text(in, head)
	}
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

// unpacked reads a decompressor's output. For a large file it runs on a core of its own.
func (r *Reader) unpacked(packed, out io.Reader) {
	const largeBytes = 1 << 20
	if f, ok := packed.(*file); ok && f.size > largeBytes {
		ahead := source.ReadAhead(r.ctx, out)
		defer ahead.Wait()
		out = ahead
	}
	r.nested(out)
}

func (r *Reader) text(in io.Reader, head string) {
	head = strings.TrimPrefix(head, byteOrderMark)
	if start := strings.TrimSpace(head); start != "" && start[0] != '{' && start[0] != '[' {
		for _, format := range unusable {
			if strings.HasPrefix(head, format.magic) {
				r.reject(format.cause, "")
				return
			}
		}
		if strings.IndexByte(head, 0) >= 0 && !strings.Contains(head, "\n{") {
			r.reject("binary data, and no supported archive or compression", "")
			return
		}
		if r.csv(in, head) {
			return
		}
	}
	c := &cursor{ctx: r.ctx, src: in, slab: &r.slab}
	if r.wrappers == 0 {
		c.line = 1
	}
	r.values(c)
}

// wideEncoding recognises UTF-16 and UTF-32, by their mark or by the zero bytes around ASCII.
func wideEncoding(head string) encoding.Encoding {
	switch {
	case len(head) < 2:
		return nil
	case strings.HasPrefix(head, "\xff\xfe\x00\x00"), strings.HasPrefix(head, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case head[:2] == "\xff\xfe", head[:2] == "\xfe\xff", len(head) > 3 && head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case len(head) > 3 && head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// isLitter recognises the files that systems and people leave beside logs.
// The name only excuses a file whose content is no log.
func isLitter(file string) bool {
	name := strings.ToLower(path.Base(filepath.ToSlash(after(file, "!"))))
	switch name {
	case ".ds_store", "thumbs.db", "desktop.ini", ".directory", ".gitkeep", ".gitignore", ".gitattributes", "aws-logs-write-test", "_success":
		return true
	}
	return strings.HasPrefix(name, "._") || strings.HasPrefix(name, "license") || strings.HasPrefix(name, "readme") ||
		strings.HasSuffix(name, ":zone.identifier")
}

func after(s, separator string) string { return s[strings.LastIndex(s, separator)+1:] }

// sticky repeats a reader's first error, which bufio's Peek would swallow.
type sticky struct {
	src io.Reader
	err error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.src.Read(p)
	}
	return n, s.err
}
