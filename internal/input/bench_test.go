package input

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/normalize"
)

// discard is a handler that does nothing with events.
type discard struct{ transcript }

func (*discard) Event(*normalize.Event, Place) {}

// BenchmarkRead parses and normalizes a file of 100 records.
func BenchmarkRead(b *testing.B) {
	const records = 100
	log := synth.NewLog(1)
	log.Generate(synth.Mixes()["mixed"], records, time.Second)
	file := fmt.Appendf(nil, `{"Records":[%s]}`, bytes.Join(log.Records[:records], []byte(",")))
	r := NewReader(&discard{})
	b.SetBytes(int64(len(file)))
	b.ReportAllocs()
	for b.Loop() {
		r.Read(b.Context(), "f", bytes.NewReader(file))
	}
}
