package engine

import (
	"maps"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/fields"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/normalize"
)

// A Ruling is what the rules made of an open event, with what was known of its caller at the time.
type Ruling struct {
	// Caller is the same for all events of a session, and for all rulings on one event.
	Caller uint64

	event       eventcodec.Packed   // as it was logged
	attribution uint64              // see attributionHash
	final       bool                // the attribution is settled, so this is the event's last ruling
	matches     map[string][]string // in their portable form, by the name of their series
}

// attributionHash is the same for two attributions of an event if rules cannot tell them apart.
func attributionHash(attributed *normalize.Event, verdict lineage.Verdict) uint64 {
	if verdict.Superseded {
		return 0
	}
	return xxhash.Sum64String(string(eventcodec.PackClipped(attributed, correlate.MaxTextBytes)))
}

// callerHash uses only what attribution leaves as it is.
func callerHash(p *normalize.Principal) uint64 {
	return xxhash.Sum64String(p.Account + "/" + p.Session + "/" + p.ID)
}

// rule judges an open event. Matches that are only noted raise no alert, and are passed on as final ones are.
func (w *worker) rule(logged eventcodec.Packed, e *normalize.Event, at input.Place, verdict lineage.Verdict) *Ruling {
	r := &Ruling{
		Caller:      callerHash(&e.Principal),
		event:       logged,
		attribution: attributionHash(e, verdict),
		final:       !mayChange(verdict),
	}
	w.judgeInto(e, at, verdict, func(m *correlate.Match) {
		if m.Note != "" {
			w.matched(m)
			return
		}
		if r.matches == nil {
			r.matches = map[string][]string{}
		}
		series := string(m.AppendSeriesName(nil))
		r.matches[series] = append(r.matches[series], m.Portable())
	})
	return r
}

// mayChange reports whether an event with that verdict is open.
func mayChange(verdict lineage.Verdict) bool { return len(verdict.Watch) > 0 }

func (r *Ruling) series() []string { return slices.Sorted(maps.Keys(r.matches)) }

// matchesHash tells two rulings on one attribution apart, which different rules can give.
func (r *Ruling) matchesHash() uint64 {
	var sum uint64
	for series, matches := range r.matches {
		for _, m := range matches {
			sum += xxhash.Sum64String(series) * (xxhash.Sum64String(m) | 1)
		}
	}
	return sum
}

// Append appends the ruling's stored form, which leaves out Caller.
func (r *Ruling) Append(b []byte) []byte {
	b = fields.AppendText(b, string(r.event))
	b = fields.AppendNumber(b, r.attribution)
	b = fields.AppendFlag(b, r.final)
	for _, series := range r.series() {
		b = fields.AppendText(b, series)
		b = fields.AppendTexts(b, r.matches[series])
	}
	return b
}

// ReadRuling reads what Append wrote. The ruling shares the text's memory.
func ReadRuling(text string) (*Ruling, error) {
	reader := fields.NewReader(text)
	r := &Ruling{matches: map[string][]string{}}
	r.event = eventcodec.Packed(reader.Text())
	r.attribution = reader.Number()
	r.final = reader.Flag()
	for reader.More() {
		series := reader.Text()
		r.matches[series] = reader.Texts()
	}
	if err := reader.Err(); err != nil {
		return nil, err
	}
	return r, r.event.Unpack(new(normalize.Event))
}
