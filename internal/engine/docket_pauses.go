package engine

import "time"

// This file spaces out the corrections that would otherwise cost the square of their number.

const (
	// A series with this many open events or more rests after a correction, for restPerEvent each.
	// Its window is built anew for a correction, in about a fiftieth of that time.
	leastCrowd   = 256
	restPerEvent = 200 * time.Microsecond
)

// backOff follows a change. An event that keeps changing pauses for a second, and then twice as long each time.
func (open *openEvent) backOff(now time.Time) {
	const maxDoublings = 8
	open.changes++
	if beyond := open.changes - promptLooks; beyond >= 0 {
		open.notBefore = now.Add(time.Second << min(beyond, maxDoublings))
	}
}

// crowds has the open events of each series.
type crowds map[string]crowd

type crowd struct {
	events    int
	restUntil time.Time // a wall time
}

func (c crowds) join(series []string) {
	for _, name := range series {
		crowd := c[name]
		crowd.events++
		c[name] = crowd
	}
}

func (c crowds) leave(series []string) {
	for _, name := range series {
		crowd := c[name]
		crowd.events--
		c[name] = crowd
		if crowd.events == 0 {
			delete(c, name)
		}
	}
}

// rest follows a correction in some series.
func (c crowds) rest(series []string, now time.Time) {
	for _, name := range series {
		if crowd := c[name]; crowd.events >= leastCrowd {
			crowd.restUntil = now.Add(time.Duration(crowd.events) * restPerEvent)
			c[name] = crowd
		}
	}
}

// rests reports whether one of the series does.
func (c crowds) rests(series []string, now time.Time) bool {
	for _, name := range series {
		if c[name].restUntil.After(now) {
			return true
		}
	}
	return false
}

// wake ends all rests.
func (c crowds) wake() {
	for name, crowd := range c {
		crowd.restUntil = time.Time{}
		c[name] = crowd
	}
}
