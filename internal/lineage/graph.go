// Package lineage works out who is behind a session, from the grants that other records show.
//
// A graph only collects facts, as a set. Links are made when an event is
// attributed, so the order in which facts arrive does not matter.
package lineage

import (
	"hash/maphash"
	"slices"
	"sync"
	"time"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// maxCandidates caps the facts under one link. A link with more is ambiguous.
	maxCandidates = 64
	// maxTextBytes is well above the clouds' own limits on names and URNs.
	maxTextBytes = 2048
)

// A link is a way to look facts up.
type link struct {
	by   string
	name string
	slot int64
}

// The ways to look facts up. The first three are also what a hop says it rests on.
const (
	byKey       = "access_key"
	bySession   = "session"
	byAssumedBy = "assumed_by"
	byLogin     = "login"
)

// A fact is a grant, a login or a user, as a packed event.
type fact struct {
	packed string
	id     uint64 // the same in facts that say the same
	until  int64  // the second after which no event can need it

	// These are used only in a stream.
	number  uint64 // names the stored entry
	learned int64  // the stream's clock then
}

// A Graph holds facts. It is safe for concurrent use.
type Graph struct {
	mu    sync.RWMutex
	seed  maphash.Seed
	index map[uint64][]*fact

	// These are used only in a stream.
	streaming    bool
	changes      state.Changes
	fresh        []Fact
	numbered     uint64
	clock, swept int64
	bytes        int
}

// NewGraph returns an empty graph.
func NewGraph() *Graph { return &Graph{seed: maphash.MakeSeed(), index: map[uint64][]*fact{}} }

// Learn keeps what the event proves about sessions, and nothing of its memory.
func (g *Graph) Learn(e *normalize.Event) {
	if e.Cloud == huawei {
		g.learnHuawei(e)
	}
	if e.Outcome != normalize.OutcomeSuccess {
		return
	}
	switched := e.Console && len(e.Delegation) == 1 && e.Principal.Role != ""
	if e.Category != normalize.CategoryAssume && !switched {
		return
	}
	grant := normalize.Event{
		ID: e.ID, SharedID: e.SharedID, Time: e.Time, Action: e.Action, Category: normalize.CategoryAssume, Console: e.Console,
		Source: normalize.Source{Address: e.Source.Address}, Principal: e.Principal, Delegation: e.Delegation, Target: e.Target,
	}
	if e.Category != normalize.CategoryAssume { // The new session's own record names the caller.
		grant.Time, grant.Principal, grant.Delegation, grant.Target = e.Principal.SessionCreated, e.Delegation[0], nil, sessionOf(&e.Principal)
	}
	g.add(&grant, 0)
}

func sessionOf(p *normalize.Principal) normalize.Target {
	return normalize.Target{Account: p.Account, Role: p.Role, Session: p.Session, URN: p.URN}
}

// links returns where a fact is filed, and how long it can matter.
func links(f *normalize.Event) (filed []link, until time.Time) {
	switch f.Category {
	case normalize.CategoryAssume:
		if usable(f.Target.AccessKeyID) {
			filed = append(filed, link{by: byKey, name: f.Target.AccessKeyID})
		}
		// A user's own console session must not pass for one that GetSessionToken issued.
		if f.Target.URN != "" && f.Target.Role+f.Target.Session != "" {
			filed = append(filed, link{bySession, f.Target.URN, f.Time.Unix()})
		}
		if until = f.Target.Expires; !until.After(f.Time) {
			until = f.Time.Add(longestSession)
		}
		return filed, until
	case normalize.CategoryLogin:
		return []link{loginLink(&f.Principal, f.Time)}, f.Time.Add(loginReach)
	default:
		return []link{{by: byAssumedBy, name: f.Principal.ID}}, f.Time.Add(userMemory)
	}
}

// add files a fact. Restored is its number if it was stored or sent, and otherwise 0.
func (g *Graph) add(e *normalize.Event, restored uint64) {
	filed, until := links(e)
	if len(filed) == 0 {
		return
	}
	var buffer [1024]byte
	packed := eventcodec.AppendClipped(buffer[:0], e, maxTextBytes)
	id := maphash.Bytes(g.seed, packed)
	if e.Category == "" { // A user seen on a later day is the same fact, kept for longer.
		id = maphash.Comparable(g.seed, e.Principal)
	}

	g.mu.Lock()
	defer g.mu.Unlock()
	var f *fact
	changed := false
	for _, l := range filed {
		key := maphash.Comparable(g.seed, l)
		facts := g.index[key]
		if i := slices.IndexFunc(facts, func(f *fact) bool { return f.id == id }); i >= 0 {
			if f = facts[i]; f.until < until.Unix() {
				f.packed, f.until, changed = string(packed), until.Unix(), true
			}
		} else if len(facts) <= maxCandidates {
			if f == nil {
				f = &fact{packed: string(packed), id: id, until: until.Unix()}
			}
			g.index[key], changed = append(facts, f), true
		}
	}
	if changed {
		g.noteLearned(f, e.Target.AccessKeyID, restored)
	}
}

// A candidate is a fact, unpacked.
type candidate struct {
	normalize.Event
	fact *fact
}

// find appends the facts under a link. If there are too many to tell apart, ok is false.
func (g *Graph) find(found []candidate, l link) (_ []candidate, ok bool) {
	facts := g.index[maphash.Comparable(g.seed, l)]
	if len(facts) > maxCandidates {
		return found, false
	}
	for _, f := range facts {
		found = append(found, candidate{fact: f})
		eventcodec.Packed(f.packed).UnpackTrusted(&found[len(found)-1].Event)
	}
	return found, true
}
