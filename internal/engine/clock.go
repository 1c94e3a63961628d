package engine

import (
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// maxStep is how far one event can move a stream's clock.
	maxStep = time.Hour
	// leapWitnesses is how many different events in a row it takes to move it further.
	leapWitnesses = 16
)

// A clock is a stream's event time. It follows the latest event, but does not
// believe a leap until several events agree, so a wrong date expires nothing.
type clock struct {
	now       time.Time
	confirmed bool // by a second event
	witnesses []uint64
	leap      time.Time // the earliest of the witnesses
}

func (c *clock) observe(e *normalize.Event, wall time.Time) {
	future := wall.Add(maxStep)
	switch step := e.Time.Sub(c.now); {
	case c.now.IsZero() || (!c.confirmed && step < -maxStep):
		c.now = e.Time
	case step > maxStep && e.Time.After(future): // No number of witnesses can prove this.
	case step <= maxStep && (step >= -maxStep || !c.now.After(future)): // A clock in the future can leap back.
		c.confirmed, c.witnesses = c.confirmed || step != 0, c.witnesses[:0]
		if step > 0 {
			c.now = e.Time
		}
	case !slices.Contains(c.witnesses, eventfield.Operation(e)):
		if len(c.witnesses) == 0 || e.Time.Before(c.leap) {
			c.leap = e.Time
		}
		if c.witnesses = append(c.witnesses, eventfield.Operation(e)); len(c.witnesses) == leapWitnesses {
			c.now, c.confirmed, c.witnesses = c.leap, true, c.witnesses[:0]
		}
	}
}

// time returns the zero time while the clock rests on one event, which may be wrong.
func (c *clock) time() time.Time {
	if !c.confirmed {
		return time.Time{}
	}
	return c.now
}
