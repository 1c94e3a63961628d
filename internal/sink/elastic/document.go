package elastic

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

const (
	// indexPrefix has one hyphen, so that it matches Kibana's logs-* but not
	// the logs-*-* that Elasticsearch reserves for data streams.
	indexPrefix = "logs-tracewarden.alerts."
	maxIDBytes  = 512
)

// Document is one revision of one alert.
type Document struct {
	// ID is the same for every revision.
	ID string `json:"id"`
	// Time picks the monthly index, in UTC. Ids are unique only within an
	// index, so all revisions must fall in one month.
	Time time.Time `json:"time"`
	// Version orders the revisions, and the highest is kept. It is not negative.
	Version int64 `json:"version"`
	// Body is a JSON object with an "event" object in it.
	Body json.RawMessage `json:"body"`
	// Withdrawn has the document deleted instead. It needs no version or body.
	Withdrawn bool `json:"withdrawn,omitempty"`
}

// bulkLines returns the action and source lines that store d.
func (d Document) bulkLines(ingested time.Time) ([]byte, error) {
	// The cluster refuses a whole request for one such action line.
	if d.ID == "" || len(d.ID) > maxIDBytes {
		return nil, fmt.Errorf("the id must be 1 to %d bytes long", maxIDBytes)
	}
	if d.Version < 0 {
		return nil, errors.New("the version is negative")
	}
	index := indexPrefix + d.Time.UTC().Format("2006.01")
	if d.Withdrawn {
		action, err := json.Marshal(map[string]any{"delete": map[string]any{"_index": index, "_id": d.ID}})
		return append(action, '\n'), err
	}
	source, err := d.source(ingested)
	if err != nil {
		return nil, err
	}
	action, err := json.Marshal(map[string]any{"index": map[string]any{
		"_index":       index,
		"_id":          d.ID,
		"version":      d.Version,
		"version_type": "external",
	}})
	if err != nil {
		return nil, err
	}
	return fmt.Appendf(nil, "%s\n%s\n", action, source), nil
}

// source returns the body on one line, with event.ingested set.
func (d Document) source(ingested time.Time) ([]byte, error) {
	var body, event map[string]json.RawMessage
	// Go passes invalid UTF-8 through a RawMessage; the cluster rejects it.
	if json.Unmarshal(bytes.ToValidUTF8(d.Body, []byte("\uFFFD")), &body) != nil ||
		json.Unmarshal(body["event"], &event) != nil || event == nil {
		return nil, errors.New(`the body is not a JSON object with an "event" object`)
	}
	event["ingested"] = ingested.UTC().AppendFormat(nil, `"2006-01-02T15:04:05.000Z"`)
	var err error
	if body["event"], err = json.Marshal(event); err != nil {
		return nil, err
	}
	return json.Marshal(body)
}
