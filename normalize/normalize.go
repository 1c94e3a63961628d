// Package normalize maps cloud audit records to one event and principal schema.
//
// Start with [Parse]. It recognises the cloud from the record itself and does
// no I/O.
package normalize

import (
	_ "embed" // for the schema
	"errors"
	"fmt"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

//go:embed schema.json
var schema string

// Schema returns the JSON Schema of an event as rules see it.
func Schema() []byte { return []byte(schema) }

// ErrNotRecord is the error for JSON that is no audit record of a known cloud.
var ErrNotRecord = errors.New("not an audit record of a known cloud")

// ErrOtherLog is the error for a known cloud's record that is no audit record,
// such as an application's log line or a metric in the same export.
var ErrOtherLog = errors.New("a cloud's log record of another kind than audit")

// Parse maps one JSON record. The event shares no memory with record, so the caller may reuse that at once.
func Parse(record []byte) (Event, error) {
	var parser jsonindex.Parser
	text := string(record)
	value, end, err := parser.Parse(text)
	if err == nil && jsonindex.SkipSpace(text, end) < len(text) {
		err = jsonindex.ErrSyntax
	}
	if err != nil {
		return Event{}, fmt.Errorf("byte %d: %w", end, err)
	}
	var e Event
	if err := new(Mapper).Map(value, &e); err != nil {
		return Event{}, err
	}
	return e, nil
}
