// Package trace answers "who was this?" and "what did they do under all their roles?".
package trace

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/normalize"
)

// A Node is a principal, or a session that its parent took on.
type Node struct {
	Cloud     string              `json:"cloud"`
	Principal normalize.Principal `json:"principal"`
	// Hop is how the parent came to be this session.
	Hop *normalize.Hop `json:"hop,omitempty"`
	// Gap, on a root, says why the logs do not show who is behind it.
	Gap string `json:"gap,omitempty"`
	// Activity is nil for a node that is shown only to explain those below it.
	Activity *Activity `json:"activity,omitempty"`
	Sessions []*Node   `json:"sessions,omitempty"`

	children map[string]*Node
}

// Activity is what a node did, with duplicates counted once.
type Activity struct {
	Calls     int       `json:"calls"`
	First     time.Time `json:"first,omitzero"`
	Last      time.Time `json:"last,omitzero"`
	Addresses []string  `json:"addresses,omitempty"`
	Actions   []Action  `json:"actions,omitempty"`
	// Event is the event that was asked for by id.
	Event *normalize.Event `json:"event,omitempty"`

	actions map[Action]map[uint64]struct{} // the operations, by action without counts
}

// An Action counts the calls of one operation that ended alike.
type Action struct {
	Service  string            `json:"service"`
	Action   string            `json:"action"`
	Outcome  normalize.Outcome `json:"outcome"`
	ReadOnly bool              `json:"read_only,omitempty"`
	Count    int               `json:"count"`
}

// maxAddresses is how many of a node's source addresses are listed.
const maxAddresses = 20

// A caller is one set of credentials, as the logs show it.
type caller struct {
	Activity
	event normalize.Event // enough to attribute
	asked bool
}

// A Tracer gathers events. It is safe for concurrent use.
type Tracer struct {
	who     string
	graph   *lineage.Graph
	mu      sync.Mutex
	callers map[string]*caller
}

// New returns a tracer for an access key, URN, event id, role or name.
func New(who string) *Tracer {
	return &Tracer{who: who, graph: lineage.NewGraph(), callers: map[string]*caller{}}
}

// Add takes an event, and keeps nothing of its memory.
func (t *Tracer) Add(e *normalize.Event) {
	t.graph.Learn(e)
	t.mu.Lock()
	defer t.mu.Unlock()
	asked := e.ID == t.who
	if to := &e.Target; e.Category == normalize.CategoryAssume && e.Outcome == normalize.OutcomeSuccess && to.Role != "" && to.URN != "" {
		// A session is worth showing even if it was never used.
		session := t.caller(&normalize.Event{Cloud: e.Cloud, Principal: normalize.Principal{
			Kind: normalize.KindAssumed, Name: to.Role, URN: to.URN, Account: to.Account, AccessKeyID: to.AccessKeyID,
			Role: to.Role, Session: to.Session, SessionCreated: e.Time, MFA: normalize.MFAUnknown,
		}}, e.Time)
		if session.asked = session.asked || asked; e.Principal.Kind == normalize.KindAccount {
			return // The session's hop tells all that this copy does.
		}
	}
	c := t.caller(&normalize.Event{Cloud: e.Cloud, Console: e.Console, Principal: e.Principal, Delegation: e.Delegation}, e.Time)
	if asked {
		c.asked, c.Event = true, &normalize.Event{}
		eventcodec.PackClipped(e, maxTextBytes).UnpackTrusted(c.Event)
	}
	c.add(Action{e.Service, e.Action, e.Outcome, e.ReadOnly != nil && *e.ReadOnly, 0}, eventfield.Operation(e))
	c.extend(e.Time, e.Time, e.Source.Address)
}

const maxTextBytes = 2048

func (t *Tracer) caller(e *normalize.Event, at time.Time) *caller {
	var buffer [1024]byte
	packed := eventcodec.AppendClipped(buffer[:0], e, maxTextBytes)
	c := t.callers[string(packed)]
	if c == nil {
		key := string(packed)
		c = &caller{}
		eventcodec.Packed(key).UnpackTrusted(&c.event)
		t.callers[key] = c
	}
	if at.After(c.event.Time) {
		c.event.Time = at
	}
	return c
}

func (a *Activity) add(action Action, op uint64) {
	if a.actions == nil {
		a.actions = map[Action]map[uint64]struct{}{}
	}
	ops := a.actions[action]
	if ops == nil {
		action.Service, action.Action, ops = strings.Clone(action.Service), strings.Clone(action.Action), map[uint64]struct{}{}
		a.actions[action] = ops
	}
	ops[op] = struct{}{}
}

