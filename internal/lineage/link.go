package lineage

import (
	"cmp"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// longestSession is that of AWS's GetSessionToken.
	longestSession = 36 * time.Hour
	// loginReach is how long a login speaks for its user's console actions.
	loginReach = 24 * time.Hour
	// userMemory is how long a stream remembers a user who does not act.
	userMemory = 30 * 24 * time.Hour
)

// A link is what a fact is filed under, and looked up by. Links are made of normalized fields
// alone, since a stored fact does not say which cloud it is from.
type link struct {
	by   string
	name string
	slot int64 // for a session the second at which it began, and for a login the hour
}

// The kinds of link. A hop names the one that it rests on.
const (
	byKey       = "access_key"
	bySession   = "session"
	byAssumedBy = "assumed_by"
	byLogin     = "login"
	// byRecord needs no lookup: the event's own record names who is behind its principal.
	byRecord = "record"
)

func keyLink(key string) link { return link{by: byKey, name: key} }

func sessionLink(urn string, second int64) link { return link{by: bySession, name: urn, slot: second} }

func userLink(id string) link { return link{by: byAssumedBy, name: id} }

func loginLink(p *normalize.Principal, at time.Time) link {
	return link{by: byLogin, name: p.Account + "/" + cmp.Or(p.ID, p.Name), slot: hourOf(at)}
}

func hourOf(at time.Time) int64 { return at.Unix() / int64(time.Hour/time.Second) }

// usable rules out the keys of redacted logs, which are all alike.
func usable(key string) bool { return key != "" && !strings.Contains(key, "**") }

// filingOf returns the links that a fact is filed under.
func filingOf(f *cloud.Fact) []link {
	switch f.Kind() {
	case cloud.Login:
		return []link{loginLink(&f.Principal, f.Time)}
	case cloud.User:
		return []link{userLink(f.Principal.ID)}
	}
	var links []link
	target := &f.Target
	if usable(target.AccessKeyID) {
		links = append(links, keyLink(target.AccessKeyID))
	}
	// A user's own console session must not pass for one that GetSessionToken issued.
	if target.URN != "" && (target.Role != "" || target.Session != "") {
		links = append(links, sessionLink(target.URN, f.Time.Unix()))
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
const maxLookups = 4

// appendLookups appends where the grant of an event's session would be filed, best first.
func appendLookups(lookups []lookup, e *normalize.Event) []lookup {
	only := func(l link) lookup { return lookup{links: [2]link{l}, count: 1} }
	p := &e.Principal
	if usable(p.AccessKeyID) {
		lookups = append(lookups, only(keyLink(p.AccessKeyID)))
	}
	if p.URN != "" && !p.SessionCreated.IsZero() {
		created := p.SessionCreated.Unix()
		// A session can begin in the second after its request. The console's records can also be the other way round.
		nearby := only(sessionLink(p.URN, created-1))
		if e.Console {
			nearby.links[1] = sessionLink(p.URN, created+1)
			nearby.count++
		}
		lookups = append(lookups, only(sessionLink(p.URN, created)), nearby)
	}
	if p.AssumedBy != "" {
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
