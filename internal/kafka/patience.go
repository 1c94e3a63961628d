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
)

// A patience says how long the first stage waits for the other partitions.
type patience struct {
	lateness time.Duration
	// pressed is set while some part of the state has used half of its budget.
	pressed bool
}

// idleAfter is how long a partition must be silent before it holds nothing back.
func (p patience) idleAfter() time.Duration {
	if p.pressed {
		return min(p.lateness, idleUnderPressure)
	}
	return p.lateness
}

// waitedEnough reports whether the event's grant can no longer come from any partition.
func (p patience) waitedEnough(w *engine.Waiter, all *overview) bool {
	// The input had ended, as far as anyone knows, a whole lateness after the event came.
	if all.caughtUp.After(w.Arrived.Add(p.lateness)) {
		return true
	}
	// A partition's backlog is not in order of time. So while one is being read, event time proves less.
	inBacklog := !all.caughtUp.After(w.Arrived)
	if inBacklog && !p.pressed {
		return all.watermark.After(w.Due.Add(backlogSlack))
	}
	return all.watermark.After(w.Due)
}

// tooFarAhead reports whether reading more of a partition, whose event time is clock, would only pile up state.
func (p patience) tooFarAhead(clock time.Time, all *overview) bool {
	return p.pressed && clock.After(all.watermark.Add(2*p.lateness+time.Minute))
}
