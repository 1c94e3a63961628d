package lineage

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

// maxHops caps a chain as it is reported; the middle of a longer one is left out.
const maxHops = 64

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
func Depends(e *normalize.Event) bool { return hasGrant(e) || needsLogin(e) || isVagueCopy(e) }

// isVagueCopy reports whether the event is a grant as the role's account logs it, without the caller's name.
func isVagueCopy(e *normalize.Event) bool {
	byOtherAccount := e.Principal.Kind == normalize.KindAccount
	return byOtherAccount && e.Category == normalize.CategoryAssume && usable(e.Target.AccessKeyID)
}

// MayChange reports whether attribution can change one field of the event.
func MayChange(e *normalize.Event, field string) bool {
	switch field {
	case "principal.kind", "principal.name", "principal.provider":
		return e.Principal.Kind == normalize.KindAssumed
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
	switch {
	case needsLogin(e):
		e.Principal.MFA = g.loginMFA(&e.Principal, e.Time)
		return Verdict{} // A later login may be on its way.
	case !isVagueCopy(e):
		return g.attributeSession(e)
	case g.hasFullerCopy(e):
		return Verdict{Settled: true, Superseded: true}
	}
	return Verdict{Awaits: e.Target.AccessKeyID}
}

// hasFullerCopy reports whether the caller's account has logged the grant that e is a vague copy of.
func (g *Graph) hasFullerCopy(e *normalize.Event) bool {
	copies, _ := g.find(nil, keyLink(e.Target.AccessKeyID))
	for i := range copies {
		c := &copies[i]
		named := c.Principal.Kind != normalize.KindAccount
		if named && sameCaller(&c.Event, e) && c.Time.Sub(e.Time).Abs() <= clockSkew {
			return true
		}
	}
	return false
}

func (g *Graph) attributeSession(e *normalize.Event) Verdict {
	w := g.walkUp(e)
	first := &e.Principal
	if len(w.hops) > 0 {
		slices.Reverse(w.hops)
		setChain(e, w.hops)
		first = &e.Origin
	}
	// Principals of the other kinds say themselves who or what is behind them.
	switch first.Kind {
	case normalize.KindAssumed:
		e.Attribution = incomplete
		e.Gap = w.gap
	case normalize.KindAccount:
		e.Attribution = incomplete
		e.Gap = GapForeign
	}
	return Verdict{Settled: w.settled && first.Kind != normalize.KindAccount, Awaits: w.lastKey}
}

// setChain gives the event its hops, first caller first, and passes what each caller proves down to the next.
func setChain(e *normalize.Event, hops []normalize.Hop) {
	for i := range hops {
		hop := &hops[i]
		hop.MFA = hop.From.MFA
		if hop.To.Role != "" {
			e.RoleHops++
		}
		session := &e.Principal
		if i+1 < len(hops) {
			session = &hops[i+1].From
		}
		inherit(session, &hop.From)
	}
	if n := len(hops); n > maxHops {
		hops = slices.Concat(hops[:maxHops/2], hops[n-maxHops/2:])
	}
	e.Origin = hops[0].From
	e.Chain = hops
	e.Attribution = complete
}

// inherit corrects a session by what is known of the principal it was issued to.
func inherit(session, caller *normalize.Principal) {
	if session.Kind == normalize.KindAssumed {
		fromProvider := caller.Kind == normalize.KindFederated && caller.Role == "" && caller.Session == ""
		switch {
		case caller.Kind == normalize.KindService:
			session.Kind = normalize.KindWorkload
			session.MFA = normalize.MFANotApplicable
		case fromProvider:
			session.Kind = normalize.KindFederated
			session.Name = cmp.Or(caller.Name, session.Session)
			session.Provider = caller.Provider
		}
	}
	decidedElsewhere := caller.MFA == normalize.MFADelegated || caller.MFA == normalize.MFANotApplicable
	unproven := session.MFA == normalize.MFANo || session.MFA == normalize.MFAUnknown
	if decidedElsewhere && unproven {
		session.MFA = caller.MFA
	}
}
