package lineage

import (
	"math"
	"slices"

	"github.com/tracewarden/tracewarden/normalize"
)

// A shortcut is the part of a long chain that a walk crosses by stretches. Its hops are counted, and never reported.
type shortcut struct {
	stretches []*stretch // nearest first; none if the chain is too short
	circular  bool
	hopsBelow int // how many hops were walked before it
}

// shortcutFrom returns the way from a waypoint up to one that has at least HopsAtEachEnd hops above it.
func (g *Graph) shortcutFrom(at *waypoint) shortcut {
	g.stretches.mu.Lock()
	defer g.stretches.mu.Unlock()
	if g.stretches.links > maxStretchLinks {
		g.dropAllStretches()
	}

	var way []*stretch
	highest := math.MaxInt
	for {
		level := min(at.rank, highest)
		st := g.stretchFrom(at, level)
		switch {
		case slices.Contains(way, st):
			return shortcut{stretches: way, circular: true}
		case st.top != nil:
			way = append(way, st)
			at = st.top
		case level > 0:
			highest = level - 1
		default:
			return shortcut{stretches: withoutLastHops(way, HopsAtEachEnd-st.hops)}
		}
	}
}

// withoutLastHops takes stretches of level 0 off the end of a way, until at least that many hops are gone.
func withoutLastHops(way []*stretch, hops int) []*stretch {
	for hops > 0 && len(way) > 0 {
		last := way[len(way)-1]
		way = append(way[:len(way)-1], last.parts...)
		if len(last.parts) == 0 {
			hops -= last.hops
		}
	}
	return way
}

// top returns the waypoint at which the shortcut ends.
func (c *shortcut) top() *waypoint { return c.stretches[len(c.stretches)-1].top }

func (c *shortcut) roleHops() int {
	count := 0
	for _, st := range c.stretches {
		count += st.roleHops
	}
	return count
}

// watch notes the stretches of a shortcut that a fact still to come could change, and reports whether there are any.
func (s *search) watch(c *shortcut) (unsettled bool) {
	for _, st := range c.stretches {
		if st.settled {
			continue
		}
		unsettled = true
		if s.graph.stream != nil {
			s.consulted = append(s.consulted, st.name)
		}
	}
	return unsettled
}

// callerBelow returns the caller at the bottom of a shortcut, with all that it inherits from the hop above its top.
func (g *Graph) callerBelow(c *shortcut, above *normalize.Hop) normalize.Principal {
	caller := c.top().event().Principal
	inherit(&caller, above)

	g.stretches.mu.Lock()
	defer g.stretches.mu.Unlock()
	return *g.passDown(c.stretches, &caller)
}

// passDown returns the caller at the bottom of a way, given the one at its top. Where a chain gets a new
// origin, this goes into the stretches only as far down as the origin makes a difference.
func (g *Graph) passDown(way []*stretch, caller *normalize.Principal) *normalize.Principal {
	for _, st := range slices.Backward(way) {
		switch {
		case st.last != nil && st.last.top == *caller:
		case len(st.parts) > 0:
			st.last = &inheritance{top: *caller, bottom: *g.passDown(st.parts, caller)}
		default:
			st.last = &inheritance{top: *caller, bottom: g.passDownHops(st, caller)}
		}
		caller = &st.last.bottom
	}
	return caller
}

// passDownHops is passDown for one stretch of level 0, whose hops it looks up again.
func (g *Graph) passDownHops(st *stretch, caller *normalize.Principal) normalize.Principal {
	s := search{graph: g}
	var room [2][]candidate
	hops := make([]normalize.Hop, st.hops) // first caller first
	bottom := st.bottom.event()
	e := bottom
	for i := range slices.Backward(hops) {
		found := s.grantOf(e, &room[i%2])
		if found.grant == nil { // The fact could not be read again, so nothing is known to pass down.
			return bottom.Principal
		}
		hops[i] = found.hopTo(&e.Principal)
		e = &found.grant.Event
	}
	hops[0].From = *caller
	inheritAlong(hops)
	inherit(&bottom.Principal, &hops[len(hops)-1])
	return bottom.Principal
}

// EarlierCall leads into the part of a long chain that is left out. It takes an event as it was logged, and returns
// the call that made the first of the last HopsAtEachEnd hops. That call's own chain is all that comes before them.
// It returns nil if fewer grants lead to the event.
func (g *Graph) EarlierCall(e *normalize.Event) *normalize.Event {
	g.mu.RLock()
	defer g.mu.RUnlock()
	s := search{graph: g}
	call := new(*e)
	s.settleRootSession(call)
	var room [2][]candidate
	for i := range HopsAtEachEnd {
		if !hasGrant(call) {
			return nil
		}
		found := s.grantOf(call, &room[i%2])
		if found.grant == nil {
			return nil
		}
		call = &found.grant.Event
	}
	return call
}
