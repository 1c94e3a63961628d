package correlate

import (
	"errors"
	"time"

	"github.com/tracewarden/tracewarden/internal/fields"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// An Amendment gives the matches that an open event has in one series, in the place of those that it had.
// An event is open while a record that comes late could change its attribution.
type Amendment struct {
	// Event is the same in all amendments of one event.
	Event uint64
	Time  time.Time
	// Version orders the amendments of one event, where they can come twice or out of order. Otherwise it is 0.
	Version uint64
	// Final says that the event is open no more.
	Final bool
	// Matches are from [Match.Portable]. There are none if the event has left the series.
	Matches []string
}

// Append appends the amendment's stored form.
func (a *Amendment) Append(b []byte) []byte {
	b = fields.AppendNumber(b, a.Event)
	b = fields.AppendNumber(b, uint64(a.Time.Unix()))
	b = fields.AppendNumber(b, a.Version)
	b = fields.AppendFlag(b, a.Final)
	return fields.AppendTexts(b, a.Matches)
}

// ReadAmendments reads stored amendments that follow each other. They share the text's memory.
func ReadAmendments(text string) ([]Amendment, error) {
	var amendments []Amendment
	r := fields.NewReader(text)
	for r.More() {
		var a Amendment
		a.Event = r.Number()
		a.Time = time.Unix(int64(r.Number()), 0)
		a.Version = r.Number()
		a.Final = r.Flag()
		a.Matches = r.Texts()
		for _, portable := range a.Matches {
			if _, err := fromPortable(nil, "", portable, new(normalize.Event)); err != nil {
				return nil, err
			}
		}
		amendments = append(amendments, a)
	}
	return amendments, r.Err()
}

// Portable returns all that a table needs of the match, beside the name of its series: its own severity as a byte,
// and its wire form.
func (m *Match) Portable() string {
	return string(m.AppendWire([]byte{byte(m.Severity)}))
}

// fromPortable unpacks the match's event into e.
func fromPortable(rule *rules.Rule, seriesName, portable string, e *normalize.Event) (Match, error) {
	if portable == "" || rules.Severity(portable[0]) > rules.Critical {
		return Match{}, errors.New("a match has no valid severity")
	}
	m, err := fromWire(rule, seriesName, portable[1:], e)
	m.Severity = rules.Severity(portable[0])
	return m, err
}
