package shelf

import (
	"io"
	"os"
	"slices"
)

const (
	pageBytes = 16 << 10
	// pageOverhead is the memory that it takes to know where a page is.
	pageOverhead = 32
)

// A pageFile is a temporary file whose pages are used again when they are freed. It is made when it is first needed.
type pageFile struct {
	file *os.File
	end  int64
	free []int64
}

// A page is in data or, if that is nil, in the file.
type page struct {
	data   []byte
	offset int64
}

// put keeps a copy of a page's bytes: in the file, or in memory if the disk is full or read-only.
func (f *pageFile) put(data []byte) page {
	offset, err := f.write(data)
	if err != nil {
		return page{data: slices.Clone(data)}
	}
	return page{offset: offset}
}

func (f *pageFile) write(data []byte) (offset int64, err error) {
	if f.file == nil {
		file, err := os.CreateTemp("", "tracewarden-")
		if err != nil {
			return 0, err
		}
		_ = os.Remove(file.Name()) // Where an open file cannot be removed, close does it.
		f.file = file
	}
	if len(f.free) == 0 {
		f.free = append(f.free, f.end)
		f.end += pageBytes
	}
	last := len(f.free) - 1
	offset = f.free[last]
	if _, err := f.file.WriteAt(data, offset); err != nil {
		return 0, err
	}
	f.free = f.free[:last]
	return offset, nil
}

func (f *pageFile) close() {
	if f.file != nil && f.file.Close() == nil {
		_ = os.Remove(f.file.Name())
	}
}

// Usage is the room that something takes, in bytes.
type Usage struct {
	Memory int
	Disk   int64
}

// Plus returns the sum of two usages.
func (u Usage) Plus(other Usage) Usage {
	return Usage{Memory: u.Memory + other.Memory, Disk: u.Disk + other.Disk}
}

// Minus returns what is left of a usage without another.
func (u Usage) Minus(other Usage) Usage {
	return Usage{Memory: u.Memory - other.Memory, Disk: u.Disk - other.Disk}
}

// Within reports whether a usage keeps to both of a limit's parts.
func (u Usage) Within(limit Usage) bool { return u.Memory <= limit.Memory && u.Disk <= limit.Disk }

// A blob is bytes that are written once, from start to end, and can be read after finish.
type blob struct {
	file    *pageFile
	pages   []page
	pending []byte // less than a page
	size    int
	usage   Usage
}

func (b *blob) write(data []byte) {
	b.size += len(data)
	for len(data) > 0 {
		n := min(len(data), pageBytes-len(b.pending))
		b.pending = append(b.pending, data[:n]...)
		data = data[n:]
		if len(b.pending) == pageBytes {
			b.putPending()
		}
	}
}

func (b *blob) putPending() {
	p := b.file.put(b.pending)
	b.pages = append(b.pages, p)
	b.pending = b.pending[:0]
	b.usage.Memory += pageOverhead + len(p.data)
	if p.data == nil {
		b.usage.Disk += pageBytes
	}
}

func (b *blob) finish() {
	if len(b.pending) > 0 {
		b.putPending()
	}
	b.pending = nil
}

// read fills into with the bytes from an offset on.
func (b *blob) read(into []byte, offset int) error {
	if offset+len(into) > b.size {
		return io.ErrUnexpectedEOF
	}
	for len(into) > 0 {
		p := b.pages[offset/pageBytes]
		start := offset % pageBytes
		n := min(len(into), pageBytes-start)
		if p.data != nil {
			copy(into[:n], p.data[start:])
		} else if _, err := b.file.file.ReadAt(into[:n], p.offset+int64(start)); err != nil {
			return err
		}
		into = into[n:]
		offset += n
	}
	return nil
}

func (b *blob) release() {
	for _, p := range slices.Backward(b.pages) { // The last that is freed is the first to be used again.
		if p.data == nil {
			b.file.free = append(b.file.free, p.offset)
		}
	}
	b.pages = nil
	b.size = 0
}
