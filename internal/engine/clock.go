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
	confirmed bool      // a second event has agreed with the first
	witnesses []uint64  // the operations that have spoken for a leap
	leap      time.Time // the earliest of their times
}

// observe takes note of an event that arrived at a wall time.
func (c *clock) observe(e *normalize.Event, wall time.Time) {
	step := e.Time.Sub(c.now)
	farAhead := step > maxStep
	farBehind := step < -maxStep
	future := wall.Add(maxStep)
	switch {
	case c.now.IsZero(), farBehind && !c.confirmed:
		c.now = e.Time
	case farAhead && e.Time.After(future):
		// No number of witnesses can prove a time that has not come yet.
	case farAhead, farBehind && c.now.After(future): // Only a clock in the future may leap back.
		c.witness(e)
	default:
		c.witnesses = c.witnesses[:0]
		if step != 0 {
			c.confirmed = true
		}
		if step > 0 {
			c.now = e.Time
		}
	}
}

func (c *clock) witness(e *normalize.Event) {
	op := eventfield.Operation(e)
	if slices.Contains(c.witnesses, op) {
		return
	}
	if len(c.witnesses) == 0 || e.Time.Before(c.leap) {
		c.leap = e.Time
	}
	c.witnesses = append(c.witnesses, op)
	if len(c.witnesses) == leapWitnesses {
		c.now = c.leap
		c.confirmed = true
		c.witnesses = c.witnesses[:0]
	}
}

// time returns the zero time while the clock rests on one event, which may be wrong.
func (c *clock) time() time.Time {
	if !c.confirmed {
		return time.Time{}
	}
	return c.now
}
