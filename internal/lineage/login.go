package lineage

import (
	"time"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

func needsLogin(e *normalize.Event) bool { return cloud.Of(e.Cloud).NeedsLogin(e) }

// loginMFA returns the MFA state of the user's latest login before a time.
func (s *search) loginMFA(p *normalize.Principal, at time.Time) normalize.MFA {
	oldest := at.Add(-loginReach)
	for l := loginLink(p, at); l.slot >= slotOf(oldest, time.Hour); l.slot-- {
		logins, ok := s.find(nil, l)
		if !ok {
			break
		}
		if mfa, found := latestMFA(logins, oldest, at); found {
			return mfa
		}
	}
	return normalize.MFAUnknown
}

// latestMFA returns the state of the latest login between two times. Logins of one moment must agree.
func latestMFA(logins []candidate, from, to time.Time) (mfa normalize.MFA, found bool) {
	var latest time.Time
	for i := range logins {
		switch login := &logins[i]; {
		case login.Time.Before(from) || login.Time.After(to):
		case login.Time.After(latest):
			latest = login.Time
			mfa = login.Principal.MFA
		case login.Time.Equal(latest) && login.Principal.MFA != mfa:
			mfa = normalize.MFAUnknown
		}
	}
	return mfa, !latest.IsZero()
}
