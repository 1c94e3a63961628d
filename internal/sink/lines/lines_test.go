package lines

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/internal/sink"
)

var docs = []sink.Document{{ID: "a", Withdrawn: true}, {ID: "b", Body: []byte(`{"event":{"id":"b"}}`)}}

func TestAlertsAndWithdrawalsAreLines(t *testing.T) {
	var out strings.Builder
	failures := Sink{Out: &out}.Write(t.Context(), docs)
	const want = `{"event":{"id":"a"},"tracewarden":{"revision":0,"withdrawn":true}}` + "\n" +
		`{"event":{"id":"b"}}` + "\n"
	if out.String() != want || failures != nil {
		t.Errorf("got %q, %v", &out, failures)
	}
}

func TestAClosedOutputFailsEveryDocument(t *testing.T) {
	reader, writer := io.Pipe()
	_ = reader.Close()
	failures := Sink{Out: writer}.Write(t.Context(), docs)
	if len(failures) != 2 || failures[0].Permanent || !errors.Is(failures[0].Err, io.ErrClosedPipe) {
		t.Errorf("got %v", failures)
	}
}
