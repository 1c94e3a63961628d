package alert

import (
	"bytes"
	"encoding/json"
	"runtime"
	"sync"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/internal/sink/elastic"
)

// JSON returns the document, on one line and without a line end.
func (a *Alert) JSON() []byte {
	out := bytes.NewBuffer(make([]byte, 0, 2048+384*len(a.Tracewarden.Events)))
	a.WriteLine(out)
	return out.Bytes()[:out.Len()-1]
}

// WriteLine appends the document and a line end.
func (a *Alert) WriteLine(out *bytes.Buffer) {
	start, encoder := out.Len(), json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(a) // Strings, numbers and times up to the year 9999 always encode.
	if escaped := printable.JSON(out.Bytes()[start:]); len(escaped) != out.Len()-start {
		out.Truncate(start)
		out.Write(escaped)
	}
}

func (a *Alert) document() elastic.Document {
	return elastic.Document{ID: a.Event.ID, Time: a.Slot, Version: a.Tracewarden.Revision, Body: a.JSON()}
}

// Documents returns withdrawals and then alerts, as Elasticsearch stores them.
func Documents(groups []*correlate.Group, withdrawn []correlate.Withdrawal) (docs []elastic.Document) {
	for _, w := range withdrawn {
		docs = append(docs, elastic.Document{ID: w.ID, Time: w.Slot, Withdrawn: true})
	}
	built, n := make([]elastic.Document, len(groups)), runtime.GOMAXPROCS(0)
	var running sync.WaitGroup
	for first := range min(n, len(groups)) {
		running.Go(func() {
			for i := first; i < len(groups); i += n {
				built[i] = New(groups[i]).document()
			}
		})
	}
	running.Wait()
	return append(docs, built...)
}
