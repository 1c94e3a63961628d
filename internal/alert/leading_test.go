package alert

import (
	"fmt"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/rules"
)

func TestTheMessageFitsTheSeverity(t *testing.T) {
	type match struct {
		step     string
		severity rules.Severity
	}
	sequence := rules.Group{Within: time.Hour, Sequence: []map[string]int{{"a": 1}, {"b": 1}}}
	for _, c := range []struct {
		name    string
		group   rules.Group
		matches []match
		want    string // the severity, its score, the message and the source
	}{
		{
			name:    "the first of the highest",
			group:   rules.Group{Per: time.Hour},
			matches: []match{{"", rules.Low}, {"", rules.Medium}, {"", rules.Medium}},
			want:    "medium 47 match 1 of 3 host1",
		},
		{
			name:    "the highest of a sequence's last stage",
			group:   sequence,
			matches: []match{{"a", rules.Low}, {"b", rules.Low}, {"b", 0}},
			want:    "high 73 match 2 of 3 host0",
		},
		{
			name:    "never a sequence's first stage",
			group:   sequence,
			matches: []match{{"a", rules.Critical}, {"b", rules.Low}},
			want:    "critical 99 match 1 of 2 host0",
		},
	} {
		rule := hourly("{detail} of {count}")
		rule.Group = c.group
		table := correlate.NewTable()
		for i, m := range c.matches {
			e := call(i, "DeleteUser")
			e.Source.Address = fmt.Sprint("host", i)
			verdict := rules.Match{Step: m.step, Severity: m.severity, Detail: fmt.Sprint("match ", i)}
			table.Add(&correlate.Match{Rule: rule, Match: verdict, Event: e})
		}
		a := New(table.Groups()[0])
		got := fmt.Sprintf("%s %d %s %s", a.Tracewarden.Severity, a.Event.RiskScore, a.Message, a.Source.Address)
		if got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}
