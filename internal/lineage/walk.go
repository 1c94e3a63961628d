package lineage

import (
	"cmp"
	"math/bits"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tracewarden/tracewarden/internal/awsexport"
	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

// clockSkew is how much later than its use a grant may be dated.
const clockSkew = time.Minute

// A walk is the way up from a session, from grant to grant.
type walk struct {
	hops    []normalize.Hop // nearest first
	gap     string          // why it goes no further
	settled bool            // no fact still to come should change it
	lastKey string          // the access key of the last session that was looked up
}

// A walkRoom is the memory that a walk needs only while it lasts.
type walkRoom struct {
	facts [2][]candidate // those of one hop, and those of the hop before
	hops  []normalize.Hop
}

var rooms = sync.Pool{New: func() any { return new(walkRoom) }}

func (s *search) walkUp(e *normalize.Event) walk {
	room := rooms.Get().(*walkRoom)
	defer rooms.Put(room)
	w := s.walkIn(room, e)
	room.hops = w.hops
	w.hops = slices.Clone(w.hops) // Hops are large, so they are allocated once, when their number is known.
	return w
}

func (s *search) walkIn(room *walkRoom, e *normalize.Event) walk {
	w := walk{hops: room.hops[:0], gap: GapMissing, settled: true}
	// A circle is found by coming back to a landmark, which moves on at each power of two.
	var landmark uint64
	for hasGrant(e) {
		consultedBefore := len(s.consulted)
		found := s.grantOf(e, &room.facts[len(w.hops)%2])
		w.lastKey = e.Principal.AccessKeyID
		if found.isFinal() {
			s.consulted = s.consulted[:consultedBefore]
		} else {
			w.settled = false
		}
		if found.grant == nil {
			w.gap = found.gap
			break
		}
		if found.grant.filed.id == landmark {
			return walk{gap: GapCircular}
		}
		if bits.OnesCount(uint(len(w.hops))) <= 1 {
			landmark = found.grant.filed.id
		}
		w.addHop(found, &e.Principal)
		if e.Principal.OnBehalfOf != "" && isProvidersUser(&found.grant.Principal) {
			// The session's own record says better who that user is.
			hop := &w.hops[len(w.hops)-1]
			hop.Link = byOnBehalfOf
			hop.From = s.personOf(&e.Principal)
			return w
		}
		e = &found.grant.Event
	}

	session := &e.Principal
	if session.OnBehalfOf != "" {
		w.settled = false
		w.hops = append(w.hops, normalize.Hop{
			Time: session.SessionCreated,
			Link: byOnBehalfOf,
			From: s.personOf(session),
			To:   cloud.SessionOf(session),
		})
	}
	for i := len(e.Delegation) - 1; i >= 0; i-- {
		caller := &e.Delegation[i]
		w.hops = append(w.hops, normalize.Hop{Link: byRecord, From: *caller, To: cloud.SessionOf(session)})
		session = caller
	}
	return w
}

// hopOf returns the hop that a fact about a call proves.
func hopOf(fact *cloud.Fact, by string) normalize.Hop {
	return normalize.Hop{
		Time:    fact.Time,
		EventID: fact.ID,
		Action:  fact.Action,
		Link:    by,
		Address: fact.Source.Address,
		From:    fact.Principal,
		To:      fact.Target,
	}
}

func (w *walk) addHop(found finding, session *normalize.Principal) {
	grant := found.grant
	w.hops = append(w.hops, hopOf(&grant.Fact, found.by))
	// A sighting names only the caller, so the session tells the rest.
	if kind := grant.Kind(); kind == cloud.User || kind == cloud.Session {
		hop := &w.hops[len(w.hops)-1]
		hop.Time = session.SessionCreated
		hop.To = cloud.SessionOf(session)
		if kind == cloud.Session { // Its id ends in a name that any caller can choose again.
			hop.Proof = ProofLikely
		}
	}
}

// A finding is the one grant of a session and the kind of link to it, or else why there is none.
type finding struct {
	grant *candidate
	by    string
	gap   string
}

// isFinal reports whether no fact still to come should change the finding. Only a key is unique: another grant
// could make the other links ambiguous. And a fuller record of the grant may be on its way.
func (f *finding) isFinal() bool {
	return f.by == byKey && !mayLackCaller(&f.grant.Fact) && f.grant.Principal.Kind != normalize.KindAccount
}

// grantOf looks for the grant of the event's session. The grant lives in room.
func (s *search) grantOf(e *normalize.Event, room *[]candidate) finding {
	var buffer [maxLookups]lookup
	lookups := appendLookups(buffer[:0], e)
	for i := range lookups {
		links := lookups[i].links[:lookups[i].count]
		found := (*room)[:0]
		for _, l := range links {
			var ok bool
			found, ok = s.find(found, l)
			if !ok {
				return finding{gap: GapAmbiguous}
			}
		}
		*room = found
		found = keepFitting(found, func(f *cloud.Fact) bool { return couldExplain(f, e) })
		if len(found) == 0 {
			continue
		}
		if !allOfOneCaller(found) {
			return finding{gap: GapAmbiguous}
		}
		return finding{grant: fullest(found), by: links[0].by}
	}
	return finding{gap: GapMissing}
}

// couldExplain reports whether a fact that was found by one of a session's links can be about that session.
func couldExplain(fact *cloud.Fact, e *normalize.Event) bool {
	began := cmp.Or(e.Principal.SessionCreated, e.Time)
	switch fact.Kind() {
	case cloud.Grant:
		return couldIssue(&fact.Event, e)
	case cloud.SignIn:
		return began.Sub(fact.Time).Abs() <= signInReach
	case cloud.Session:
		age := began.Sub(fact.Time)
		return age >= 0 && age <= day
	}
	// Users of several clouds are filed alike. Not every fact says which cloud it is from.
	return agree(fact.Cloud, e.Cloud)
}

// couldIssue guards against the reused keys of redacted logs.
func couldIssue(grant, e *normalize.Event) bool {
	p := &e.Principal
	if p.AssumedBy != "" && !isAssumedBy(p, &grant.Principal) {
		return false
	}
	target := &grant.Target
	if age := e.Time.Sub(grant.Time); age < -clockSkew || age > longestSession+clockSkew {
		return false
	}
	if target.Role == "" && isProvidersUser(&grant.Principal) { // Cognito's grant names no role.
		return p.Provider == grant.Principal.Provider || cannotSay(e, awsexport.Provider)
	}
	sameRole := agree(target.Account, p.Account) && target.Role == p.Role
	sameSession := agree(target.Session, p.Session) && (target.Role != "" || agree(target.URN, p.URN))
	return sameRole && sameSession
}

// isAssumedBy reports whether a session's AssumedBy names the caller or the caller's account.
func isAssumedBy(session, caller *normalize.Principal) bool {
	roleID, _, _ := strings.Cut(caller.ID, ":") // The id of a role is followed by its session's name.
	return session.AssumedBy == roleID || session.AssumedBy == caller.ID || session.AssumedBy == caller.Account
}

// agree reports whether two values can be the same, if either may be missing.
func agree(a, b string) bool { return a == b || a == "" || b == "" }

func allOfOneCaller(found []candidate) bool {
	for i := range found {
		for j := range i {
			a := &found[i]
			b := &found[j]
			if a.Kind() == cloud.User { // They were found by the user's id, and only the name can have changed.
				if a.Principal.Account != b.Principal.Account {
					return false
				}
			} else if !sameCaller(&a.Event, &b.Event) {
				return false
			}
		}
	}
	return true
}

// sameCaller reports whether two grants can have one caller. The role's
// account logs less of a caller than the caller's own account does.
func sameCaller(x, y *normalize.Event) bool {
	a := &x.Principal
	b := &y.Principal
	switch {
	case a.Account != b.Account:
		return false
	case a.Kind == normalize.KindAccount || b.Kind == normalize.KindAccount:
		return agree(a.ID, b.ID) || (x.SharedID != "" && x.SharedID == y.SharedID)
	case a.Role != "" && !agree(a.AccessKeyID, b.AccessKeyID):
		return false // Two sessions of one name may have different people behind them.
	}
	return agree(a.ID, b.ID) && agree(a.URN, b.URN) && a.Name == b.Name && a.Provider == b.Provider
}

// fullest returns the fact that says most. The choice does not depend on their order.
func fullest(found []candidate) *candidate {
	best := &found[0]
	for i := 1; i < len(found); i++ {
		if fullestFirst(&found[i], best) < 0 {
			best = &found[i]
		}
	}
	return best
}

func fullestFirst(a, b *candidate) int {
	aVague := a.Principal.Kind == normalize.KindAccount
	bVague := b.Principal.Kind == normalize.KindAccount
	aNamesHolder := a.Principal.HolderName != ""
	bNamesHolder := b.Principal.HolderName != ""
	switch {
	case bVague && !aVague:
		return -1
	case aVague && !bVague:
		return 1
	case aNamesHolder && !bNamesHolder:
		return -1
	case bNamesHolder && !aNamesHolder:
		return 1
	}
	return cmp.Or(cmp.Compare(len(b.filed.packed), len(a.filed.packed)), cmp.Compare(a.filed.packed, b.filed.packed))
}
