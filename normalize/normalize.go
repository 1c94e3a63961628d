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

// A mapper fills the event from a record, or returns ErrNotRecord if
// the record is not of its cloud.
type mapper func(record jsonindex.Value, e *Event) error

// Parse maps one JSON record.
func Parse(record []byte) (Event, error) {
	var (
		parser jsonindex.Parser
		e      Event
	)
	text := string(record)
	v, n, err := parser.Parse(text)
	if err == nil && jsonindex.SkipSpace(text, n) < len(text) {
		err = jsonindex.ErrSyntax
	}
	if err != nil {
		return Event{}, fmt.Errorf("byte %d: %w", n, err)
	}
	if err := new(Mapper).Map(v, &e); err != nil {
		return Event{}, err
	}
	return e, nil
}

// A Mapper is [Parse] for this module's reader, which has parsed the JSON
// already. It remembers recent callers by their text, so it must be zeroed
// before that text's memory is used again.
type Mapper struct {
	aws awsCallers
}

// Map overwrites e, whose strings then share the record's memory, and reuses its Resources.
func (m *Mapper) Map(record jsonindex.Value, e *Event) error {
	for _, fill := range [...]mapper{m.aws.mapRecord, mapHuawei, mapGCP, mapWorkspace, mapAzure} {
		*e = Event{Resources: e.Resources[:0]}
		switch err := fill(record, e); {
		case err == nil:
			e.Raw = record.Raw()
			e.Source.IP = ipOf(e.Source.Address)
			if e.Account == "" {
				e.Account = e.Principal.Account
			}
			return nil
		case !errors.Is(err, ErrNotRecord):
			return err
		}
	}
	return ErrNotRecord
}

// fromOtherAccount is CrossAccount for a cloud whose callers all belong to an account.
func fromOtherAccount(e *Event) bool {
	caller := &e.Principal
	return caller.Kind != KindService && caller.Account != "" && e.Account != "" && caller.Account != e.Account
}
