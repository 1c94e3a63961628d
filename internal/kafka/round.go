package kafka

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/printable"
)

// This file bounds what a round of the first stage holds and writes,
// since one small message can unpack to millions of records.

const (
	// maxQueuedBytes is how much a round gathers before it sends some results early.
	maxQueuedBytes = 16 << 20
	// queuedRecordBytes is the memory of a queued record beside its key and value.
	queuedRecordBytes = 200

	maxLettersPerMessage   = 100
	maxLetterBytesPerRound = 8 << 20
	// shortestText is the length at which a dead letter's text or cause is not worth shortening.
	shortestText = 32
)

// A round is the account of what the first stage has gathered since it last finished sending.
type round struct {
	// sendEarly sends what is queued. If it is nil, all stays queued.
	sendEarly   func() error
	failure     error // of sending early
	queuedBytes int

	letterBytes int
	leftOut     int
	message     rejectedMessage
}

// A rejectedMessage is the message that had the latest rejection.
type rejectedMessage struct {
	place   inputPlace
	letters int
	leftOut int
	// firstCause is that of the first rejection that was left out.
	firstCause string
}

// queue adds a record to what the round sends.
// Sending early is harmless, since nothing is committed until the round ends.
func (e *evaluation) queue(r *kgo.Record) {
	if e.round.failure != nil {
		return
	}
	e.out = append(e.out, r)
	e.round.queuedBytes += queuedRecordBytes + cap(r.Key) + cap(r.Value)
	if e.round.queuedBytes > maxQueuedBytes && e.round.sendEarly != nil {
		e.round.failure = e.round.sendEarly()
	}
}

func (e *evaluation) sendQueued(ctx context.Context) error {
	if err := e.produce(ctx, e.out); err != nil {
		return err
	}
	clear(e.out)
	e.out = e.out[:0]
	e.round.queuedBytes = 0
	return nil
}

// endRound returns once the brokers have all of the round's results.
func (e *evaluation) endRound(ctx context.Context) error {
	e.closeRejectedMessage()
	if e.round.leftOut > 0 {
		e.metrics.leftOut.Add(float64(e.round.leftOut))
		e.log.Warn().Int("records", e.round.leftOut).Msg("too many records were rejected to give each a dead letter")
	}
	e.round.leftOut = 0
	e.round.letterBytes = 0
	if e.round.failure != nil {
		return e.round.failure
	}
	return e.sendQueued(ctx)
}

// reject makes a dead letter of unreadable input, unless an earlier owner has, or there are too many.
func (e *evaluation) reject(r input.Rejection) {
	if r.Message < e.sent {
		return
	}
	place := inputPlace{partitionID: e.reading, Offset: r.Message}
	message := &e.round.message
	if message.place != place {
		e.closeRejectedMessage()
		message.place = place
	}
	if message.letters >= maxLettersPerMessage || e.round.letterBytes >= maxLetterBytesPerRound {
		if message.leftOut == 0 {
			message.firstCause = r.Cause
		}
		message.leftOut++
		return
	}
	place.Member = printable.Clip(r.Member(), maxCauseBytes)
	place.Line = r.Line
	place.Record = r.Record
	letter := encodeDeadLetter(e.topics.deadLetters, r.Cause, &place, r.Text)
	message.letters++
	e.round.letterBytes += len(letter.Value)
	e.queue(letter)
}

// A closingLetter is a message's last dead letter, if some of its rejections have none.
type closingLetter struct {
	deadLetter
	LeftOut int `json:"left_out"`
}

// closeRejectedMessage says how many of the message's dead letters were left out, if any were.
func (e *evaluation) closeRejectedMessage() {
	message := e.round.message
	e.round.message = rejectedMessage{}
	if message.leftOut == 0 {
		return
	}
	e.round.leftOut += message.leftOut
	cause := fmt.Sprintf("%d rejected records have no dead letter; the first: %s", message.leftOut, message.firstCause)
	value, _ := json.Marshal(closingLetter{ // Strings and numbers always marshal.
		deadLetter: deadLetter{
			Version:    deadLetterVersion,
			Cause:      printable.Clip(cause, maxCauseBytes),
			inputPlace: &message.place,
		},
		LeftOut: message.leftOut,
	})
	e.queue(&kgo.Record{Topic: e.topics.deadLetters, Value: value})
}

// shortenDeadLetter halves a letter's text, or else its member or cause, and reports whether it could.
func shortenDeadLetter(r *kgo.Record) bool {
	var letter map[string]json.RawMessage
	if err := json.Unmarshal(r.Value, &letter); err != nil {
		return false
	}
	for _, name := range []string{"text", "member", "cause"} {
		var text string
		err := json.Unmarshal(letter[name], &text)
		if err != nil || len(text) <= shortestText {
			continue
		}
		letter[name], _ = json.Marshal(printable.Clip(text, len(text)/2)) // A string always marshals.
		r.Value, _ = json.Marshal(letter)                                 // So does what was just decoded.
		return true
	}
	return false
}
