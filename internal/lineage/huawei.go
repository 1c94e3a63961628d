package lineage

import (
	"cmp"
	"time"

	"github.com/tracewarden/tracewarden/normalize"
)

// CTS says less about sessions than CloudTrail does, so two more kinds of fact
// fill in: which users exist, and how each logged in to the console.
const (
	huawei = "huawei"
	// loginReach is how long a login speaks for its user's console actions.
	loginReach = 24 * time.Hour
	// userMemory is how long a stream remembers a user who does not act.
	userMemory = 30 * 24 * time.Hour
)

func isUser(p *normalize.Principal) bool {
	return p.Kind == normalize.KindUser || p.Kind == normalize.KindRoot
}

func (g *Graph) learnHuawei(e *normalize.Event) {
	p := &e.Principal
	if !isUser(p) {
		return
	}
	user := normalize.Principal{Kind: p.Kind, ID: p.ID, Name: p.Name, Account: p.Account, AccountName: p.AccountName, MFA: normalize.MFAUnknown}
	if p.ID != "" && p.Account != "" {
		g.add(&normalize.Event{Time: e.Time.Truncate(24 * time.Hour), Principal: user}, 0)
	}
	if e.Category == normalize.CategoryLogin && e.Console && e.Outcome == normalize.OutcomeSuccess {
		user.MFA = p.MFA
		g.add(&normalize.Event{Time: e.Time, Category: normalize.CategoryLogin, Principal: user}, 0)
	}
}

func loginLink(p *normalize.Principal, at time.Time) link {
	return link{byLogin, p.Account + "/" + cmp.Or(p.ID, p.Name), at.Unix() / 3600}
}

// needsLogin reports whether the event is a console action that says nothing of MFA itself.
func needsLogin(e *normalize.Event) bool {
	return e.Cloud == huawei && e.Console && e.Category != normalize.CategoryLogin && isUser(&e.Principal) && e.Principal.MFA == normalize.MFAUnknown
}

// loginMFA returns the MFA state of the user's latest login before a time.
func (g *Graph) loginMFA(p *normalize.Principal, at time.Time) normalize.MFA {
	l := loginLink(p, at)
	for oldest := at.Add(-loginReach); l.slot >= oldest.Unix()/3600; l.slot-- {
		logins, ok := g.find(nil, l)
		var latest time.Time
		mfa := normalize.MFAUnknown
		for i := range logins {
			switch login := &logins[i]; {
			case login.Time.After(at) || login.Time.Before(oldest):
			case login.Time.After(latest):
				latest, mfa = login.Time, login.Principal.MFA
			case login.Time.Equal(latest) && login.Principal.MFA != mfa:
				mfa = normalize.MFAUnknown
			}
		}
		if !ok || !latest.IsZero() {
			return mfa
		}
	}
	return normalize.MFAUnknown
}
