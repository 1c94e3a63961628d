package cloud

import (
	"time"

	"github.com/tracewarden/tracewarden/normalize"
)

// A FactKind is what a fact is about.
type FactKind int

// The kinds of fact.
const (
	// Grant says that Principal was given the session Target.
	Grant FactKind = iota
	// Login says that Principal logged in to the console at Time, and with which MFA state.
	Login
	// User says that Principal existed on the day Time.
	User
)

// A Fact is something that one record proves, and that helps to attribute other records.
// It has the form of an event with only the fields that matter, and is stored and sent as one.
type Fact struct {
	normalize.Event
}

// Kind returns what the fact is about. The category holds it, so that it survives packing.
func (f *Fact) Kind() FactKind {
	switch f.Category {
	case normalize.CategoryAssume:
		return Grant
	case normalize.CategoryLogin:
		return Login
	}
	return User
}

// IsUser reports whether a principal has credentials of its own, and is no session of a role.
func IsUser(p *normalize.Principal) bool {
	return p.Kind == normalize.KindUser || p.Kind == normalize.KindRoot
}

// SessionOf describes a principal as the target of the grant that made it.
func SessionOf(p *normalize.Principal) normalize.Target {
	return normalize.Target{Account: p.Account, Role: p.Role, Session: p.Session, URN: p.URN}
}

// appendGrant appends the grant that an event proves, if it proves one.
func appendGrant(facts []Fact, e *normalize.Event) []Fact {
	if e.Outcome != normalize.OutcomeSuccess {
		return facts
	}
	assumed := e.Category == normalize.CategoryAssume
	switchedRole := e.Console && len(e.Delegation) == 1 && e.Principal.Role != ""
	if !assumed && !switchedRole {
		return facts
	}
	facts = append(facts, Fact{})
	grant := &facts[len(facts)-1]
	grant.Category = normalize.CategoryAssume
	grant.ID = e.ID
	grant.SharedID = e.SharedID
	grant.Action = e.Action
	grant.Console = e.Console
	grant.Source.Address = e.Source.Address
	if assumed {
		grant.Time = e.Time
		grant.Principal = e.Principal
		grant.Delegation = e.Delegation
		grant.Target = e.Target
	} else { // The new session's own record names the caller.
		grant.Time = e.Principal.SessionCreated
		grant.Principal = e.Delegation[0]
		grant.Target = SessionOf(&e.Principal)
	}
	return facts
}

func userFact(e *normalize.Event) Fact {
	return Fact{Event: normalize.Event{
		Time:      e.Time.Truncate(24 * time.Hour),
		Principal: userOf(&e.Principal, normalize.MFAUnknown),
	}}
}

func loginFact(e *normalize.Event) Fact {
	return Fact{Event: normalize.Event{
		Category:  normalize.CategoryLogin,
		Time:      e.Time,
		Principal: userOf(&e.Principal, e.Principal.MFA),
	}}
}

// userOf leaves out what belongs to one call, so that all sightings of a user are the same fact.
func userOf(p *normalize.Principal, mfa normalize.MFA) normalize.Principal {
	return normalize.Principal{
		Kind:        p.Kind,
		ID:          p.ID,
		Name:        p.Name,
		Account:     p.Account,
		AccountName: p.AccountName,
		MFA:         mfa,
	}
}
