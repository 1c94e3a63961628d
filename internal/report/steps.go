package report

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

// kindRole is the kind of a node that stands for all sessions of a role or agency. No principal has it.
const kindRole normalize.Kind = "role"

// A node is a caller, or a role with all its sessions, in the picture of who became whom.
type node struct {
	cloud   string
	account string
	kind    normalize.Kind
	name    string
}

// An edge says that one node became another.
type edge struct {
	from node
	to   node
}

// A step is one session being taken on.
type step struct {
	edge
	// session is a hash that tells the session from the others on the edge.
	session uint64
	noMFA   bool
}

// isGrant reports whether an event hands out a session.
func isGrant(e *normalize.Event) bool {
	return e.Category == normalize.CategoryAssume && e.Outcome == normalize.OutcomeSuccess
}

// appendSteps appends the way from an event's origin to its principal, and on
// to the session that it hands out. A service taking on its role is left out.
// The steps' strings point into the event, so whoever keeps a node must clone it.
func appendSteps(steps []step, e *normalize.Event) []step {
	origin := &e.Principal
	if len(e.Chain) > 0 {
		origin = &e.Chain[0].From
	}
	if len(e.Chain) == 0 && len(e.Upstream) == 0 && !isGrant(e) && origin.AssumedBy == "" {
		return steps
	}

	current := callerNode(e.Cloud, origin)
	steps = appendUpstream(steps, e.Upstream, current)
	if origin.Kind == normalize.KindAssumed && origin.AssumedBy != "" && !cloud.IsSessionID(origin.AssumedBy) {
		// The origin is itself a session, and its record says no more of who took it on than an id.
		someone := normalize.Principal{Kind: normalize.KindAccount, Account: origin.AssumedBy}
		steps = append(steps, step{
			edge:    edge{from: callerNode(e.Cloud, &someone), to: current},
			session: sessionID(origin),
		})
	}
	for i := range e.Chain {
		hop := &e.Chain[i]
		steps = appendGrant(steps, &current, &hop.To, hop.Time, hop.MFA)
	}
	if isGrant(e) {
		steps = appendGrant(steps, &current, &e.Target, e.Time, e.Principal.MFA)
	}
	return steps
}

// appendUpstream appends the steps in another cloud, and the one that leads from there to the origin's node.
func appendUpstream(steps []step, upstream []normalize.Hop, origin node) []step {
	if len(upstream) == 0 {
		return steps
	}
	last := len(upstream) - 1
	current := callerNode(upstream[0].Cloud, &upstream[0].From)
	for i := range upstream[:last] {
		hop := &upstream[i]
		steps = appendGrant(steps, &current, &hop.To, hop.Time, hop.MFA)
	}
	return append(steps, step{edge: edge{from: current, to: origin}, session: sessionID(&upstream[last].From)})
}

// appendGrant appends the step from the current node to a session that it took on, and makes that the current node.
func appendGrant(steps []step, current *node, to *normalize.Target, when time.Time, mfa normalize.MFA) []step {
	if to.Role == "" && to.Session == "" {
		// A user's own session is still that user.
		return steps
	}
	next := node{
		cloud:   current.cloud,
		account: clip(cmp.Or(to.Account, current.account)),
		kind:    kindRole,
		name:    clip(to.Role),
	}
	if to.Role == "" {
		next.kind = normalize.KindFederated
		next.name = clip(to.Session)
	}
	if current.kind != normalize.KindService {
		steps = append(steps, step{
			edge:    edge{from: *current, to: next},
			session: hash(to.Session, to.AccessKeyID, strconv.FormatInt(when.Unix(), 10)),
			noMFA:   mfa == normalize.MFANo,
		})
	}
	*current = next
	return steps
}

func callerNode(cloudName string, p *normalize.Principal) node {
	n := node{cloud: cloudName, account: clip(p.Account), kind: p.Kind}
	isSession := p.Kind == normalize.KindAssumed || p.Kind == normalize.KindWorkload
	switch {
	case isSession && p.Role != "":
		n.kind = kindRole
		n.name = clip(p.Role)
	case p.Kind == normalize.KindAccount:
		n.name = "someone"
	default:
		n.name = alert.Name(p)
	}
	return n
}

// clone returns a node that shares no memory with the event that n was made from.
func (n node) clone() node {
	return node{
		cloud:   strings.Clone(n.cloud),
		account: strings.Clone(n.account),
		kind:    normalize.Kind(strings.Clone(string(n.kind))),
		name:    strings.Clone(n.name),
	}
}
