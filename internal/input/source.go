package input

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
)

// A Source is one file, object or stream.
type Source struct {
	Name string
	// Size is in bytes as stored, or 0 if it is not known.
	Size int64
	Open func(ctx context.Context) (io.ReadCloser, error)
}

// Failed returns a source that cannot be opened, so that it is reported like any other bad input.
func Failed(name string, err error) Source {
	return Source{Name: name, Open: func(context.Context) (io.ReadCloser, error) { return nil, err }}
}

// Stream returns a source for standard input or another stream that may block.
func Stream(name string, src io.Reader) Source {
	return Source{Name: name, Open: func(ctx context.Context) (io.ReadCloser, error) {
		return io.NopCloser(readAhead(ctx, src)), nil
	}}
}

// Files lists a file, or the files below a folder by name. It follows links.
// The error is for a path that does not exist; other faults become failed sources.
func Files(path string) ([]Source, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, errors.New("no such file or folder")
	case err != nil:
		return []Source{Failed(path, err)}, nil
	case info.IsDir():
		return walk(nil, path, []fs.FileInfo{info}), nil
	}
	return []Source{local(path, info)}, nil
}

func local(path string, info fs.FileInfo) Source {
	flags := os.O_RDONLY
	if info.Mode().IsRegular() {
		flags |= syscall.O_NONBLOCK // It changes nothing for a file, and spares Go four system calls.
	}
	return Source{Name: path, Size: info.Size(), Open: func(context.Context) (io.ReadCloser, error) { return os.OpenFile(path, flags, 0) }}
}

func walk(sources []Source, folder string, parents []fs.FileInfo) []Source {
	entries, err := os.ReadDir(folder)
	if err != nil {
		sources = append(sources, Failed(folder, err))
	}
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		switch info, err := os.Stat(path); {
		case err != nil:
			sources = append(sources, Failed(path, err))
		case info.Mode().IsRegular():
			sources = append(sources, local(path, info))
		case !info.IsDir():
			sources = append(sources, Failed(path, errors.New("not a regular file; name it directly to read it")))
		case entry.Name() == ".git":
		case slices.ContainsFunc(parents, func(p fs.FileInfo) bool { return os.SameFile(p, info) }):
			sources = append(sources, Failed(path, errors.New("the link loops back to a folder above it")))
		default:
			sources = walk(sources, path, append(parents, info))
		}
	}
	return sources
}

// A file is an open source, which counts the bytes taken from it.
type file struct {
	src  io.Reader
	size int64
	read *atomic.Int64
}

func (f *file) Read(p []byte) (int, error) {
	n, err := f.src.Read(p)
	f.read.Add(int64(n))
	return n, err
}

// ReadAll reads the sources with one goroutine for each handler; a single
// handler gets them in order. It adds the bytes read, as stored, to progress.
func ReadAll(ctx context.Context, sources []Source, handlers []Handler, progress *atomic.Int64) {
	work := runs(sources, len(handlers))
	var readers sync.WaitGroup
	for _, h := range handlers {
		readers.Go(func() {
			r := NewReader(h)
			for run := range work {
				for i := 0; i < len(run) && ctx.Err() == nil; i++ {
					r.readSource(ctx, run[i], progress)
				}
			}
		})
	}
	readers.Wait()
}

// runs deals out neighbouring files together: they have the same callers, so
// more verdicts are reused. Runs get shorter, so that the handlers finish together.
func runs(sources []Source, handlers int) <-chan []Source {
	const runsEach, openingBytes = 3, 1 << 10
	var left int64
	for _, s := range sources {
		left += s.Size + openingBytes
	}
	work := make(chan []Source, len(sources))
	for len(sources) > 0 {
		n := 0
		for share := left / int64(runsEach*handlers); n < len(sources) && (n == 0 || sources[n].Size+openingBytes <= share); n++ {
			share, left = share-sources[n].Size-openingBytes, left-sources[n].Size-openingBytes
		}
		work <- sources[:n]
		sources = sources[n:]
	}
	close(work)
	return work
}

func (r *Reader) readSource(ctx context.Context, s Source, progress *atomic.Int64) {
	src, err := s.Open(ctx)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		r.ctx, r.at = ctx, Place{File: s.Name}
		r.rejectFile(err)
		return
	}
	r.Read(ctx, s.Name, &file{src, s.Size, progress})
	_ = src.Close() // Nothing was written.
}
