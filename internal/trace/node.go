package trace

import (
	"time"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/normalize"
)

// A Node is a principal, or a session that its parent took on.
// A trace can have very many, so the large parts stay packed until they are printed.
type Node struct {
	cloud     string
	principal eventcodec.Packed // an event with only that field
	isPerson  bool              // the principal is a single sign-on user
	hop       keptHop           // empty on a root
	gap       string
	madeBy    []*KeyMaking
	activity  *Activity
	number    int
	parent    int

	// children holds the sessions while the tree is being built. It is nil if there are none.
	children nodeSet
	// sessions are those that the node took on, oldest first.
	sessions []*Node
}

// A keptHop is how a node's parent came to be the node's session.
type keptHop struct {
	packed eventcodec.Packed // an event whose chain is the hop
	time   time.Time
	link   string
	// used is set if the hop is that of some call, and not just of a session that was handed out.
	used bool
}

// A description is what is printed of one node, apart from its sessions.
type description struct {
	// Number names a session that is too deep to nest, or the parent of one. It is unique in a trace.
	Number int `json:"number,omitempty"`
	// Parent, on a session that is too deep to nest, is the Number of the node that took it on.
	Parent int `json:"parent,omitempty"`

	Cloud     string              `json:"cloud"`
	Principal normalize.Principal `json:"principal"`
	// Hop is how the parent came to be this session.
	Hop *normalize.Hop `json:"hop,omitempty"`
	// Gap, on a root, says why the logs do not show who is behind it.
	Gap string `json:"gap,omitempty"`
	// MadeBy, on a root, says who made the long-term keys that it used, as far as the logs show.
	MadeBy []*KeyMaking `json:"made_by,omitempty"`
	// Activity is nil for a node that is shown only to explain those below it.
	Activity *Activity `json:"activity,omitempty"`
}

// A KeyMaking is the call that made a long-term key. Its caller need not be who holds the key.
type KeyMaking struct {
	alert.KeyMaking
	// Who is the caller in words, with whoever is behind it.
	Who string `json:"who"`
}

func (n *Node) isRoot() bool { return n.hop.packed == "" }

func (n *Node) setPrincipal(p *normalize.Principal) {
	n.principal = eventcodec.PackClipped(&normalize.Event{Principal: *p}, maxTextBytes)
	n.isPerson = isPerson(p)
}

func (n *Node) setHop(hop *normalize.Hop, used bool) {
	var e normalize.Event
	e.Chain = []normalize.Hop{*hop}
	n.hop = keptHop{packed: eventcodec.PackClipped(&e, maxTextBytes), time: hop.Time, link: hop.Link, used: used}
}

func (n *Node) describe() *description {
	var e normalize.Event
	n.principal.UnpackTrusted(&e)
	d := &description{
		Number:    n.number,
		Parent:    n.parent,
		Cloud:     n.cloud,
		Principal: e.Principal,
		Gap:       n.gap,
		MadeBy:    n.madeBy,
		Activity:  n.activity,
	}
	if !n.isRoot() {
		n.hop.packed.UnpackTrusted(&e)
		d.Hop = &e.Chain[0]
	}
	return d
}