func (a *Activity) extend(first, last time.Time, addresses ...string) {
	if a.First.IsZero() || (!first.IsZero() && first.Before(a.First)) {
		a.First = first
	}
	if last.After(a.Last) {
		a.Last = last
	}
	for _, address := range addresses {
		if i, found := slices.BinarySearch(a.Addresses, address); !found && address != "" && i < maxAddresses {
			a.Addresses = slices.Insert(a.Addresses[:min(len(a.Addresses), maxAddresses-1)], i, strings.Clone(address))
		}
	}
}

// Trees returns, from their origins down, the callers that match and those that a match became.
func (t *Tracer) Trees() []*Node {
	top := &Node{}
	for _, key := range slices.Sorted(maps.Keys(t.callers)) {
		c := t.callers[key]
		e := c.event
		t.graph.Attribute(&e)
		if !c.asked && !t.names(&e.Principal) && !slices.ContainsFunc(e.Chain, func(h normalize.Hop) bool { return t.names(&h.From) || h.EventID == t.who }) {
			continue
		}
		n := top.descend(&e)
		if n.Activity == nil {
			n.Activity = &Activity{}
		}
		// A session's own records know it better than its grant does.
		if len(c.actions) > 0 && len(n.Activity.actions) == 0 {
			n.Principal = e.Principal
		}
		n.Activity.Event = cmp.Or(n.Activity.Event, c.Event)
		n.Activity.extend(c.First, c.Last, c.Addresses...)
		for action, ops := range c.actions {
			for op := range ops {
				n.Activity.add(action, op)
			}
		}
	}
	top.finish()
	return top.Sessions
}

func (t *Tracer) names(p *normalize.Principal) bool {
	for _, name := range [...]string{p.Name, p.Role, p.Session, p.SourceIdentity} {
		if strings.EqualFold(name, t.who) {
			return true
		}
	}
	// A role's own ARN or URN names all of its sessions.
	role := p.Role != "" && p.Account != "" && strings.Contains(t.who, ":"+p.Account+":") &&
		(strings.HasSuffix(t.who, "/"+p.Role) && strings.Contains(t.who, ":role/") || strings.HasSuffix(t.who, ":agency:"+p.Role))
	return role || t.who == p.AccessKeyID || t.who == p.URN || t.who == p.ID
}

// descend returns the event's node, and makes those on the way.
func (n *Node) descend(e *normalize.Event) *Node {
	root := e.Principal
	if len(e.Chain) > 0 {
		root = e.Origin
	}
	if root.Kind == normalize.KindService && root.Role == "" {
		root.Account = "" // Only some of a service's records have one.
	}
	n = n.child(fmt.Sprintf("%q", []string{e.Cloud, root.Account, root.Role, root.Session, cmp.Or(root.Name, root.ID), e.Gap}), e.Cloud, root)
	n.Gap = e.Gap
	for i := range e.Chain {
		hop, session := &e.Chain[i], e.Principal
		if i+1 < len(e.Chain) {
			session = e.Chain[i+1].From
		}
		n = n.child(fmt.Sprintf("%q", []string{hop.EventID, hop.Time.String(), hop.To.URN, hop.To.Role, hop.To.AccessKeyID}), e.Cloud, session)
		if n.Hop == nil || hop.Link < n.Hop.Link { // The key, which is the strongest link, sorts first.
			n.Hop = hop
		}
	}
	return n
}

func (n *Node) child(key, cloud string, p normalize.Principal) *Node {
	if n.children == nil {
		n.children = map[string]*Node{}
	}
	if n.children[key] == nil {
		n.children[key] = &Node{Cloud: cloud, Principal: p}
	}
	return n.children[key]
}

func (n *Node) finish() {
	if a := n.Activity; a != nil {
		for action, ops := range a.actions {
			action.Count = len(ops)
			a.Actions, a.Calls = append(a.Actions, action), a.Calls+len(ops)
		}
		slices.SortFunc(a.Actions, func(x, y Action) int {
			return cmp.Or(rank(x)-rank(y), y.Count-x.Count, cmp.Compare(x.Action, y.Action), cmp.Compare(x.Service, y.Service))
		})
	}
	for _, key := range slices.Sorted(maps.Keys(n.children)) {
		n.children[key].finish()
		n.Sessions = append(n.Sessions, n.children[key])
	}
	if n.Cloud != "" {
		slices.SortStableFunc(n.Sessions, func(a, b *Node) int { return a.Hop.Time.Compare(b.Hop.Time) })
	}
}

// rank puts changes before reads, and successes before failures.
func rank(a Action) (n int) {
	if a.ReadOnly {
		n += 2
	}
	if a.Outcome == normalize.OutcomeFailure {
		n++
	}
	return n
}
