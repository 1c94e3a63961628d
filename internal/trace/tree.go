package trace

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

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
	// Sessions are those that the node took on, oldest first.
	Sessions []*Node `json:"sessions,omitempty"`

	// children holds the sessions while the tree is being built.
	children nodeSet
}

// A nodeSet holds the roots, or the children of one node, each under a key made by nodeKey.
type nodeSet map[string]*Node

// nodeKey joins what tells a node from its siblings. The parts are quoted, so that none can run into the next.
func nodeKey(parts ...string) string { return fmt.Sprintf("%q", parts) }

// node returns the node under a key. If there is none, it adds one for the principal.
func (set nodeSet) node(key, cloud string, p *normalize.Principal) *Node {
	n := set[key]
	if n == nil {
		n = &Node{Cloud: cloud, Principal: *p, children: nodeSet{}}
		set[key] = n
	}
	return n
}

// descend follows an attributed event's chain from a root in the set, and returns the node of the event's principal.
// It adds the nodes that are missing on the way.
func (set nodeSet) descend(e *normalize.Event) *Node {
	root := e.Principal
	if len(e.Chain) > 0 {
		root = e.Origin
	}
	if root.Kind == normalize.KindService && root.Role == "" {
		// Only some of a service's records have an account, and all belong to one node.
		root.Account = ""
	}
	rootKey := nodeKey(e.Cloud, root.Account, root.Role, root.Session, cmp.Or(root.Name, root.ID), e.Gap)
	n := set.node(rootKey, e.Cloud, &root)
	n.Gap = e.Gap

	for i := range e.Chain {
		hop := &e.Chain[i]
		// A hop's session is the caller of the next hop, or in the end of the event itself.
		session := &e.Principal
		if i+1 < len(e.Chain) {
			session = &e.Chain[i+1].From
		}
		key := nodeKey(hop.EventID, hop.Time.String(), hop.To.URN, hop.To.Role, hop.To.AccessKeyID)
		n = n.children.node(key, e.Cloud, session)
		// The name of the strongest link, "access_key", sorts first.
		if n.Hop == nil || hop.Link < n.Hop.Link {
			n.Hop = hop
		}
	}
	return n
}

// absorb adds what one caller did to the node.
func (n *Node) absorb(p *normalize.Principal, activity *Activity) {
	if n.Activity == nil {
		n.Activity = &Activity{}
	}
	// A session's own records describe it better than its grant does, so the first caller with calls replaces that.
	if len(activity.operations) > 0 && len(n.Activity.operations) == 0 {
		n.Principal = *p
	}
	n.Activity.merge(activity)
}

// finish fills the exported lists and counts of the nodes and of all below them. It returns the nodes by key.
func (set nodeSet) finish() []*Node {
	var nodes []*Node
	for _, key := range slices.Sorted(maps.Keys(set)) {
		n := set[key]
		if n.Activity != nil {
			n.Activity.finish()
		}
		n.Sessions = n.children.finish()
		slices.SortStableFunc(n.Sessions, func(a, b *Node) int { return a.Hop.Time.Compare(b.Hop.Time) })
		nodes = append(nodes, n)
	}
	return nodes
}
