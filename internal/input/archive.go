package input

import (
	"archive/tar"
	"bufio"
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

	// zipEncrypted is the flag of a member that needs a password.
	zipEncrypted = 1

	tarBlockBytes = 512
)

// readMember reads one file of an archive, under its own name.
func (r *Reader) readMember(name string, content io.Reader) {
	archive := r.at
	r.at = archive.inside(name)
	r.nested(content)
	r.at = archive
}

// rejectMember reports a file of an archive that cannot be opened.
func (r *Reader) rejectMember(name string, err error) {
	archive := r.at
	r.at = archive.inside(name)
	r.rejectFile(err)
	r.at = archive
}

// tar reads an archive, and any that were appended to it. After a damaged header it goes on at the next.
func (r *Reader) tar(in *bufio.Reader) {
	for r.ctx.Err() == nil {
		err := r.tarMembers(in)
		if err == nil {
			// Reading on also lets an outer gzip check its checksum.
			err = skipZeros(in)
		}
		if err == nil && !atTarHeader(in) {
			err = tar.ErrHeader
		}
		switch {
		case errors.Is(err, tar.ErrHeader):
			r.reject("a header in the tar is damaged, so a file in it was not read", "")
			r.skipToTarHeader(in)
		case errors.Is(err, io.EOF):
			return
		case err != nil:
			r.rejectFile(err)
			return
		}
	}
}

// tarMembers reads files up to the mark at an archive's end.
func (r *Reader) tarMembers(in io.Reader) error {
	archive := tar.NewReader(in)
	for r.ctx.Err() == nil {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if header.Typeflag == tar.TypeReg || header.Typeflag == tar.TypeGNUSparse {
			r.readMember(header.Name, archive)
		}
	}
	return r.ctx.Err()
}

func atTarHeader(in *bufio.Reader) bool {
	block, _ := in.Peek(tarBlockBytes) // An error comes again at the next read.
	return isTar(asString(block))      // The memory is the buffer's, and nothing keeps it.
}

// skipToTarHeader consumes blocks up to a header, or to the end of the stream.
func (r *Reader) skipToTarHeader(in *bufio.Reader) {
	for r.ctx.Err() == nil && !atTarHeader(in) {
		if _, err := in.Discard(tarBlockBytes); err != nil {
			return
		}
	}
}

// zip reads the archive src, directly if it can, and else through its buffer in.
func (r *Reader) zip(src, in io.Reader) {
	data, err := randomAccess(src, in)
	if err != nil {
		r.rejectFile(err)
		return
	}
	defer data.release()
	archive, err := zip.NewReader(data.content, data.size)
	if err != nil {
		r.rejectFile(fmt.Errorf("the zip is damaged or cut off: %w", err))
		return
	}
	if slices.ContainsFunc(archive.File, marksOfficeDocument) {
		r.reject(officeCause, "")
		return
	}
	archive.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor())
	for _, member := range archive.File {
		if r.ctx.Err() != nil {
			return
		}
		if member.Mode().IsRegular() {
			r.zipMember(member)
		}
	}
}

func marksOfficeDocument(member *zip.File) bool { return member.Name == "[Content_Types].xml" }

func (r *Reader) zipMember(member *zip.File) {
	if member.Flags&zipEncrypted != 0 {
		r.rejectMember(member.Name, errors.New("the file is encrypted; unpack it first"))
		return
	}
	content, err := member.Open()
	if err != nil {
		r.rejectMember(member.Name, err)
		return
	}
	r.readMember(member.Name, content)
	_ = content.Close() // Read errors have been reported.
}

// zipData is a whole zip, which can be read at any offset.
type zipData struct {
	content io.ReaderAt
	size    int64
	temp    *os.File // the temporary file that holds the content, if one does
}

// randomAccess returns the zip src, or a copy of it read from its buffer in. The caller must release it.
func randomAccess(src, in io.Reader) (zipData, error) {
	if f, ok := src.(*openFile); ok && f.size > 0 {
		if content, ok := f.content.(io.ReaderAt); ok {
			return zipData{content: content, size: f.size}, nil
		}
	}
	start, err := io.ReadAll(io.LimitReader(in, zipInMemoryBytes))
	if err != nil {
		return zipData{}, err
	}
	if len(start) < zipInMemoryBytes {
		return zipData{content: bytes.NewReader(start), size: int64(len(start))}, nil
	}
	return copyToTemp(io.MultiReader(bytes.NewReader(start), in))
}

func copyToTemp(src io.Reader) (zipData, error) {
	temp, err := os.CreateTemp("", "tracewarden-zip-")
	if err != nil {
		return zipData{}, fmt.Errorf("copying it to a temporary file: %w", err)
	}
	// Removed at once, it is not left behind by a crash. Where an open file cannot be removed, release does it.
	_ = os.Remove(temp.Name())

	size, err := io.Copy(temp, io.LimitReader(src, maxZipCopyBytes))
	if err == nil && size == maxZipCopyBytes {
		err = errors.New("a zip or Parquet file inside another file or a stream is limited to 16 GiB")
	}
	data := zipData{content: temp, size: size, temp: temp}
	if err != nil {
		data.release()
		return zipData{}, err
	}
	return data, nil
}

// release removes the temporary file, if there is one.
func (d zipData) release() {
	if d.temp != nil {
		_ = d.temp.Close()
		_ = os.Remove(d.temp.Name())
	}
}
