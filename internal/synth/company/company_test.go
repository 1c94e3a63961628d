package company

import (
	"bytes"
	"testing"

	"github.com/tracewarden/tracewarden/internal/synth"
)

func TestASeedGivesOneDayOfThousandsOfRecords(t *testing.T) {
	day := func(seed uint64) []byte { return synth.Lines(Texts(OrdinaryDay(seed))) }
	first := day(1)
	if !bytes.Equal(first, day(1)) || bytes.Equal(first, day(2)) {
		t.Error("the seed alone must decide the day")
	}
	if n := bytes.Count(first, []byte("\n")); n < 2000 {
		t.Errorf("the day has only %d records", n)
	}
}
