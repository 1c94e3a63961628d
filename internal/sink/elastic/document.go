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

// An operation is what a bulk action does.
type operation int

const (
	storeAlert operation = iota
	deleteAlert
	recordWithdrawal
)

// verb is the operation's name in a bulk request and in its answer.
func (o operation) verb() string {
	if o == deleteAlert {
		return "delete"
	}
	return "index"
}

// An action is one item of a bulk request.
type action struct {
	operation operation
	target    target
	source    []byte // none for a deletion
}

// A target says which document an action changes, and on what condition.
type target struct {
	Index       string `json:"_index"`
	ID          string `json:"_id"`
	Version     *int64 `json:"version,omitempty"`
	VersionType string `json:"version_type,omitempty"`
}

// appendTo adds the action's lines to the body of a bulk request.
func (a action) appendTo(body []byte) []byte {
	line, _ := json.Marshal(map[string]target{a.operation.verb(): a.target}) // Strings and numbers always marshal.
	body = append(body, line...)
	body = append(body, '\n')
	if a.source != nil {
		body = append(body, a.source...)
		body = append(body, '\n')
	}
	return body
}

// actionsOf returns the actions that store or withdraw d. Its time picks the monthly
// index. Ids are unique only within an index, so that time must be the same in all revisions.
func actionsOf(d sink.Document, now time.Time) ([]action, error) {
	// The cluster refuses a whole request for one such action line.
	if !validID(d.ID) {
		return nil, fmt.Errorf("the id must be 1 to %d bytes long", maxIDBytes)
	}
	if d.Version < 0 {
		return nil, errors.New("the version is negative")
	}
	if d.Withdrawn {
		return withdrawalActions(d, now)
	}
	source, err := sourceOf(d, now)
	if err != nil {
		return nil, err
	}
	alert := target{Index: indexOf(d), ID: d.ID, Version: &d.Version, VersionType: "external"}
	return []action{{operation: storeAlert, target: alert, source: source}}, nil
}

func validID(id string) bool { return id != "" && len(id) <= maxIDBytes }

func indexOf(d sink.Document) string { return indexPrefix + d.Time.UTC().Format("2006.01") }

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
