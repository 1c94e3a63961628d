// This file lets a Rego test see the alerts that its rule raises, and not only its matches.

package authoring

import (
	"bytes"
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
		if err := json.Unmarshal(records, &items); err != nil {
			return nil, errors.New("the second argument is an array of records or events")
		}
		alerts, err := scanItems(set, rule, items)
		if err != nil {
			return nil, err
		}
		return json.Marshal(alerts)
	}
}

// scanItems returns the alerts that one rule raises. Its errors count items from 0, as Rego does.
func scanItems(set *rules.Set, rule *rules.Rule, items []json.RawMessage) ([]*alert.Alert, error) {
	const workers = 1
	batch := engine.NewBatch(engine.Options{Rules: set}, workers)
	handler := batch.Handlers()[0]
	for i, item := range items {
		e, err := normalize.Parse(item)
		if errors.Is(err, normalize.ErrNotRecord) {
			e, err = decodeEvent(item, i)
		}
		if err != nil {
			return nil, fmt.Errorf("item %d: %w", i, err)
		}
		handler.Event(&e, input.Place{File: "item", Line: i + 1})
	}

	groups, stats, err := batch.Finish()
	if failure, failed := stats.Failures[rule.ID]; failed {
		return nil, fmt.Errorf("item %d: %s", failure.At.Line-1, failure.Cause)
	}
	if err != nil {
		return nil, err
	}
	alerts := []*alert.Alert{} // The test must see an empty array, not null.
	for _, g := range groups {
		if g.Rule == rule {
			alerts = append(alerts, alert.New(g))
		}
	}
	return alerts, nil
}

// decodeEvent reads an event that is written in the schema. One with no id
// gets one from its index, so that it is not taken for a duplicate of another.
func decodeEvent(text []byte, index int) (normalize.Event, error) {
	var whole struct {
		normalize.Event
		Request json.RawMessage
		Raw     json.RawMessage
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&whole); err != nil {
		return normalize.Event{}, fmt.Errorf("neither an audit record nor an event: %w", err)
	}
	e := whole.Event
	if e.Time.Unix() <= 0 {
		return normalize.Event{}, errors.New("the event has no time")
	}
	if e.ID == "" {
		e.ID = fmt.Sprint("item-", index)
	}
	e.Time = e.Time.UTC()
	e.Request = string(whole.Request)
	e.Raw = string(whole.Raw)
	return e, nil
}
