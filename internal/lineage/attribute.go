package lineage

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// maxHops caps a chain as it is reported; the middle of a longer one is left out.
	maxHops = 64
	// clockSkew is how much later than its use a grant may be dated.
	clockSkew = time.Minute
	// longestSession is that of GetSessionToken.
	longestSession = 36 * time.Hour
)

// The reasons for an incomplete chain.
const (
	gapMissing   = "missing"
	gapAmbiguous = "ambiguous"
	gapCircular  = "circular"
	gapForeign   = "foreign"
)

// Depends reports whether other records can change what Attribute makes of the event.
func Depends(e *normalize.Event) bool { return hasGrant(e) || needsLogin(e) || isVagueCopy(e) }

// isVagueCopy reports whether the event is a grant as the role's account logs it, without the caller's name.
func isVagueCopy(e *normalize.Event) bool {
	return e.Principal.Kind == normalize.KindAccount && e.Category == normalize.CategoryAssume && usable(e.Target.AccessKeyID)
}

// usable rules out the keys of redacted logs, which are all alike.
func usable(key string) bool { return key != "" && !strings.Contains(key, "**") }

// hasGrant reports whether the event's principal is a session whose grant could be found.
func hasGrant(e *normalize.Event) bool {
	p := &e.Principal
	if isUser(p) {
		// Of a user's sessions, only those used outside the console and other services have a grant.
		return !e.Console && p.InvokedBy == "" && linkable(p)
	}
	return linkable(p)
}

func linkable(p *normalize.Principal) bool {
	switch {
	case p.Kind == normalize.KindService:
		return false
	case p.Role == "" && p.Session == "":
		return isUser(p) && usable(p.AccessKeyID) && !p.SessionCreated.IsZero()
	}
	return usable(p.AccessKeyID) || p.AssumedBy != "" || (p.URN != "" && !p.SessionCreated.IsZero())
}

// MayChange reports whether attribution can change one field of the event.
func MayChange(e *normalize.Event, field string) bool {
	switch field {
	case "principal.kind", "principal.name", "principal.provider":
		return e.Principal.Kind == normalize.KindAssumed
	case "principal.mfa":
		return needsLogin(e) || !isUser(&e.Principal)
	}
	return field == "attribution" || field == "gap" || field == "role_hops" || strings.HasPrefix(field, "origin.")
}

// A Verdict says how far an event's attribution can be relied on.
type Verdict struct {
	// Settled means that no fact still to come should change it. If not, the
	// grant of the access key Awaits, if that is set, could settle it.
	Settled bool
	Awaits  string
	// Superseded means that the caller's account has a fuller record of the same call, which stands for both.
	Superseded bool
}

// Attribute fills the event's lineage and corrects its principal.
func (g *Graph) Attribute(e *normalize.Event) Verdict {
	if !Depends(e) && len(e.Delegation) == 0 && e.Principal.Kind != normalize.KindAssumed {
		return Verdict{Settled: true}
	}
	g.mu.RLock()
	defer g.mu.RUnlock()
	if needsLogin(e) {
		e.Principal.MFA = g.loginMFA(&e.Principal, e.Time)
		return Verdict{} // A later login may be on its way.
	}
	if isVagueCopy(e) {
		copies, _ := g.find(nil, link{by: byKey, name: e.Target.AccessKeyID})
		for i := range copies {
			if c := &copies[i]; c.Principal.Kind != normalize.KindAccount && sameCaller(&c.Event, e) && c.Time.Sub(e.Time).Abs() <= clockSkew {
				return Verdict{Settled: true, Superseded: true}
			}
		}
		return Verdict{Awaits: e.Target.AccessKeyID}
	}
	w := g.walk(e)
	top := &e.Principal
	if len(w.hops) > 0 {
		slices.Reverse(w.hops)
		for i := range w.hops {
			hop, next := &w.hops[i], &e.Principal
			if i+1 < len(w.hops) {
				next = &w.hops[i+1].From
			}
			if hop.MFA = hop.From.MFA; hop.To.Role != "" {
				e.RoleHops++
			}
			inherit(next, &hop.From)
		}
		if n := len(w.hops); n > maxHops {
			w.hops = slices.Concat(w.hops[:maxHops/2], w.hops[n-maxHops/2:])
		}
		e.Origin, e.Chain, e.Attribution = w.hops[0].From, w.hops, "complete"
		top = &e.Origin
	}
	// Sessions of the other kinds say themselves who or what is behind them.
	switch top.Kind {
	case normalize.KindAssumed:
		e.Attribution, e.Gap = "incomplete", w.gap
	case normalize.KindAccount:
		e.Attribution, e.Gap = "incomplete", gapForeign
	}
	return Verdict{Settled: w.settled && top.Kind != normalize.KindAccount, Awaits: w.key}
}

// inherit corrects a session by what is known of the principal it was issued to.
func inherit(session, caller *normalize.Principal) {
	if session.Kind == normalize.KindAssumed {
		switch {
		case caller.Kind == normalize.KindService:
			session.Kind, session.MFA = normalize.KindWorkload, normalize.MFANotApplicable
		case caller.Kind == normalize.KindFederated && caller.Role+caller.Session == "":
			session.Kind, session.Name, session.Provider = normalize.KindFederated, cmp.Or(caller.Name, session.Session), caller.Provider
		}
	}
	if (caller.MFA == normalize.MFADelegated || caller.MFA == normalize.MFANotApplicable) &&
		(session.MFA == normalize.MFANo || session.MFA == normalize.MFAUnknown) {
		session.MFA = caller.MFA
	}
}

