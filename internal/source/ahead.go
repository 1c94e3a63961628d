package source

import (
	"context"
	"io"
)

// An Ahead reads at most aheadBuffers of aheadBytes each before they are taken.
const (
	aheadBuffers = 4
	aheadBytes   = 128 << 10
)

// Ahead reads a stream in the background. Its Read returns when the context is
// done, even while the stream blocks. It is not safe for concurrent use.
type Ahead struct {
	ctx    context.Context
	cancel context.CancelFunc

	// The buffers go round: from free to the background, and through full to Read.
	// Each channel has room for them all, so sending never blocks.
	free chan []byte
	full chan []byte
	// err is why the background stopped. Read may look at it only once full is closed.
	err error

	current []byte // the buffer that Read holds, if any
	unread  []byte // the end of current
}

// ReadAhead starts reading src. The caller must not read or reset src itself
// until [Ahead.Wait] has returned.
func ReadAhead(ctx context.Context, src io.Reader) *Ahead {
	a := &Ahead{
		free: make(chan []byte, aheadBuffers),
		full: make(chan []byte, aheadBuffers),
	}
	a.ctx, a.cancel = context.WithCancel(ctx)
	for range aheadBuffers {
		a.free <- make([]byte, aheadBytes)
	}
	go a.fill(src)
	return a
}

// fill reads src into the free buffers, until it fails or ends or the context is done.
func (a *Ahead) fill(src io.Reader) {
	defer close(a.full)
	for a.err == nil {
		select {
		case <-a.ctx.Done():
			a.err = a.ctx.Err()
		case buffer := <-a.free:
			filled := 0
			for filled < len(buffer) && a.err == nil {
				n, err := src.Read(buffer[filled:])
				filled += n
				a.err = err
			}
			a.full <- buffer[:filled]
		}
	}
}

// Read implements [io.Reader]. The stream's error comes after all the bytes before it.
func (a *Ahead) Read(p []byte) (int, error) {
	for len(a.unread) == 0 {
		if a.current != nil {
			a.free <- a.current
			a.current = nil
		}
		select {
		case <-a.ctx.Done():
			return 0, a.ctx.Err()
		case buffer, open := <-a.full:
			if !open {
				return 0, a.err
			}
			a.current = buffer
			a.unread = buffer
		}
	}
	n := copy(p, a.unread)
	a.unread = a.unread[n:]
	return n, nil
}

// Wait stops the reading and returns once the stream is no longer in use.
// It blocks for as long as a read of the stream does.
func (a *Ahead) Wait() {
	a.cancel()
	for range a.full {
		// What was read ahead is dropped.
	}
}
