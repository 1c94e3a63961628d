package lineage

import (
	"math/bits"
	"slices"
	"strconv"
	"sync"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/normalize"
)

// This file remembers the middle of long chains, so that no event has to walk it again.
//
// A chain is summed up like a skip list. A hash makes some of its facts waypoints, and gives each a rank. A stretch
// of level 0 leads from one waypoint to the next, and one of a higher level to the next waypoint of at least that
// rank. So a walk crosses a chain of any length in a few stretches, and a fact that comes or goes spoils only
// one stretch of each level. A stretch is dropped as soon as a link that it rests on changes, so
// what is remembered never changes a result.

const (
	// waypointBits makes one fact in eight a waypoint.
	waypointBits = 3
	// rankBits gives one waypoint in four the next higher rank.
	rankBits = 2
	// maxStretchHops ends the search for the next waypoint. Only a circle has none for so long.
	maxStretchHops = 512
	// maxStretchLinks caps the links that all stretches rest on. Most hops have one to three.
	maxStretchLinks = 1 << 19

	// No fact is filed under these kinds of link.
	byWaypoint = "waypoint"
	byStretch  = "stretch"
)

// A waypoint is a fact at which stretches begin and end.
type waypoint struct {
	id   uint64
	rank int
	fact eventcodec.Packed
}

// waypointAt returns the waypoint that a grant is, or nil.
func (g *Graph) waypointAt(grant *candidate) *waypoint {
	zeros := bits.TrailingZeros64(uint64(g.hash(link{by: byWaypoint, slot: int64(grant.filed.id)})))
	if zeros < waypointBits || !isPassable(grant) {
		return nil
	}
	return &waypoint{
		id:   grant.filed.id,
		rank: (zeros - waypointBits) / rankBits,
		fact: eventcodec.PackClipped(&grant.Event, maxTextBytes),
	}
}

// isPassable reports whether a walk that comes to a grant goes on to that of its caller, whatever it came from.
func isPassable(grant *candidate) bool {
	return grant != nil && grant.Kind() != cloud.User && !isProvidersUser(&grant.Principal) && hasGrant(&grant.Event)
}

func (p *waypoint) event() *normalize.Event {
	e := new(normalize.Event)
	p.fact.UnpackTrusted(e)
	fillBehind(&e.Principal)
	return e
}

// A stretch sums up the hops that lead from the caller at one waypoint down to the caller at another.
type stretch struct {
	// name stands for all of the stretch's links. NewLinks reports it when the stretch is dropped.
	name  Link
	needs []Link // those that its hops were looked up by, or the names of its parts

	bottom *waypoint
	top    *waypoint  // nil if the chain ends, or runs in a circle, before a waypoint of the rank
	parts  []*stretch // those of the level below, nearest first

	hops     int
	roleHops int
	settled  bool

	// last is what was last passed down the stretch. The mutex of the stretches guards it.
	last *inheritance
}

// An inheritance is what the caller at the bottom of a stretch is, given the caller at its top.
type inheritance struct {
	top    normalize.Principal
	bottom normalize.Principal
}

// stretches are those that a graph remembers. They require the graph's
// write lock, or its read lock and their mutex. The zero value is empty.
type stretches struct {
	mu         sync.Mutex
	byName     map[Link]*stretch
	dependents map[Link][]*stretch
	links      int // the sum of their needs
}

// stretchFrom returns the stretch of a level that goes up from a waypoint.
func (g *Graph) stretchFrom(bottom *waypoint, level int) *stretch {
	name := g.hash(link{by: byStretch, name: strconv.Itoa(level), slot: int64(bottom.id)})
	if known := g.stretches.byName[name]; known != nil {
		return known
	}
	st := &stretch{name: name, bottom: bottom, settled: true}
	if level == 0 {
		g.walkStretch(st)
	} else {
		g.joinParts(st, level)
	}
	g.stretches.add(st)
	return st
}

// walkStretch fills a new stretch of level 0.
func (g *Graph) walkStretch(st *stretch) {
	s := search{graph: g}
	var room [2][]candidate
	e := st.bottom.event()
	for st.top == nil && st.hops < maxStretchHops {
		found := s.grantOf(e, &room[st.hops%2])
		st.needs = g.appendLinksTried(st.needs, e, &found)
		if !isPassable(found.grant) {
			return
		}
		st.hops++
		if found.hopTo(&e.Principal).To.Role != "" {
			st.roleHops++
		}
		st.settled = st.settled && found.isFinal()
		st.top = g.waypointAt(found.grant)
		e = &found.grant.Event
	}
}

// appendLinksTried appends the links that were looked up for a finding about an event's session.
func (g *Graph) appendLinksTried(tried []Link, e *normalize.Event, found *finding) []Link {
	var buffer [maxLookups]lookup
	for _, next := range appendLookups(buffer[:0], e)[:found.lookups] {
		for _, l := range next.links[:next.count] {
			tried = append(tried, g.hash(l))
		}
	}
	return tried
}

// joinParts fills a new stretch of a higher level.
func (g *Graph) joinParts(st *stretch, level int) {
	at := st.bottom
	for {
		part := g.stretchFrom(at, level-1)
		if slices.Contains(st.parts, part) {
			return
		}
		st.parts = append(st.parts, part)
		st.needs = append(st.needs, part.name)
		st.hops += part.hops
		st.roleHops += part.roleHops
		st.settled = st.settled && part.settled
		at = part.top
		if at == nil || at.rank >= level {
			st.top = at
			return
		}
	}
}

func (c *stretches) add(st *stretch) {
	if c.byName == nil {
		c.byName = map[Link]*stretch{}
		c.dependents = map[Link][]*stretch{}
	}
	c.byName[st.name] = st
	c.links += len(st.needs)
	for _, l := range st.needs {
		c.dependents[l] = append(c.dependents[l], st)
	}
}

func (c *stretches) remove(st *stretch) {
	delete(c.byName, st.name)
	c.links -= len(st.needs)
	for _, l := range st.needs {
		others := slices.DeleteFunc(c.dependents[l], func(other *stretch) bool { return other == st })
		if len(others) == 0 {
			delete(c.dependents, l)
		} else {
			c.dependents[l] = others
		}
	}
}

// dropStretchesOn must be called, with the write lock, whenever a link gains or loses a fact.
func (g *Graph) dropStretchesOn(l Link) {
	spoiled := g.stretches.dependents[l]
	if len(spoiled) == 0 {
		return
	}
	delete(g.stretches.dependents, l)
	for _, st := range spoiled {
		if g.stretches.byName[st.name] != st { // It has gone already, since it needs another that was spoiled.
			continue
		}
		g.stretches.remove(st)
		g.noteDropped(st)
		g.dropStretchesOn(st.name)
	}
}

// dropAllStretches frees their memory. It also serves where facts go, and it is not known from which links.
func (g *Graph) dropAllStretches() {
	for _, st := range g.stretches.byName {
		g.noteDropped(st)
	}
	g.stretches.byName = nil
	g.stretches.dependents = nil
	g.stretches.links = 0
}

// noteDropped has the events that watch a stretch looked at again, since nothing follows its links any more.
func (g *Graph) noteDropped(st *stretch) {
	if st.top != nil && !st.settled {
		g.noteLink(st.name)
	}
}
