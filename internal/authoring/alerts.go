package authoring

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// Alerts returns the function behind tracewarden.alerts in Rego tests. It runs
// the whole engine over raw records or events, and returns one rule's alerts.
func Alerts(set *rules.Set) func(id string, records []byte) ([]byte, error) {
	return func(id string, records []byte) ([]byte, error) {
		rule, err := set.Rule(id)
		if err != nil {
			return nil, err
		}
		var items []json.RawMessage
		if json.Unmarshal(records, &items) != nil {
			return nil, errors.New("the second argument is an array of records or events")
		}
		batch := engine.NewBatch(engine.Options{Rules: set}, 1)
		for i, item := range items {
			e, err := normalize.Parse(item)
			if errors.Is(err, normalize.ErrNotRecord) {
				e, err = decodeEvent(item, i)
			}
			if err != nil {
				return nil, fmt.Errorf("item %d: %w", i, err)
			}
			batch.Handlers()[0].Event(&e, input.Place{File: "item", Line: i + 1})
		}
		groups, stats, err := batch.Finish()
		if failure, failed := stats.Failures[id]; failed {
			return nil, fmt.Errorf("item %d: %s", failure.At.Line-1, failure.Cause)
		}
		alerts := []*alert.Alert{}
		for _, g := range groups {
			if g.Rule == rule {
				alerts = append(alerts, alert.New(g))
			}
		}
		text, marshalErr := json.Marshal(alerts)
		return text, cmp.Or(err, marshalErr)
	}
}

// decodeEvent reads an event in the schema. One with no id is no duplicate of another.
func decodeEvent(text []byte, index int) (normalize.Event, error) {
	var whole struct {
		normalize.Event
		Request, Raw json.RawMessage
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&whole); err != nil {
		return normalize.Event{}, fmt.Errorf("neither an audit record nor an event: %w", err)
	}
	e := whole.Event
	if e.Time.Unix() <= 0 {
		return e, errors.New("the event has no time")
	}
	e.ID, e.Time = cmp.Or(e.ID, fmt.Sprint("item-", index)), e.Time.UTC()
	e.Request, e.Raw = string(whole.Request), string(whole.Raw)
	return e, nil
}
