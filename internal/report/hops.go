package report

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// maxHops caps the hops that the page holds. Its picture draws fewer.
const maxHops = 2000

// kindRole is the kind of a node that stands for all sessions of a role or agency.
const kindRole = "role"

// A node is a caller, or a role with all its sessions.
type node struct{ cloud, account, kind, name string }

type edge struct{ from, to node }

// A step is one session being taken on.
type step struct {
	edge
	session uint64
	noMFA   bool
}

type hopTally struct {
	// sessions says of each session whether it was taken on without MFA.
	sessions map[uint64]bool
	worst    rules.Severity
}

type hopView struct {
	From     nodeView       `json:"from"`
	To       nodeView       `json:"to"`
	Sessions int            `json:"sessions"`
	NoMFA    int            `json:"noMFA"`
	Cross    bool           `json:"cross"`
	Worst    rules.Severity `json:"worst"`
}

type nodeView struct {
	Name  text `json:"name"`
	Kind  text `json:"kind"`
	Where text `json:"where"`
}

// appendSteps appends the way from an event's origin to its principal, and on
// to the session that it hands out. A service taking on its role is left out.
func appendSteps(steps []step, e *normalize.Event) []step {
	grants := e.Category == normalize.CategoryAssume && e.Outcome == normalize.OutcomeSuccess
	top := &e.Principal
	if len(e.Chain) > 0 {
		top = &e.Chain[0].From
	} else if !grants && top.AssumedBy == "" {
		return steps
	}
	at := callerNode(e.Cloud, top)
	if top.Kind == normalize.KindAssumed && top.AssumedBy != "" {
		caller := callerNode(e.Cloud, &normalize.Principal{Kind: normalize.KindAccount, Account: top.AssumedBy})
		steps = append(steps, step{edge: edge{caller, at}, session: sessionID(top)})
	}
	take := func(to *normalize.Target, when time.Time, mfa normalize.MFA) {
		if to.Role == "" && to.Session == "" { // A user's own session is still that user.
			return
		}
		next := node{e.Cloud, clip(cmp.Or(to.Account, at.account)), kindRole, clip(to.Role)}
		if to.Role == "" {
			next.kind, next.name = string(normalize.KindFederated), clip(to.Session)
		}
		if at.kind != string(normalize.KindService) {
			steps = append(steps, step{edge{at, next}, hash(to.Session, to.AccessKeyID, strconv.FormatInt(when.Unix(), 10)), mfa == normalize.MFANo})
		}
		at = next
	}
	for i := range e.Chain {
		take(&e.Chain[i].To, e.Chain[i].Time, e.Chain[i].MFA)
	}
	if grants {
		take(&e.Target, e.Time, e.Principal.MFA)
	}
	return steps
}

func callerNode(cloud string, p *normalize.Principal) node {
	switch {
	case p.Role != "" && (p.Kind == normalize.KindAssumed || p.Kind == normalize.KindWorkload):
		return node{cloud, clip(p.Account), kindRole, clip(p.Role)}
	case p.Kind == normalize.KindAccount:
		return node{cloud, clip(p.Account), string(p.Kind), "someone"}
	}
	return node{cloud, clip(p.Account), string(p.Kind), alert.Name(p)}
}

func (c *Collector) addStep(s step) {
	tally := c.hops[s.edge]
	if tally == nil {
		tally = &hopTally{sessions: map[uint64]bool{}}
		c.hops[edge{s.from.clone(), s.to.clone()}] = tally
	}
	tally.sessions[s.session] = tally.sessions[s.session] || s.noMFA
}

// blame marks the hops that lead to an alert's event.
func (c *Collector) blame(e *normalize.Event, severity rules.Severity) {
	for _, s := range appendSteps(nil, e) {
		if tally := c.hops[s.edge]; tally != nil {
			tally.worst = max(tally.worst, severity)
		}
	}
}

// hopViews puts first the hops that lead to the worst alerts, then those across accounts, then those without MFA.
func (c *Collector) hopViews() []hopView {
	views := make([]hopView, 0, len(c.hops))
	for _, e := range slices.SortedFunc(maps.Keys(c.hops), func(a, b edge) int { return cmp.Or(a.to.compare(b.to), a.from.compare(b.from)) }) {
		tally := c.hops[e]
		cross := e.from.account != "" && e.from.account != e.to.account
		views = append(views, hopView{e.from.view(), e.to.view(), len(tally.sessions), countTrue(tally.sessions), cross, tally.worst})
	}
	rank := func(v hopView) int {
		n := int(v.Worst)*4 + min(v.NoMFA, 1)
		if v.Cross {
			n += 2
		}
		return n
	}
	slices.SortStableFunc(views, func(a, b hopView) int { return cmp.Or(rank(b)-rank(a), b.Sessions-a.Sessions) })
	return views[:min(len(views), maxHops)]
}

func countTrue(set map[uint64]bool) (n int) {
	for _, is := range set {
		if is {
			n++
		}
	}
	return n
}

func (n node) clone() node {
	return node{strings.Clone(n.cloud), strings.Clone(n.account), strings.Clone(n.kind), strings.Clone(n.name)}
}

func (n node) compare(o node) int {
	return cmp.Or(cmp.Compare(n.cloud, o.cloud), cmp.Compare(n.account, o.account), cmp.Compare(n.name, o.name), cmp.Compare(n.kind, o.kind))
}

func (n node) view() nodeView {
	where := alert.Where(n.cloud, n.account)
	if n.account == "" && (n.kind == string(normalize.KindSSO) || n.kind == string(normalize.KindFederated)) {
		where = "from an identity provider"
	}
	return nodeView{text(n.name), text(n.kind), text(where)}
}
