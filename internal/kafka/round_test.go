package kafka

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/internal/synth"
)

func TestARoundsDeadLettersAreBoundedAndAccountForEveryRejection(t *testing.T) {
	const messages, perMessage = 150, 120
	line := `{"a":"` + strings.Repeat("x ", 400) + `"}` + "\n"
	e, p := firstStage(t)
	values := slices.Repeat([][]byte{[]byte(strings.Repeat(line, perMessage))}, messages)
	e.read(t.Context(), partition(0), p, numbered(values...))
	e.closeRejectedMessage()

	size := 0
	accounted := map[int64]int{}
	for _, r := range e.out {
		var letter struct {
			Offset  int64 `json:"offset"`
			LeftOut int   `json:"left_out"`
		}
		if err := json.Unmarshal(r.Value, &letter); err != nil {
			t.Fatal(err)
		}
		size += len(r.Value)
		accounted[letter.Offset] += max(letter.LeftOut, 1)
	}
	for _, r := range numbered(values...) {
		if accounted[r.Offset] != perMessage {
			t.Fatalf("the letters of offset %d account for %d records", r.Offset, accounted[r.Offset])
		}
	}
	if size > maxLetterBytesPerRound+messages*maxCauseBytes {
		t.Errorf("the letters take %d bytes", size)
	}
}

func TestAMessageWithVeryManyMatchesIsSentInParts(t *testing.T) {
	const matches = 20_000
	log := synth.NewLog(1)
	for range matches {
		log.Call(synth.User(account, "ann"), "cloudtrail", "StopLogging", nil)
	}
	message := numbered(bytes.Join(log.Records, []byte("\n")))

	e, p := firstStage(t)
	sent := 0
	e.round.sendEarly = func() error {
		sent += len(e.out)
		e.out = nil
		return e.sendQueued(t.Context())
	}
	e.read(t.Context(), partition(0), p, message)
	if sent == 0 || sent+len(e.out) != matches {
		t.Errorf("%d matches were sent early, and %d are queued", sent, len(e.out))
	}

	// If a part cannot be sent, the round fails, so nothing of it is committed.
	e, p = firstStage(t)
	refused := errors.New("refused")
	e.round.sendEarly = func() error { return refused }
	e.read(t.Context(), partition(0), p, message)
	if err := e.endRound(t.Context()); !errors.Is(err, refused) {
		t.Errorf("the round ends with %v", err)
	}
}
