package output

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// redrawInterval is how often the progress bar is drawn.
	redrawInterval = 100 * time.Millisecond
	// barWidth is the number of columns between the bar's brackets.
	barWidth = 24
	megabyte = 1e6
	// eraseLine moves a terminal's cursor to the start of its line, and empties that.
	eraseLine = "\r\x1b[K"
)

// A Status is the stream for messages. On a terminal it can keep a progress
// bar below them. It is safe for concurrent use.
type Status struct {
	Style Style

	mu sync.Mutex
	w  io.Writer
	// barShown is set while the last line of the terminal is a bar.
	barShown bool
}

// NewStatus wraps standard error.
func NewStatus(w io.Writer) *Status { return &Status{Style: StyleOf(w), w: w} }

// Write erases the bar and writes lines in its place. They must be whole, or the next bar erases the last.
func (s *Status) Write(lines []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.draw("")
	return s.w.Write(lines)
}

// draw replaces the bar, or erases it if the new one is empty. The caller must hold mu.
func (s *Status) draw(bar string) {
	if s.barShown || bar != "" {
		// An error does not matter, as the bar is only decoration.
		_, _ = io.WriteString(s.w, eraseLine+bar)
	}
	s.barShown = bar != ""
}

// Progress shows done of total bytes until stop is called, which the caller must do once. A total of 0 is unknown.
func (s *Status) Progress(done *atomic.Int64, total int64) (stop func()) {
	if !s.Style.Terminal {
		return func() {}
	}
	quit := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() { s.keepDrawing(done, total, quit) })
	return func() {
		close(quit)
		running.Wait()
		// Writing no lines only erases the bar.
		_, _ = s.Write(nil)
	}
}

func (s *Status) keepDrawing(done *atomic.Int64, total int64, quit <-chan struct{}) {
	tick := time.Tick(redrawInterval)
	for {
		select {
		case <-quit:
			return
		case <-tick:
		}
		bar := progressBar(done.Load(), total)
		s.mu.Lock()
		s.draw(bar)
		s.mu.Unlock()
	}
}

// progressBar gives only the amount read if the total is unknown, or has proved too small.
func progressBar(done, total int64) string {
	if total <= 0 || done > total {
		return fmt.Sprintf("Reading  %.1f MB", float64(done)/megabyte)
	}
	filled := int(done * barWidth / total)
	bar := strings.Repeat("#", filled) + strings.Repeat("-", barWidth-filled)
	percent := done * 100 / total
	return fmt.Sprintf("Reading  [%s] %3d%% of %.1f MB", bar, percent, float64(total)/megabyte)
}
