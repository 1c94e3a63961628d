package input

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"sync"
	"sync/atomic"

	"github.com/tracewarden/tracewarden/internal/source"
)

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
func ReadAll(ctx context.Context, sources []source.File, handlers []Handler, progress *atomic.Int64) {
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
func runs(sources []source.File, handlers int) <-chan []source.File {
	const runsEach, openingBytes = 3, 1 << 10
	var left int64
	for _, s := range sources {
		left += s.Size + openingBytes
	}
	work := make(chan []source.File, len(sources))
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

func (r *Reader) readSource(ctx context.Context, s source.File, progress *atomic.Int64) {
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
