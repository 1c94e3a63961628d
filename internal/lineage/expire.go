package lineage

import (
	"cmp"
	"math"
	"time"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/shelf"
)

const (
	// rejudging is how long after its arrival an event may be judged again, and so needs its facts.
	rejudging = 24 * time.Hour
	// sweepInterval is how much event time passes between two looks for what has ended.
	sweepInterval = time.Hour
	// manyAncestors are so many that a sweep is put off in proportion to them.
	manyAncestors = 1000
	// diskPerMemory is how many bytes the shelf may take on disk for each byte of the budget.
	diskPerMemory = 32
	// noParent is the parentSince of a fact whose principal has no grant.
	noParent = math.MaxInt64
)

// parentSince returns the earliest second at which the grant of a fact's own principal can be dated.
func parentSince(fact *cloud.Fact) int64 {
	if !hasGrant(&fact.Event) {
		return noParent
	}
	p := &fact.Principal
	if p.SessionCreated.IsZero() || p.AssumedBy != "" {
		return cmp.Or(p.SessionCreated, fact.Time).Add(-longestSession - clockSkew).Unix()
	}
	return p.SessionCreated.Add(-clockSkew).Unix()
}

// Expire drops the facts that no event up to grace before the clock can need, unless a live session descends from
// them. If the rest take more than maxBytes of memory, or 32 times that on disk, it evicts some: services' first, and
// people's last. It returns how many, together with the reads of the disk that have failed since the last call.
func (g *Graph) Expire(clock time.Time, grace time.Duration, maxBytes int) (evicted int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	t := g.stream
	t.clock = clock.Unix()

	// Together with the recent lookups, these shares stay below half of the budget.
	g.shelved.looseLimit = min(maxLooseBytes, maxBytes/8)
	g.shelved.shelf.LimitFilters(maxBytes / 4)
	g.shelveIfFull()

	limit := shelf.Usage{Memory: maxBytes, Disk: int64(maxBytes) * diskPerMemory}
	fits := g.usage().Within(limit)
	if !fits { // A backfill has a longer grace, but what has ended goes before anything is evicted.
		grace = min(grace, rejudging)
	}
	due := clock.Sub(time.Unix(t.swept, 0)).Abs() >= sweepInterval && t.numbered >= t.sweepAfter
	if !fits || due {
		t.swept = t.clock
		g.dropEnded(clock.Add(-grace - rejudging).Unix())
	}
	if !fits { // Some room is left over, so that the next batch does not evict again.
		evicted = g.evict(shelf.Usage{Memory: limit.Memory / 10 * 9, Disk: limit.Disk / 10 * 9})
	}

	failures, _ := g.shelved.shelf.Failures()
	evicted += failures - t.failures
	t.failures = failures
	return evicted
}

// dropEnded drops the facts that neither mattered nor were learned since a second, but for the ancestors of the others.
func (g *Graph) dropEnded(second int64) {
	ended := false
	for _, f := range g.facts {
		f.leaving = max(f.until, f.learned) < second
		ended = ended || f.leaving
	}
	for _, v := range g.shelved.volumes {
		v.leaving = max(v.until, v.Learned) < second
		ended = ended || v.leaving
	}
	if !ended {
		return
	}

	// A grant that has ended is dated before the second. So only the few facts
	// whose principal's session began before then can have one as their parent.
	a := ancestry{graph: g}
	needed := map[uint64]*filedFact{}
	keepAncestors := func(f *filedFact) {
		if parentSince(a.unpack(f)) >= second {
			return
		}
		for f = a.parentOf(f); f != nil && f.isLeaving() && needed[f.id] == nil; f = a.parentOf(f) {
			needed[f.id] = f
		}
	}
	for _, f := range g.facts {
		if !f.leaving && f.parentSince < second {
			keepAncestors(f)
		}
	}
	for _, v := range g.shelved.volumes {
		if !v.leaving && v.parentSince < second {
			g.eachShelved(v, keepAncestors)
		}
	}
	// Each sweep walks these ancestors again, so the next waits until enough new facts share that cost.
	if len(needed) >= manyAncestors {
		g.stream.sweepAfter = g.stream.numbered + uint64(len(needed)/4)
	}
	for _, f := range needed {
		g.spare(f).loose = false // In a new volume it would pass for live.
	}
	g.dropLeaving()
	g.shelved.shelf.Tidy()
}

func (f *filedFact) isLeaving() bool { return f.leaving || (f.volume != nil && f.volume.leaving) }

// spare keeps a fact that is leaving, and returns it as it then is in memory.
func (g *Graph) spare(f *filedFact) *filedFact {
	if f.volume != nil {
		return g.unshelve(f)
	}
	f.leaving = false
	return f
}

// dropLeaving drops the facts and volumes that are leaving.
func (g *Graph) dropLeaving() {
	g.removeLeaving()
	for _, v := range g.shelved.volumes {
		if v.leaving {
			g.dropVolume(v)
		}
	}
	g.shelved.forgetLookups()
	g.dropAllStretches()
}

// An ancestry finds the parents of filed facts. The graph's lock must be held while it is used.
type ancestry struct {
	graph *Graph
	fact  cloud.Fact
	room  []candidate
}

// unpack returns a fact that is valid until the ancestry's next use.
func (a *ancestry) unpack(f *filedFact) *cloud.Fact {
	f.packed.UnpackTrusted(&a.fact.Event)
	return &a.fact
}

// parentOf returns the grant of the session that a fact's principal was acting in, or nil.
func (a *ancestry) parentOf(f *filedFact) *filedFact {
	e := &a.unpack(f).Event
	if !hasGrant(e) {
		return nil
	}
	s := search{graph: a.graph}
	if found := s.grantOf(e, &a.room); found.grant != nil {
		return found.grant.filed
	}
	return nil
}
