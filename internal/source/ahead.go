package source

import (
	"context"
	"io"
)

// aheadBytes is the size of one buffer.
const aheadBytes = 128 << 10

// Ahead reads a stream in the background. Its Read returns when the context is
// done, even while the stream blocks.
type Ahead struct {
	ctx     context.Context
	cancel  context.CancelFunc
	full    chan []byte
	free    chan []byte
	err     error // set before full is closed
	current []byte
	rest    []byte
}

// ReadAhead starts reading src.
func ReadAhead(ctx context.Context, src io.Reader) *Ahead {
	const buffers = 4
	a := &Ahead{full: make(chan []byte, buffers), free: make(chan []byte, buffers)}
	a.ctx, a.cancel = context.WithCancel(ctx)
	for range buffers {
		a.free <- make([]byte, aheadBytes)
	}
	go func() {
		defer close(a.full)
		for a.err == nil {
			select {
			case <-a.ctx.Done():
				a.err = a.ctx.Err()
			case b := <-a.free:
				n := 0
				for n < len(b) && a.err == nil {
					var got int
					got, a.err = src.Read(b[n:])
					n += got
				}
				a.full <- b[:n]
			}
		}
	}()
	return a
}

func (a *Ahead) Read(p []byte) (int, error) {
	for len(a.rest) == 0 {
		if a.current != nil {
			a.free <- a.current
		}
		select {
		case <-a.ctx.Done():
			a.current = nil
			return 0, a.ctx.Err()
		case a.current = <-a.full:
			if a.rest = a.current; a.current == nil {
				return 0, a.err
			}
		}
	}
	n := copy(p, a.rest)
	a.rest = a.rest[n:]
	return n, nil
}

// Wait stops the reading and returns once the stream is no longer in use.
func (a *Ahead) Wait() {
	a.cancel()
	for open := true; open; {
		_, open = <-a.full
	}
}
