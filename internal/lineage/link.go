package lineage

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/awsexport"
	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// longestSession is that of AWS's GetSessionToken.
	longestSession = 36 * time.Hour
	// longestRoleSession is that of an AWS role.
	longestRoleSession = 12 * time.Hour
	// loginReach is how long a login speaks for its user's console actions.
	loginReach = 24 * time.Hour
	// userMemory is how long a stream remembers a user who does not act.
	userMemory = 30 * 24 * time.Hour
	// keyMemory is how long a stream remembers who made a long-term key.
	keyMemory = 90 * 24 * time.Hour
	// signInReach is how far apart a console login and the start of its session can be logged.
	signInReach = 30 * time.Second
	// tokenLife is how long a token with which one cloud's identity enters another is valid.
	tokenLife = time.Hour
	day       = 24 * time.Hour
)

// A link is what a fact is filed under, and looked up by. Links are made of normalized fields
// alone, since a stored fact does not say which cloud it is from.
type link struct {
	by   string
	name string
	slot int64 // the number of the second, minute, hour or day, where one name can have many facts
}

// The kinds of link. A hop names the one that it rests on.
const (
	byKey        = "access_key"
	bySession    = "session"
	bySignIn     = "sign_in"
	byAssumedBy  = "assumed_by"
	byOnBehalfOf = "on_behalf_of"
	bySubject    = "subject"
	byName       = "name"
	// byRecord needs no lookup: the event's own record names who is behind its principal.
	byRecord = "record"

	// No hop rests on these.
	byLogin = "login"
	byMaker = "maker"
)

// The values of a hop's Proof.
const (
	ProofCredential = "credential" // this very credential was issued to the caller
	ProofIdentity   = "identity"   // the identity is the same, though the logs do not show who held it
	ProofLikely     = "likely"     // only a name and a time agree
)

func proofOf(by string) string {
	switch by {
	case byKey, bySession:
		return ProofCredential
	case bySignIn, byName:
		return ProofLikely
	}
	return ProofIdentity
}

// Weaker reports whether one kind of link shows less than another.
func Weaker(a, b string) bool {
	strongestFirst := []string{byKey, bySession, byRecord, byOnBehalfOf, byAssumedBy, bySubject, bySignIn, byName}
	return slices.Index(strongestFirst, a) > slices.Index(strongestFirst, b)
}

func keyLink(key string) link { return link{by: byKey, name: key} }

func makerLink(key string) link { return link{by: byMaker, name: key} }

func sessionLink(urn string, second int64) link { return link{by: bySession, name: urn, slot: second} }

func signInLink(urn string, at time.Time) link {
	return link{by: bySignIn, name: urn, slot: slotOf(at, 2*signInReach)}
}

// nameLink is for a caller in another cloud's record, which has neither its key nor its session's start.
func nameLink(name string, at time.Time) link {
	return link{by: byName, name: name, slot: slotOf(at, time.Hour)}
}

func userLink(id string) link { return link{by: byAssumedBy, name: id} }

func sessionIDLink(id string, at time.Time) link {
	return link{by: byAssumedBy, name: id, slot: slotOf(at, day)}
}

func loginLink(p *normalize.Principal, at time.Time) link {
	return link{by: byLogin, name: p.Account + "/" + cmp.Or(p.ID, p.Name), slot: slotOf(at, time.Hour)}
}

func slotOf(at time.Time, length time.Duration) int64 { return at.Unix() / int64(length/time.Second) }

// usable rules out the keys of redacted logs, which are all alike.
func usable(key string) bool { return key != "" && !strings.Contains(key, "**") }

// maxLinks is the most that filingOf gives.
const maxLinks = 3

// filingOf returns the links that a fact is filed under.
func filingOf(f *cloud.Fact) []link {
	switch f.Kind() {
	case cloud.Login:
		return []link{loginLink(&f.Principal, f.Time)}
	case cloud.User:
		return []link{userLink(f.Principal.ID)}
	case cloud.Session:
		return []link{sessionIDLink(f.Principal.ID, f.Time)}
	case cloud.SignIn:
		return []link{signInLink(f.Target.URN, f.Time)}
	case cloud.Token:
		return []link{nameLink(f.Target.Role, f.Time)}
	case cloud.Key:
		if !usable(f.CreatedKey) {
			return nil
		}
		return []link{makerLink(f.CreatedKey)}
	}
	return filingOfGrant(f)
}

