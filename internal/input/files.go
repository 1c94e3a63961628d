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

// ReadAll reads the files with one goroutine for each handler, of which there
// must be at least one; a single handler gets them in order. It returns when all
// are read or ctx is done. It adds the bytes read, as stored, to progress.
func ReadAll(ctx context.Context, files []source.File, handlers []Handler, progress *atomic.Int64) {
	runs := dealRuns(files, len(handlers))
	var readers sync.WaitGroup
	for _, h := range handlers {
		readers.Go(func() {
			r := NewReader(h)
			for run := range runs {
				for _, file := range run {
					if ctx.Err() != nil {
						return
					}
					r.readFile(ctx, file, progress)
				}
			}
		})
	}
	readers.Wait()
}

// dealRuns divides the files into runs of neighbours, each for one handler to
// take: neighbours have the same callers, so more of the rules' verdicts are
// reused. Runs get shorter, so that the handlers finish together.
func dealRuns(files []source.File, handlers int) <-chan []source.File {
	// A run is this fraction of one handler's part of the work that is left.
	const runsPerHandler = 3

	var left int64
	for _, file := range files {
		left += workOf(file)
	}
	runs := make(chan []source.File, len(files))
	for len(files) > 0 {
		share := left / int64(runsPerHandler*handlers)
		work := workOf(files[0]) // A run has at least one file, however large.
		n := 1
		for n < len(files) && work+workOf(files[n]) <= share {
			work += workOf(files[n])
			n++
		}
		runs <- files[:n]
		files = files[n:]
		left -= work
	}
	close(runs)
	return runs
}

// workOf estimates the work of reading a file, in bytes.
func workOf(file source.File) int64 {
	const openingBytes = 1 << 10
	return file.Size + openingBytes
}

func (r *Reader) readFile(ctx context.Context, file source.File, progress *atomic.Int64) {
	content, err := file.Open(ctx)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err // The place gives the path.
		}
		r.begin(ctx, Place{File: file.Name})
		r.rejectFile(err)
		return
	}
	r.Read(ctx, file.Name, &openFile{content: content, size: file.Size, progress: progress})
	_ = content.Close() // Nothing was written.
}

// An openFile is the content of a [source.File], which counts the bytes taken from it.
type openFile struct {
	content  io.Reader
	size     int64 // 0 if it is not known
	progress *atomic.Int64
}

func (f *openFile) Read(p []byte) (int, error) {
	n, err := f.content.Read(p)
	f.progress.Add(int64(n))
	return n, err
}
