package engine

import (
	"encoding/json"
	"time"

	"github.com/tracewarden/tracewarden/internal/state"
)

const (
	// grace is how late a record may come.
	grace = 24 * time.Hour
	// endless is a grace within which nothing expires.
	endless = 100 * 365 * grace
	// readingInterval is the wall time between two readings of a stream's clock.
	readingInterval = time.Hour
)

// A Pace knows how fast a stream's event time runs. In a backfill
// a day of event time passes in seconds, and the next account's grants may be only minutes away.
// So state expires when it is a day old by both clocks. The zero value stores nothing.
type Pace struct {
	changes  state.Changes
	readings []reading // oldest first; only the first can be a day old
}

// A reading is what a stream's clock showed at a wall time.
type reading struct {
	Wall  time.Time `json:"wall"`
	Clock time.Time `json:"clock"`
}

// Grace returns how far behind the clock state may expire, at a wall time.
func (p *Pace) Grace(clock, now time.Time) time.Duration {
	p.read(clock, now)
	dayAgo := p.readings[0]
	if now.Sub(dayAgo.Wall) < grace { // The stream has not yet run for a day.
		return endless
	}
	return min(max(grace, clock.Sub(dayAgo.Clock)), endless)
}

func (p *Pace) read(clock, now time.Time) {
	if n := len(p.readings); n > 0 && now.Sub(p.readings[n-1].Wall).Abs() < readingInterval {
		return
	}
	p.readings = append(p.readings, reading{Wall: now, Clock: clock})
	for len(p.readings) > 1 && now.Sub(p.readings[1].Wall) >= grace {
		p.readings = p.readings[1:]
	}
	if p.readings[0].Wall.After(now) { // The wall clock was set back.
		p.readings = p.readings[len(p.readings)-1:]
	}
	p.changes.PutJSON(state.Key{Kind: state.PastClocks}, p.readings)
}

// Kinds implements [state.Owner].
func (*Pace) Kinds() []state.Kind { return []state.Kind{state.PastClocks} }

// Restore implements [state.Owner].
func (p *Pace) Restore(_ state.Key, value []byte) error { return json.Unmarshal(value, &p.readings) }
