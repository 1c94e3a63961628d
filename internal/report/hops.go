package report

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// maxHops caps the hops that the page holds. Its picture draws fewer.
const maxHops = 2000

// A hopTally sums up the steps along one edge.
type hopTally struct {
	// sessions says of each session whether it was taken on without MFA.
	sessions map[uint64]bool
	// worst is the highest severity of the alerts that the hop leads to, or zero if it leads to none.
	worst rules.Severity
}

// A hopView is one arrow in the picture of who became whom.
type hopView struct {
	From     nodeView       `json:"from"`
	To       nodeView       `json:"to"`
	Sessions int            `json:"sessions"`
	NoMFA    int            `json:"noMFA"`
	Cross    bool           `json:"cross"`
	Worst    rules.Severity `json:"worst"`
}

// A nodeView is an end of a hop, or an alert's origin.
type nodeView struct {
	Name  text `json:"name"`
	Kind  text `json:"kind"`
	Where text `json:"where"`
}

func (c *Collector) addStep(s step) {
	tally := c.hops[s.edge]
	if tally == nil {
		tally = &hopTally{sessions: map[uint64]bool{}}
		// The step's nodes point into the reader's buffer, which the key outlives.
		key := edge{from: s.from.clone(), to: s.to.clone()}
		c.hops[key] = tally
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

// hopViews returns the hops that matter most. Those that matter alike are in the order of their nodes.
func (c *Collector) hopViews() []hopView {
	views := make([]hopView, 0, len(c.hops))
	for _, e := range slices.SortedFunc(maps.Keys(c.hops), compareEdges) {
		tally := c.hops[e]
		views = append(views, hopView{
			From:     e.from.view(),
			To:       e.to.view(),
			Sessions: len(tally.sessions),
			NoMFA:    countTrue(tally.sessions),
			Cross:    e.from.account != "" && e.from.account != e.to.account,
			Worst:    tally.worst,
		})
	}
	slices.SortStableFunc(views, compareHops)
	return firstOf(views, maxHops)
}

// compareHops puts first the hops that lead to the worst alerts, then those across accounts,
// then those without MFA, then the busiest.
func compareHops(a, b hopView) int {
	return cmp.Or(
		cmp.Compare(b.Worst, a.Worst),
		trueFirst(a.Cross, b.Cross),
		trueFirst(a.NoMFA > 0, b.NoMFA > 0),
		cmp.Compare(b.Sessions, a.Sessions),
	)
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	default:
		return 1
	}
}

func compareEdges(a, b edge) int {
	return cmp.Or(compareNodes(a.to, b.to), compareNodes(a.from, b.from))
}

func compareNodes(a, b node) int {
	return cmp.Or(
		cmp.Compare(a.cloud, b.cloud),
		cmp.Compare(a.account, b.account),
		cmp.Compare(a.name, b.name),
		cmp.Compare(a.kind, b.kind),
	)
}

func countTrue(sessions map[uint64]bool) int {
	count := 0
	for _, isTrue := range sessions {
		if isTrue {
			count++
		}
	}
	return count
}

func (n node) view() nodeView {
	where := alert.Where(n.cloud, n.account)
	fromProvider := n.kind == normalize.KindSSO || n.kind == normalize.KindFederated
	if fromProvider && n.account == "" {
		where = "from an identity provider"
	}
	return nodeView{Name: text(n.name), Kind: text(n.kind), Where: text(where)}
}
