package input

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/klauspost/compress/zip"
	"github.com/klauspost/compress/zstd"
)

const (
	// A zip's index is at its end, so one that is not a plain file is copied
	// first: to memory if it is small, else to a temporary file.
	zipInMemoryBytes = 8 << 20
	maxZipCopyBytes  = 16 << 30
)

// member reads one file of an archive, under its own name.
func (r *Reader) member(name string, src io.Reader, err error) {
	outer := r.at
	r.at = Place{File: outer.File + "!" + name, Message: outer.Message}
	if err != nil {
		r.rejectFile(err)
	} else {
		r.nested(src)
	}
	r.at = outer
}

func (r *Reader) tar(in io.Reader) {
	archive := tar.NewReader(in)
	for r.ctx.Err() == nil {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			// Reading on lets an outer gzip check its checksum.
			if _, err = io.Copy(io.Discard, in); err == nil {
				return
			}
		}
		if err != nil {
			r.rejectFile(err)
			return
		}
		if header.Typeflag == tar.TypeReg || header.Typeflag == tar.TypeGNUSparse {
			r.member(header.Name, archive, nil)
		}
	}
}

func (r *Reader) zip(src, buffered io.Reader) {
	data, size, release, err := randomAccess(src, buffered)
	if err != nil {
		r.rejectFile(err)
		return
	}
	defer release()
	archive, err := zip.NewReader(data, size)
	if err != nil {
		r.rejectFile(fmt.Errorf("the zip is damaged or cut off: %w", err))
		return
	}
	if slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "[Content_Types].xml" }) {
		r.reject(spreadsheetCause, "")
		return
	}
	archive.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor())
	for _, f := range archive.File {
		const encrypted = 1
		switch {
		case r.ctx.Err() != nil:
			return
		case !f.Mode().IsRegular():
		case f.Flags&encrypted != 0:
			r.member(f.Name, nil, errors.New("the file is encrypted; unpack it first"))
		default:
			content, err := f.Open()
			if r.member(f.Name, content, err); err == nil {
				_ = content.Close() // Read errors have been reported.
			}
		}
	}
}

func randomAccess(src, buffered io.Reader) (data io.ReaderAt, size int64, release func(), err error) {
	if f, ok := src.(*file); ok && f.size > 0 {
		if data, ok := f.src.(io.ReaderAt); ok {
			return data, f.size, func() {}, nil
		}
	}
	start, err := io.ReadAll(io.LimitReader(buffered, zipInMemoryBytes))
	if err != nil || len(start) < zipInMemoryBytes {
		return bytes.NewReader(start), int64(len(start)), func() {}, err
	}
	temp, err := os.CreateTemp("", "tracewarden-zip-")
	if err != nil {
		return nil, 0, nil, fmt.Errorf("copying the zip to a temporary file: %w", err)
	}
	_ = os.Remove(temp.Name()) // Where an open file cannot be removed, release does it.
	release = func() { _, _ = temp.Close(), os.Remove(temp.Name()) }
	size, err = io.Copy(temp, io.LimitReader(io.MultiReader(bytes.NewReader(start), buffered), maxZipCopyBytes))
	if err == nil && size == maxZipCopyBytes {
		err = errors.New("a zip inside another file or a stream is limited to 16 GiB")
	}
	if err != nil {
		release()
	}
	return temp, size, release, err
}
