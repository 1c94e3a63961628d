package kafka

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/internal/sink"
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

// The value of a record of the matches topic is a byte for its form, the sender's watermark in seconds, and a body.
// A later version of a form gets a new number.
const (
	// plainMatchForm has the name of the match's series as its key, and the match's wire form as its body.
	plainMatchForm = 1
	// ratedMatchForm has one more byte before the wire form, the match's own severity.
	ratedMatchForm = 2
	// rulingForm has an open event's caller as its key, and a ruling on that event as its body.
	rulingForm = 3
	// amendmentsForm has the name of a series as its key, and amendments to that series as its body.
	amendmentsForm = 4
)

const (
	headerBytes     = 1 + 8
	usualMatchBytes = 1024
	// fullRecordBytes is the size from which further amendments go into another record.
	fullRecordBytes = 48 << 10
)

var errMatchFormat = errors.New("a match is in an unknown format")

func newValue(form byte, watermark time.Time) []byte {
	value := make([]byte, 0, usualMatchBytes)
	value = append(value, form)
	return binary.BigEndian.AppendUint64(value, uint64(watermark.Unix()))
}

func cutHeader(value []byte) (form byte, watermark time.Time, body []byte, err error) {
	if len(value) <= headerBytes {
		return 0, time.Time{}, nil, errMatchFormat
	}
	watermark = time.Unix(int64(binary.BigEndian.Uint64(value[1:])), 0).UTC()
	return value[0], watermark, value[headerBytes:], nil
}

func encodeMatch(topic string, m *correlate.Match, watermark time.Time) *kgo.Record {
	value := newValue(plainMatchForm, watermark)
	if m.Severity != 0 {
		value[0] = ratedMatchForm
		value = append(value, byte(m.Severity))
	}
	value = m.AppendWire(value)
	return &kgo.Record{Topic: topic, Key: m.AppendSeriesName(nil), Value: value}
}

// decodeMatch unpacks the match's event into e.
func decodeMatch(set *rules.Set, r *kgo.Record, e *normalize.Event) (correlate.Match, error) {
	form, _, wire, err := cutHeader(r.Value)
	if err != nil {
		return correlate.Match{}, err
	}
	var severity rules.Severity
	if form == ratedMatchForm {
		severity = rules.Severity(wire[0])
		wire = wire[1:]
	}
	isRated := rules.Low <= severity && severity <= rules.Critical
	if form != plainMatchForm && !isRated {
		return correlate.Match{}, errMatchFormat
	}
	m, err := correlate.FromWire(set, r.Key, string(wire), e)
	m.Severity = severity
	m.Position = r.Offset
	return m, err
}

func encodeRuling(topic string, r *engine.Ruling, watermark time.Time) *kgo.Record {
	key := binary.BigEndian.AppendUint64(nil, r.Caller)
	return &kgo.Record{Topic: topic, Key: key, Value: r.Append(newValue(rulingForm, watermark))}
}

// encodeAmendments puts many into a record, since a window is built anew for each record that takes matches back.
func encodeAmendments(topic, series string, amendments []correlate.Amendment, watermark time.Time) []*kgo.Record {
	var records []*kgo.Record
	var last *kgo.Record
	for i := range amendments {
		if last == nil || len(last.Value) >= fullRecordBytes {
			last = &kgo.Record{Topic: topic, Key: []byte(series), Value: newValue(amendmentsForm, watermark)}
			records = append(records, last)
		}
		last.Value = amendments[i].Append(last.Value)
	}
	return records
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
	Text  string        `json:"text,omitempty"`
	Alert *refusedAlert `json:"alert,omitempty"`
}

// A refusedAlert is what it takes, beside the text, to send an alert or a withdrawal again.
type refusedAlert struct {
	ID        string    `json:"id"`
	Time      time.Time `json:"time"`
	Revision  int64     `json:"revision"`
	Withdrawn bool      `json:"withdrawn,omitempty"`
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
	return deadLetter{Cause: cause, inputPlace: from, Text: text}.encode(topic)
}

func encodeRefusal(topic string, f *sink.Failure) *kgo.Record {
	d := &f.Document
	alert := &refusedAlert{ID: d.ID, Time: d.Time, Revision: d.Version, Withdrawn: d.Withdrawn}
	return deadLetter{Cause: f.Err.Error(), Text: string(d.Body), Alert: alert}.encode(topic)
}

func (letter deadLetter) encode(topic string) *kgo.Record {
	letter.Version = deadLetterVersion
	letter.Cause = printable.Clip(letter.Cause, maxCauseBytes)
	letter.Text = printable.Clip(letter.Text, maxDeadLetterBytes)
	value, _ := json.Marshal(letter) // Strings, numbers and valid times always marshal.
	return &kgo.Record{Topic: topic, Value: value}
}
