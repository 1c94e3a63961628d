package undelivered

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/sink"
)

const (
	letterVersion = 1
	// clipMark ends a text that was too long for its letter.
	clipMark = "…"
)

const (
	errClipped defect = "the alert was too long for its dead letter and is cut off; scan its logs to store it"
	errUnnamed defect = "the dead letter is of a withdrawal, and does not say of which alert; " +
		"the worker's log has the id, by which to delete it"
)

// Windows returns the length of a rule's windows, or 0 if the rule is not known. An error ends the resend.
// It is needed for a dead letter that has only the document, which does not say where its first window starts.
type Windows func(rule string) (time.Duration, error)

// A letter is what is needed of a record of the dead letter topic. Package kafka writes them.
type letter struct {
	// Topic is set only for rejected input.
	Topic *string `json:"topic"`
	// Text is an alert's document. A withdrawal has none.
	Text string `json:"text"`
	// Alert is missing from the letters of earlier releases.
	Alert *struct {
		ID        string    `json:"id"`
		Time      time.Time `json:"time"`
		Revision  int64     `json:"revision"`
		Withdrawn bool      `json:"withdrawn"`
	} `json:"alert"`
}

func (c *contents) addLetter(line, rawVersion []byte, windows Windows) error {
	var version int
	if json.Unmarshal(rawVersion, &version) != nil {
		return errDamaged
	}
	if version != letterVersion {
		return fmt.Errorf("version %d of dead letters is unknown; resend with the release that wrote them", version)
	}
	c.letters++
	var l letter
	if json.Unmarshal(line, &l) != nil {
		return errDamaged
	}
	if l.Topic != nil {
		c.skipped++
		return nil
	}
	doc, err := l.document(windows)
	if err != nil {
		return err
	}
	c.docs = append(c.docs, doc)
	return nil
}

func (l *letter) document(windows Windows) (sink.Document, error) {
	switch {
	case strings.HasSuffix(l.Text, clipMark):
		return sink.Document{}, errClipped
	case l.Alert == nil && l.Text == "":
		return sink.Document{}, errUnnamed
	case l.Alert == nil:
		return documentOf([]byte(l.Text), windows)
	case l.Alert.ID == "" || l.Alert.Time.IsZero():
		return sink.Document{}, errDamaged
	}
	doc := sink.Document{ID: l.Alert.ID, Time: l.Alert.Time, Version: l.Alert.Revision, Withdrawn: l.Alert.Withdrawn}
	if doc.Withdrawn {
		return doc, nil
	}
	doc.Body = []byte(l.Text)
	if !json.Valid(doc.Body) {
		return sink.Document{}, errDamaged
	}
	return doc, nil
}

// documentOf works out from an alert's body what the stream gave to the sink.
func documentOf(body []byte, windows Windows) (sink.Document, error) {
	var alert struct {
		First time.Time `json:"@timestamp"`
		Event struct {
			ID string `json:"id"`
		} `json:"event"`
		Rule struct {
			ID string `json:"id"`
		} `json:"rule"`
		Tracewarden struct {
			Revision *int64 `json:"revision"`
		} `json:"tracewarden"`
	}
	if json.Unmarshal(body, &alert) != nil {
		return sink.Document{}, errDamaged
	}
	if alert.Event.ID == "" || alert.First.IsZero() || alert.Tracewarden.Revision == nil {
		return sink.Document{}, errDamaged
	}
	window, err := windows(alert.Rule.ID)
	if err != nil {
		return sink.Document{}, err
	}
	start := windowStart(alert.First, window)
	return sink.Document{ID: alert.Event.ID, Time: start, Version: *alert.Tracewarden.Revision, Body: body}, nil
}

// windowStart returns the start of the window that a time falls in. Windows are counted from 1970.
// If their length is not known it returns the time itself, whose month is the same for any length that divides a day.
func windowStart(at time.Time, window time.Duration) time.Time {
	seconds := int64(window / time.Second)
	if seconds == 0 {
		return at
	}
	return time.Unix(at.Unix()/seconds*seconds, 0).UTC()
}