func filingOfGrant(f *cloud.Fact) []link {
	links := make([]link, 0, maxLinks)
	target := &f.Target
	if usable(target.AccessKeyID) {
		links = append(links, keyLink(target.AccessKeyID))
	}
	// A user's own console session must not pass for one that GetSessionToken issued.
	if target.URN != "" && (target.Role != "" || target.Session != "") {
		links = append(links, sessionLink(target.URN, f.Time.Unix()), nameLink(target.URN, f.Time))
	}
	return links
}

// endOf returns the time after which no event can need a fact.
func endOf(f *cloud.Fact) time.Time {
	switch {
	case f.Kind() == cloud.Login:
		return f.Time.Add(loginReach)
	case f.Kind() == cloud.User:
		return f.Time.Add(userMemory)
	case f.Kind() == cloud.Key:
		return f.Time.Add(keyMemory)
	case f.Kind() == cloud.Token:
		return f.Time.Add(tokenLife + longestRoleSession)
	case f.Target.Expires.After(f.Time):
		return f.Target.Expires
	}
	return f.Time.Add(longestSession)
}

// A lookup is some links of one kind that are equally good, so their facts compete.
type lookup struct {
	links [2]link
	count int
}

// maxLookups is the most that appendLookups gives.
const maxLookups = 5

// appendLookups appends where the grant of an event's session would be filed, best first.
func appendLookups(lookups []lookup, e *normalize.Event) []lookup {
	only := func(l link) lookup { return lookup{links: [2]link{l}, count: 1} }
	either := func(a, b link) lookup {
		if a == b {
			return only(a)
		}
		return lookup{links: [2]link{a, b}, count: 2}
	}
	p := &e.Principal
	if usable(p.AccessKeyID) {
		lookups = append(lookups, only(keyLink(p.AccessKeyID)))
	}
	if p.URN != "" && !p.SessionCreated.IsZero() {
		created := p.SessionCreated.Unix()
		// A session can begin in the second after its request. The console's records can also be the other way round.
		nearby := only(sessionLink(p.URN, created-1))
		if e.Console || cannotSay(e, awsexport.Console) {
			nearby = either(sessionLink(p.URN, created-1), sessionLink(p.URN, created+1))
		}
		earlySignIn := signInLink(p.URN, p.SessionCreated.Add(-signInReach))
		lateSignIn := signInLink(p.URN, p.SessionCreated.Add(signInReach))
		lookups = append(lookups, only(sessionLink(p.URN, created)), nearby, either(earlySignIn, lateSignIn))
	}
	switch {
	case cloud.IsSessionID(p.AssumedBy):
		began := cmp.Or(p.SessionCreated, e.Time)
		sameDay := sessionIDLink(p.AssumedBy, began)
		dayBefore := sessionIDLink(p.AssumedBy, began.Add(-day))
		lookups = append(lookups, either(sameDay, dayBefore))
	case p.AssumedBy != "":
		lookups = append(lookups, only(userLink(p.AssumedBy)))
	}
	return lookups
}

// hasGrant reports whether the event's principal is a session whose grant could be found.
func hasGrant(e *normalize.Event) bool {
	p := &e.Principal
	if p.Kind == normalize.KindService {
		return false
	}
	// Of a user's sessions, only those used outside the console and other services have a grant.
	if cloud.IsUser(p) && (e.Console || p.InvokedBy != "") {
		return false
	}
	if p.Role == "" && p.Session == "" {
		return cloud.IsUser(p) && usable(p.AccessKeyID) && !p.SessionCreated.IsZero()
	}
	return usable(p.AccessKeyID) || p.AssumedBy != "" || (p.URN != "" && !p.SessionCreated.IsZero())
}
