package elastic

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/tracewarden/tracewarden/internal/sink"
)

const (
	// indexPrefix has one hyphen, so that it matches Kibana's logs-* but not
	// the logs-*-* that Elasticsearch reserves for data streams.
	indexPrefix = "logs-tracewarden.alerts."
	maxIDBytes  = 512
)

// bulkLines returns the action and source lines that store d. Its time picks the monthly
// index. Ids are unique only within an index, so that time must be the same in all revisions.
func bulkLines(d sink.Document, ingested time.Time) ([]byte, error) {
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
	source, err := sourceOf(d, ingested)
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

// sourceOf returns the body on one line, with event.ingested set.
func sourceOf(d sink.Document, ingested time.Time) ([]byte, error) {
	var body, event map[string]json.RawMessage
	// Go passes invalid UTF-8 through a RawMessage; the cluster rejects it.
	text := bytes.ToValidUTF8(d.Body, []byte("\uFFFD"))
	if json.Unmarshal(text, &body) != nil || json.Unmarshal(body["event"], &event) != nil || event == nil {
		return nil, errors.New(`the body is not a JSON object with an "event" object`)
	}
	event["ingested"] = ingested.UTC().AppendFormat(nil, `"2006-01-02T15:04:05.000Z"`)
	stamped, err := json.Marshal(event)
	if err != nil {
		return nil, err
	}
	body["event"] = stamped
	return json.Marshal(body)
}
