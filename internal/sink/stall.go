package sink

import (
	"time"

	"github.com/rs/zerolog"
)

// stallReminder is how often a stall with an unchanged cause is logged again.
const stallReminder = time.Minute

// A stallLog tells of a row of setbacks: its start, each new cause, a reminder now and then, and its end.
type stallLog struct {
	log  zerolog.Logger
	sink string

	setbacks int // since the last write that left nothing to do
	cause    string
	logged   time.Time
}

func (s *stallLog) setback(alerts int, cause error) {
	s.setbacks++
	if s.setbacks > 1 && cause.Error() == s.cause && time.Since(s.logged) < stallReminder {
		return
	}
	s.cause = cause.Error()
	s.logged = time.Now()
	s.log.Warn().Int("alerts", alerts).Int("attempts", s.setbacks).Err(cause).
		Msg("delivery to " + s.sink + " failed; trying on")
}

func (s *stallLog) end() {
	if s.setbacks > 0 {
		s.log.Info().Int("attempts", s.setbacks+1).Msg("delivery to " + s.sink + " works again")
	}
	s.setbacks = 0
}
