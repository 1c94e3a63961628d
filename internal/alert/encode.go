package alert

import (
	"bytes"
	"encoding/json"
	"runtime"
	"sync"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/internal/sink"
)

// These are about the sizes of an alert without its evidence, and of one piece of that, as JSON.
const (
	usualBytes         = 2048
	usualEvidenceBytes = 384
)

// JSON returns the document, on one line and without a line end.
func (a *Alert) JSON() []byte {
	out := bytes.NewBuffer(make([]byte, 0, usualBytes+usualEvidenceBytes*len(a.Tracewarden.Events)))
	a.WriteLine(out)
	return out.Bytes()[:out.Len()-1]
}

// WriteLine appends the document and a line end.
func (a *Alert) WriteLine(out *bytes.Buffer) {
	start := out.Len()
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(a) // Strings, numbers and times up to the year 9999 always encode.
	line := out.Bytes()[start:]
	if escaped := printable.JSON(line); len(escaped) != len(line) {
		out.Truncate(start)
		out.Write(escaped)
	}
}

// Documents returns the withdrawals and then the alerts, as sinks take them. It uses all cores.
func Documents(groups []*correlate.Group, withdrawn []correlate.Withdrawal) []sink.Document {
	docs := make([]sink.Document, len(withdrawn)+len(groups))
	for i, w := range withdrawn {
		docs[i] = sink.Document{ID: w.ID, Time: w.Slot, Version: w.Revision, Withdrawn: true}
	}
	alerts := docs[len(withdrawn):]
	workers := min(runtime.GOMAXPROCS(0), len(groups))
	var running sync.WaitGroup
	for worker := range workers {
		running.Go(func() {
			for i := worker; i < len(groups); i += workers {
				g := groups[i]
				alerts[i] = sink.Document{ID: g.ID, Time: g.Slot, Version: g.Revision, Body: New(g).JSON()}
			}
		})
	}
	running.Wait()
	return docs
}
