package output

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// A Status is the stream for messages. On a terminal it can keep a progress
// bar below them. It is safe for concurrent use.
type Status struct {
	Style Style

	mu    sync.Mutex
	w     io.Writer
	shown bool
}

// NewStatus wraps standard error.
func NewStatus(w io.Writer) *Status { return &Status{Style: StyleOf(w), w: w} }

// Write takes whole lines.
func (s *Status) Write(lines []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.draw("")
	return s.w.Write(lines)
}

// draw replaces the bar. Its errors do not matter, as it is only decoration.
func (s *Status) draw(bar string) {
	if s.shown || bar != "" {
		_, _ = io.WriteString(s.w, "\r\x1b[K"+bar)
	}
	s.shown = bar != ""
}

// Progress shows done of total bytes until stop is called. A total of 0 is unknown.
func (s *Status) Progress(done *atomic.Int64, total int64) (stop func()) {
	const interval, width, megabyte = 100 * time.Millisecond, 24, 1e6
	if !s.Style.Terminal {
		return func() {}
	}
	quit := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		for tick := time.Tick(interval); ; {
			select {
			case <-quit:
				return
			case <-tick:
			}
			n := done.Load()
			bar := fmt.Sprintf("Reading  %.1f MB", float64(n)/megabyte)
			if total > 0 && n <= total {
				filled := int(n * width / total)
				bar = fmt.Sprintf("Reading  [%s%s] %3d%% of %.1f MB",
					strings.Repeat("#", filled), strings.Repeat("-", width-filled), n*100/total, float64(total)/megabyte)
			}
			s.mu.Lock()
			s.draw(bar)
			s.mu.Unlock()
		}
	})
	return func() {
		close(quit)
		running.Wait()
		_, _ = s.Write(nil)
	}
}
