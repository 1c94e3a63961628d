package kafka

import (
	"time"

	"github.com/tracewarden/tracewarden/internal/engine"
)

const (
	// backlogSlack is how much longer than the lateness, in event time, an event
	// waits while a backlog is being read and there is room.
	backlogSlack = 6 * time.Hour
	// idleUnderPressure replaces the lateness as the time after which a silent partition holds nothing back.
	idleUnderPressure = 5 * time.Second
	// liveWithin is how recently a partition must have been read to its end to count as live.
	liveWithin = time.Minute
)

// A patience says how long the first stage waits for the other partitions.
// An event that is judged too soon is corrected later, so waiting only spares alerts that would not hold.
type patience struct {
	lateness time.Duration
	// pressed is set while the waiting events or the windows are short of room.
	pressed bool
	now     time.Time
}

// idleAfter is how long a partition must be silent before it holds nothing back.
func (p patience) idleAfter() time.Duration {
	if p.pressed {
		return min(p.lateness, idleUnderPressure)
	}
	return p.lateness
}

// waitedEnough reports whether an event is due. Its own partition, and the facts, have been read up to a wall time.
func (p patience) waitedEnough(w *engine.Waiter, ownCaughtUp time.Time, all *overview) bool {
	// A live partition waits no longer for a backlog elsewhere than for a late file.
	if ownCaughtUp.After(w.Arrived.Add(p.lateness)) {
		return true
	}
	// A partition's backlog is not in order of time. So while one is being read, event time proves less.
	inBacklog := !all.caughtUp.After(w.Arrived)
	if inBacklog && !p.pressed {
		return all.watermark.After(w.Due.Add(backlogSlack))
	}
	return all.watermark.After(w.Due)
}

// tooFarAhead reports whether reading more of a partition's backlog would only pile up state.
// Its event time is clock, and it has been read up to a wall time.
func (p patience) tooFarAhead(clock, ownCaughtUp time.Time, all *overview) bool {
	live := p.now.Sub(ownCaughtUp) < liveWithin
	return p.pressed && !live && clock.After(all.watermark.Add(2*p.lateness+time.Minute))
}
