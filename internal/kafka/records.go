package kafka

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// This file has the formats of what workers store in Kafka. Each carries its version, and every later release reads it.

// A record of the sessions topic says in its key what it is. A fact is a packed event, and progress is a JSON list.
const (
	factKey     = "fact/1"
	progressKey = "progress/1"
)

// A partitionID names a partition.
type partitionID struct {
	Topic     string `json:"topic"`
	Partition int32  `json:"partition"`
}

// A progress is how far one input partition has been read. It is sent after the facts that were read so far.
type progress struct {
	partitionID
	// Clock is the event time reached.
	Clock time.Time `json:"clock"`
	// CaughtUp is a wall time such that all that the partition held then has been read.
	CaughtUp time.Time `json:"caught_up"`
	// Active is when the partition last gave a record, or changed hands.
	Active time.Time `json:"active"`
}

// A record of the matches topic has the name of the match's series as its key. Its value is
// a byte for the version, the sender's watermark in seconds, and the match's wire form. Version 2
// has one more byte before the wire form, the match's own severity. A match that sets none is written
// as version 1, which a worker of an earlier release can read.
const (
	plainMatchVersion = 1
	ratedMatchVersion = 2
	matchHeaderBytes  = 1 + 8
	usualMatchBytes   = 1024
)

var errMatchFormat = errors.New("a match is in an unknown format")

func encodeMatch(topic string, m *correlate.Match, watermark time.Time) *kgo.Record {
	value := make([]byte, 0, usualMatchBytes)
	value = append(value, plainMatchVersion)
	value = binary.BigEndian.AppendUint64(value, uint64(watermark.Unix()))
	if m.Severity != 0 {
		value[0] = ratedMatchVersion
		value = append(value, byte(m.Severity))
	}
	value = m.AppendWire(value)
	return &kgo.Record{Topic: topic, Key: m.AppendSeriesName(nil), Value: value}
}

// decodeMatch unpacks the match's event into e.
func decodeMatch(set *rules.Set, r *kgo.Record, e *normalize.Event) (correlate.Match, time.Time, error) {
	severity, wire, err := cutMatchHeader(r.Value)
	if err != nil {
		return correlate.Match{}, time.Time{}, err
	}
	watermark := time.Unix(int64(binary.BigEndian.Uint64(r.Value[1:])), 0).UTC()
	m, err := correlate.FromWire(set, r.Key, string(wire), e)
	m.Severity = severity
	m.Position = r.Offset
	return m, watermark, err
}

// cutMatchHeader returns a match's own severity, which is zero in version 1, and its wire form.
func cutMatchHeader(value []byte) (severity rules.Severity, wire []byte, err error) {
	if len(value) <= matchHeaderBytes {
		return 0, nil, errMatchFormat
	}
	rest := value[matchHeaderBytes:]
	switch value[0] {
	case plainMatchVersion:
		return 0, rest, nil
	case ratedMatchVersion:
		severity = rules.Severity(rest[0])
		if rules.Low <= severity && severity <= rules.Critical {
			return severity, rest[1:], nil
		}
	}
	return 0, nil, errMatchFormat
}

// metadataForm is stored with each committed offset. Its number is a [position]'s sent.
const metadataForm = "tracewarden/1 %d"

func encodeMetadata(sent int64) string { return fmt.Sprintf(metadataForm, sent) }

// decodeMetadata returns 0 for an offset that someone has reset, so all results are sent again.
func decodeMetadata(metadata *string) (sent int64) {
	if metadata != nil {
		_, _ = fmt.Sscanf(*metadata, metadataForm, &sent)
	}
	return sent
}

const (
	deadLetterVersion  = 1
	maxCauseBytes      = 2048
	maxDeadLetterBytes = 128 << 10
)

// A deadLetter is input that could not be read, or an alert that could not be stored.
type deadLetter struct {
	Version int    `json:"version"`
	Cause   string `json:"cause"`
	// An alert has no place.
	*inputPlace
	Text string `json:"text,omitempty"`
}

// An inputPlace is where a record lies in the input topics.
type inputPlace struct {
	partitionID
	Offset int64  `json:"offset"`
	Member string `json:"member,omitempty"`
	Line   int    `json:"line,omitempty"`
	Record int    `json:"record,omitempty"`
}

func encodeDeadLetter(topic, cause string, from *inputPlace, text string) *kgo.Record {
	value, _ := json.Marshal(deadLetter{ // Strings and numbers always marshal.
		Version:    deadLetterVersion,
		Cause:      printable.Clip(cause, maxCauseBytes),
		inputPlace: from,
		Text:       printable.Clip(text, maxDeadLetterBytes),
	})
	return &kgo.Record{Topic: topic, Value: value}
}
