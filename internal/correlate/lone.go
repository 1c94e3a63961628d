package correlate

import (
	"github.com/tracewarden/tracewarden/internal/fields"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
)

// Most series of a rule with a threshold never get a second match: one for each user who mistypes a password, or
// for each short session. A stream keeps such a match packed, at a third of the memory,
// and makes a window only for the next.

// loneOverhead is the memory that a lone match takes beside its text.
const loneOverhead = 120

// A loneMatch is the only match of its series.
type loneMatch struct {
	portable string
	number   uint64 // names the stored entry
	position int64
	end      int64 // as of a burst
}

func (l *loneMatch) key() state.Key { return state.Key{Kind: state.LoneMatch, Number: l.number} }

func (l *loneMatch) size(seriesName string) int {
	return loneOverhead + len(seriesName) + len(l.portable)
}

// keepIfLone keeps a match that starts a series and can raise no alert by itself, and reports whether it did.
func (t *StreamTable) keepIfLone(name []byte, m *Match) bool {
	if m.Note != "" || leastMatches(m.Rule) < 2 || t.table.series[string(name)] != nil {
		return false
	}
	if _, second := t.lone[string(name)]; second {
		return false
	}
	t.numbered++
	l := loneMatch{portable: m.Portable(), number: t.numbered, position: m.Position}
	l.end = max(m.Event.Time.Unix(), t.clock.Unix()) + int64(m.Rule.Group.Within.Seconds())
	t.holdLone(string(name), l)
	if t.changes.Kept() {
		b := make([]byte, 0, l.size(string(name)))
		b = fields.AppendText(b, string(name))
		b = fields.AppendText(b, l.portable)
		t.changes.Put(l.key(), fields.AppendNumber(b, uint64(l.end)))
	}
	return true
}

func (t *StreamTable) holdLone(name string, l loneMatch) {
	t.lone[name] = l
	t.bytes += l.size(name)
}

func (t *StreamTable) dropLone(name string) {
	l := t.lone[name]
	delete(t.lone, name)
	t.bytes -= l.size(name)
	t.changes.Delete(l.key())
}

// unpackLone moves a series' lone match, if it has one, into a window.
func (t *StreamTable) unpackLone(s *series) {
	l, found := t.lone[s.name]
	if !found {
		return
	}
	t.dropLone(s.name)
	m, _ := fromPortable(s.rule, s.name, l.portable, new(normalize.Event)) // It was made here, or checked.
	m.Position = l.position
	t.addToSeries(s, &m)
}

// reviewLone is for new rules. A lone match is dropped if its rule has gone, and unpacked if it could now alert.
func (t *StreamTable) reviewLone(name string) {
	rule, err := ruleOf(t.rules, name)
	switch {
	case err != nil:
		t.dropLone(name)
		t.dropped++
	case leastMatches(rule) < 2:
		t.unpackLone(t.table.seriesOf([]byte(name), rule, ""))
	}
}

func (t *StreamTable) reviewAllLone() {
	for name := range t.lone {
		t.reviewLone(name)
	}
}

func (t *StreamTable) restoreLone(number uint64, value []byte) error {
	r := fields.NewReader(string(value))
	name := r.Text()
	l := loneMatch{portable: r.Text(), number: number}
	l.end = int64(r.Number())
	if err := r.Err(); err != nil {
		return err
	}
	if _, err := fromPortable(nil, name, l.portable, new(normalize.Event)); err != nil {
		return err
	}
	t.holdLone(name, l)
	t.loneRestored = true
	return nil
}
