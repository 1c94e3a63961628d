package cloud

import (
	"strings"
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
	// Session says that the session Principal began at Time.
	Session
	// SignIn says that Principal came from an identity provider into the console at Time, as the session Target.
	SignIn
	// Token says that Principal had a token made at Time, with which the identity Target can enter another cloud.
	Token
	// Key says that Principal made the long-term key CreatedKey.
	Key
)

// The categories of the facts that no event's category stands for. They are stored, so they must not change.
const (
	sessionCategory normalize.Category = "session"
	signInCategory  normalize.Category = "sign_in"
	tokenCategory   normalize.Category = "token"
	keyCategory     normalize.Category = "key"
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
	case sessionCategory:
		return Session
	case signInCategory:
		return SignIn
	case tokenCategory:
		return Token
	case keyCategory:
		return Key
	}
	return User
}

// IsUser reports whether a principal has credentials of its own, and is no session of a role.
func IsUser(p *normalize.Principal) bool {
	return p.Kind == normalize.KindUser || p.Kind == normalize.KindRoot
}

// IsSessionID reports whether an id is a session's, which is its role's id, a colon and its name.
func IsSessionID(id string) bool { return strings.Contains(id, ":") }

// PersonOf returns the single sign-on user whom a principal is, or acts for. It has
// no account, since it is one person in all of them. Its id and name may be empty.
func PersonOf(p *normalize.Principal) normalize.Principal {
	person := normalize.Principal{
		Kind:   normalize.KindSSO,
		ID:     p.OnBehalfOf,
		MFA:    normalize.MFADelegated,
		Behind: normalize.BehindPerson,
	}
	if p.Role == "" {
		person.ID = p.ID
	}
	if p.Kind == normalize.KindSSO {
		person.Name = p.Name
	}
	return person
}

// SessionOf describes a principal as the target of the grant that made it.
func SessionOf(p *normalize.Principal) normalize.Target {
	return normalize.Target{Account: p.Account, Role: p.Role, Session: p.Session, URN: p.URN}
}

// appendUsual appends the facts that every cloud's events can prove.
func appendUsual(facts []Fact, e *normalize.Event) []Fact {
	if e.CreatedKey != "" && e.Outcome == normalize.OutcomeSuccess {
		made := callFact(keyCategory, e)
		made.CreatedKey = e.CreatedKey
		facts = append(facts, made)
	}
	return appendGrant(facts, e)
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

// sighting returns the User fact of an identity that an event shows.
func sighting(e *normalize.Event, p *normalize.Principal) Fact {
	return Fact{Event: normalize.Event{
		Cloud:     e.Cloud,
		Time:      e.Time.Truncate(24 * time.Hour),
		Principal: *p,
	}}
}

// sessionFact leaves out what belongs to one call, so that all sightings of a session are the same fact.
func sessionFact(e *normalize.Event) Fact {
	session := e.Principal
	session.InvokedBy = ""
	session.Behind = session.Kind.Behind()
	return Fact{Event: normalize.Event{
		Category:  sessionCategory,
		Time:      session.SessionCreated,
		Principal: session,
	}}
}

// callFact returns a fact that says who made a call, when and from where.
func callFact(category normalize.Category, e *normalize.Event) Fact {
	return Fact{Event: normalize.Event{
		Category:   category,
		Cloud:      e.Cloud,
		Account:    e.Account,
		ID:         e.ID,
		Time:       e.Time,
		Action:     e.Action,
		Source:     normalize.Source{Address: e.Source.Address},
		Console:    e.Console,
		Principal:  e.Principal,
		Delegation: e.Delegation,
	}}
}

// signInFact names the provider's user as the session does, since the login has no other name.
func signInFact(e *normalize.Event) Fact {
	session := &e.Principal
	fact := callFact(signInCategory, e)
	fact.Target = SessionOf(session)
	fact.Principal = normalize.Principal{
		Kind:     normalize.KindFederated,
		Name:     session.Session,
		Provider: session.Provider,
		MFA:      session.MFA,
		Behind:   session.Behind,
	}
	return fact
}

func tokenFact(e *normalize.Event) Fact {
	fact := callFact(tokenCategory, e)
	fact.Target = e.Target
	return fact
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