// A walk is the way up from a session.
type walk struct {
	hops    []normalize.Hop // nearest first
	gap     string          // why it goes no further
	settled bool
	key     string // of the last session looked up
}

var scratch = sync.Pool{New: func() any { return new([2][]candidate) }}

func (g *Graph) walk(e *normalize.Event) walk {
	w := walk{gap: gapMissing, settled: true}
	room := scratch.Get().(*[2][]candidate) // The grants of this hop, and of the one before.
	defer scratch.Put(room)
	// A circle is found by coming back to a landmark, which moves on at each power of two.
	var landmark *fact
	for hasGrant(e) {
		grant, by, gap := g.grantOf(e, &room[len(w.hops)%2])
		w.key = e.Principal.AccessKeyID
		// Only a key is unique: another grant could still make the other links ambiguous.
		if w.settled = w.settled && by == byKey; grant == nil {
			w.gap = gap
			break
		}
		if grant.fact == landmark {
			return walk{gap: gapCircular}
		}
		if n := len(w.hops); n&(n-1) == 0 {
			landmark = grant.fact
		}
		hop := normalize.Hop{Time: grant.Time, EventID: grant.ID, Action: grant.Action, Link: by, Address: grant.Source.Address, From: grant.Principal, To: grant.Target}
		if by == byAssumedBy {
			hop.Time, hop.To = e.Principal.SessionCreated, sessionOf(&e.Principal)
		}
		w.hops, e = append(w.hops, hop), &grant.Event
	}
	to := &e.Principal
	for i := len(e.Delegation) - 1; i >= 0; i-- {
		w.hops = append(w.hops, normalize.Hop{Link: "record", From: e.Delegation[i], To: sessionOf(to)})
		to = &e.Delegation[i]
	}
	return w
}

// grantOf returns the one grant of the event's session and the link to it, or why there is none.
// The grant lives in room.
func (g *Graph) grantOf(e *normalize.Event, room *[]candidate) (grant *candidate, by, gap string) {
	p, created := &e.Principal, e.Principal.SessionCreated.Unix()
	attempts := make([][]link, 0, 4)
	if usable(p.AccessKeyID) {
		attempts = append(attempts, []link{{by: byKey, name: p.AccessKeyID}})
	}
	if p.URN != "" && !p.SessionCreated.IsZero() {
		// A session can begin in the second after its request. The console's records can also be the other way round.
		nearby := []link{{bySession, p.URN, created - 1}, {bySession, p.URN, created + 1}}
		if !e.Console {
			nearby = nearby[:1]
		}
		attempts = append(attempts, []link{{bySession, p.URN, created}}, nearby)
	}
	if p.AssumedBy != "" {
		attempts = append(attempts, []link{{by: byAssumedBy, name: p.AssumedBy}})
	}
	for _, attempt := range attempts {
		found := (*room)[:0]
		for _, l := range attempt {
			var ok bool
			if found, ok = g.find(found, l); !ok {
				return nil, "", gapAmbiguous
			}
		}
		*room, by = found, attempt[0].by
		for i := len(found) - 1; i >= 0 && by != byAssumedBy; i-- {
			if !couldIssue(&found[i].Event, e) {
				found = slices.Delete(found, i, i+1)
			}
		}
		if len(found) == 0 {
			continue
		}
		grant = &found[0]
		for i := range found {
			if fullestFirst(&found[i], grant) < 0 {
				grant = &found[i]
			}
			for j := range i {
				if !sameCaller(&found[i].Event, &found[j].Event) {
					return nil, "", gapAmbiguous
				}
			}
		}
		return grant, by, ""
	}
	return nil, "", gapMissing
}

// couldIssue guards against the reused keys of redacted logs.
func couldIssue(grant, e *normalize.Event) bool {
	t, p := &grant.Target, &e.Principal
	// Huawei's assumed_by names the caller or the caller's account.
	from := &grant.Principal
	id, _, _ := strings.Cut(from.ID, ":") // An agency's id is followed by its session's name.
	caller := p.AssumedBy == "" || p.AssumedBy == id || p.AssumedBy == from.ID || p.AssumedBy == from.Account
	session := agree(t.Account, p.Account) && t.Role == p.Role && agree(t.Session, p.Session) && (t.Role != "" || agree(t.URN, p.URN))
	age := e.Time.Sub(grant.Time)
	return caller && session && age >= -clockSkew && age <= longestSession+clockSkew
}

func agree(a, b string) bool { return a == b || a == "" || b == "" }

func fullestFirst(a, b *candidate) int {
	vague := func(c *candidate) int {
		if c.Principal.Kind == normalize.KindAccount {
			return 1
		}
		return 0
	}
	return cmp.Or(vague(a)-vague(b), len(b.fact.packed)-len(a.fact.packed), strings.Compare(a.fact.packed, b.fact.packed))
}

// sameCaller reports whether two facts can be about one caller: the role's
// account logs less of a caller than the caller's own does.
func sameCaller(x, y *normalize.Event) bool {
	a, b := &x.Principal, &y.Principal
	switch {
	case a.Account != b.Account:
		return false
	case x.Category == "": // Two sightings of one user id.
		return true
	case a.Kind == normalize.KindAccount || b.Kind == normalize.KindAccount:
		return agree(a.ID, b.ID) || (x.SharedID != "" && x.SharedID == y.SharedID)
	case a.Role != "" && !agree(a.AccessKeyID, b.AccessKeyID):
		return false // Two sessions of one name may have different people behind them.
	}
	return agree(a.ID, b.ID) && agree(a.URN, b.URN) && a.Name == b.Name && a.Provider == b.Provider
}
