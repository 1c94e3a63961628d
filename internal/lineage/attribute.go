package lineage

import (
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// MaxHops caps a chain as it is reported; the middle of a longer one is left out.
	MaxHops = 64
	// HopsAtEachEnd is how many of such a chain's first hops are reported, and how many of its last.
	HopsAtEachEnd = MaxHops / 2
)

// The values of an event's Attribution.
const (
	complete   = "complete"
	incomplete = "incomplete"
)

// The values of an event's Gap, which says why its chain is incomplete.
const (
	GapMissing   = "missing"   // the logs hold no grant
	GapAmbiguous = "ambiguous" // they hold grants to several callers
	GapCircular  = "circular"  // the grants lead back to the session itself
	GapForeign   = "foreign"   // they name only the caller's account
)

// Depends reports whether other records can change what Attribute makes of the event.
func Depends(e *normalize.Event) bool {
	return hasGrant(e) || needsLogin(e) || isVagueCopy(e) || needsName(e) || namesStranger(e)
}

// isVagueCopy reports whether the event is a grant as the role's account logs it, without the caller's name.
func isVagueCopy(e *normalize.Event) bool {
	byOtherAccount := e.Principal.Kind == normalize.KindAccount
	return byOtherAccount && e.Category == normalize.CategoryAssume && usable(e.Target.AccessKeyID)
}

// MayChange reports whether attribution can change one field of the event.
func MayChange(e *normalize.Event, field string) bool {
	if mayBeRootSession(e) && strings.HasPrefix(field, "principal.") {
		return true
	}
	switch field {
	case "principal.kind", "principal.provider":
		return e.Principal.Kind == normalize.KindAssumed
	case "principal.name":
		return e.Principal.Kind == normalize.KindAssumed || needsName(e)
	case "principal.behind", "principal.holder", "principal.holder_name":
		return !cloud.IsUser(&e.Principal)
	case "principal.mfa":
		return needsLogin(e) || !cloud.IsUser(&e.Principal)
	case "attribution", "gap", "role_hops":
		return true
	}
	return strings.HasPrefix(field, "origin.")
}

// A Verdict says how far an event's attribution can be relied on.
type Verdict struct {
	// Settled means that no fact still to come should change it.
	Settled bool
	// Awaits, if it is set, is the access key whose grant could settle it. It may share the event's memory.
	Awaits string
	// Watch has, in a stream, the links under which a new fact could change it. It is empty if Settled is set.
	// A few links stand for the whole middle of a long chain, and NewLinks reports them like any other.
	Watch []Link
	// Superseded means that the caller's account has a fuller record of the same call, which stands for both.
	Superseded bool
}

// Attribute fills the event's lineage and corrects its principal.
func (g *Graph) Attribute(e *normalize.Event) Verdict {
	fillBehind(&e.Principal)
	if !Depends(e) && len(e.Delegation) == 0 && e.Principal.Kind != normalize.KindAssumed {
		return Verdict{Settled: true}
	}
	g.mu.RLock()
	defer g.mu.RUnlock()
	s := search{graph: g}
	verdict := s.attribute(e)
	if !verdict.Settled {
		verdict.Watch = s.consulted
	}
	return verdict
}

func (s *search) attribute(e *normalize.Event) Verdict {
	s.settleRootSession(e)
	switch {
	case needsLogin(e):
		e.Principal.MFA = s.loginMFA(&e.Principal, e.Time)
		return Verdict{} // A later login may be on its way.
	case needsName(e):
		e.Principal.Name = s.nameOf(e.Principal.ID)
		return Verdict{Settled: e.Principal.Name != ""}
	case !isVagueCopy(e):
		verdict := s.attributeSession(e)
		if s.addUpstream(e) {
			verdict.Settled = false // The other cloud's records may be on their way.
		}
		return verdict
	case s.hasFullerCopy(e):
		return Verdict{Settled: true, Superseded: true}
	}
	return Verdict{Awaits: e.Target.AccessKeyID}
}

// hasFullerCopy reports whether the caller's account has logged the grant that e is a vague copy of.
func (s *search) hasFullerCopy(e *normalize.Event) bool {
	copies, _ := s.find(nil, keyLink(e.Target.AccessKeyID))
	for i := range copies {
		c := &copies[i]
		named := c.Principal.Kind != normalize.KindAccount
		if named && sameCaller(&c.Event, e) && c.Time.Sub(e.Time).Abs() <= clockSkew {
			return true
		}
	}
	return false
}

func (s *search) attributeSession(e *normalize.Event) Verdict {
	room := rooms.Get().(*walkRoom)
	defer rooms.Put(room)
	w := s.walkUp(room, e)
	room.hops = w.hops

	first := &e.Principal
	if len(w.hops) > 0 {
		s.setChain(e, &w)
		first = &e.Origin
	}
	if gap := GapBefore(first); gap != "" {
		e.Attribution = incomplete
		e.Gap = gap
		if gap == GapMissing {
			e.Gap = w.gap // The walk knows why it found no grant.
		}
	}
	return Verdict{Settled: w.settled, Awaits: w.lastKey}
}

// GapBefore returns the gap that a chain has if it starts at a principal, or "".
// Principals of most kinds say themselves who or what is behind them.
func GapBefore(first *normalize.Principal) string {
	switch first.Kind {
	case normalize.KindAssumed:
		return GapMissing
	case normalize.KindAccount:
		return GapForeign
	}
	return ""
}

// setChain gives the event a walk's hops, first caller first, and passes what each caller proves down to the next.
func (s *search) setChain(e *normalize.Event, w *walk) {
	hops := w.hops
	slices.Reverse(hops)
	below := hops
	if len(w.shortcut.stretches) > 0 {
		above := hops[:len(hops)-w.shortcut.hopsBelow]
		below = hops[len(above):]
		inheritAlong(above)
		below[0].From = s.graph.callerBelow(&w.shortcut, &above[len(above)-1])
		e.RoleHops += w.shortcut.roleHops()
	}
	inheritAlong(below)
	inherit(&e.Principal, &hops[len(hops)-1])

	for i := range hops {
		if hops[i].To.Role != "" {
			e.RoleHops++
		}
	}
	// Hops are large, so they leave the walk's room only now that it is known which are reported.
	if n := len(hops); n > MaxHops {
		e.Chain = slices.Concat(hops[:HopsAtEachEnd], hops[n-HopsAtEachEnd:])
	} else {
		e.Chain = slices.Clone(hops)
	}
	e.Origin = hops[0].From
	e.Attribution = complete
}
