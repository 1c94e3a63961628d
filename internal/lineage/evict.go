package lineage

import (
	"cmp"
	"slices"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/shelf"
	"github.com/tracewarden/tracewarden/normalize"
)

// A rank says whose a fact is. The lowest is evicted first. Ranks are stored, so they must not change.
type rank uint8

const (
	ofService rank = iota
	ofMachine
	ofUnknown
	ofPerson
)

// rankOf goes by what a fact says itself. Whom a role's session descends from is looked up only before an eviction.
func rankOf(fact *cloud.Fact) rank {
	p := fact.Principal
	fillBehind(&p)
	switch {
	case p.Behind == normalize.BehindPerson || p.OnBehalfOf != "":
		return ofPerson
	case p.Kind == normalize.KindService:
		return ofService
	case p.Behind == normalize.BehindMachine:
		return ofMachine
	}
	return ofUnknown
}

func (f *filedFact) currentRank() rank {
	if f.volume != nil {
		return f.volume.Rank
	}
	return f.rank
}

// evict drops facts, rank by rank, until the rest are within a limit. It returns how many.
func (g *Graph) evict(limit shelf.Usage) (evicted int) {
	for r := ofService; r <= ofPerson; r++ {
		for !g.usage().Within(limit) {
			chosen := g.chooseVictims(r, limit)
			if chosen == 0 {
				break
			}
			evicted += chosen
			if r != ofPerson {
				evicted -= g.sparePeople()
			}
			g.dropLeaving()
			g.shelved.shelf.Shrink()
			g.shelveIfFull()
		}
	}
	return evicted
}

// A victim is a fact in memory or a volume, as far as evicting it goes.
type victim struct {
	until   int64
	facts   int
	usage   shelf.Usage
	leaving *bool
}

// chooseVictims marks those of a rank that end first as leaving, until
// the rest should be within a limit. It returns how many facts they are.
func (g *Graph) chooseVictims(r rank, limit shelf.Usage) (facts int) {
	var victims []victim
	for _, f := range g.facts {
		if f.rank == r {
			usage := shelf.Usage{Memory: f.size()}
			victims = append(victims, victim{until: f.until, facts: 1, usage: usage, leaving: &f.leaving})
		}
	}
	for _, v := range g.shelved.volumes {
		if v.Rank == r {
			usage := g.shelved.shelf.Share(v.shelved)
			victims = append(victims, victim{until: v.until, facts: v.facts, usage: usage, leaving: &v.leaving})
		}
	}
	slices.SortFunc(victims, func(a, b victim) int { return cmp.Compare(a.until, b.until) })

	left := g.usage()
	for _, v := range victims {
		freesWhatIsShort := left.Memory > limit.Memory || (left.Disk > limit.Disk && v.usage.Disk > 0)
		if freesWhatIsShort {
			*v.leaving = true
			facts += v.facts
			left = left.Minus(v.usage)
		}
	}
	return facts
}

// sparePeople keeps, of the facts that are leaving, those that a person's session descends from,
// and those that descend from a person. They rank as people's from now on. It returns how many.
func (g *Graph) sparePeople() int {
	a := ancestry{graph: g}
	spared := g.leavingAncestorsOfPeople(&a)
	known := map[uint64]bool{}
	isChosen := func(_ rank, leaving bool) bool { return leaving }
	g.eachWithParent(isChosen, func(f *filedFact) {
		if a.descendsFromPerson(f, known) {
			spared[f.id] = f
		}
	})
	for _, f := range spared {
		g.spare(f).rank = ofPerson
	}
	return len(spared)
}

func (g *Graph) leavingAncestorsOfPeople(a *ancestry) map[uint64]*filedFact {
	leaving := map[uint64]*filedFact{}
	seen := map[uint64]bool{}
	isPersons := func(r rank, _ bool) bool { return r == ofPerson }
	g.eachWithParent(isPersons, func(f *filedFact) {
		for f = a.parentOf(f); f != nil && f.currentRank() != ofPerson && !seen[f.id]; f = a.parentOf(f) {
			seen[f.id] = true
			if f.isLeaving() {
				leaving[f.id] = f
			}
		}
	})
	return leaving
}

// eachWithParent calls visit for the wanted facts. It passes over most of those that can have no parent.
func (g *Graph) eachWithParent(wanted func(r rank, leaving bool) bool, visit func(*filedFact)) {
	for _, f := range g.facts {
		if f.parentSince != noParent && wanted(f.rank, f.leaving) {
			visit(f)
		}
	}
	for _, v := range g.shelved.volumes {
		if v.parentSince != noParent && wanted(v.Rank, v.leaving) {
			g.eachShelved(v, visit)
		}
	}
}

// descendsFromPerson reports whether any of a fact's ancestors is a person's.
// Known has the answers so far, by the facts' ids.
func (a *ancestry) descendsFromPerson(f *filedFact, known map[uint64]bool) bool {
	var path []uint64
	answer := false
	for ; f != nil; f = a.parentOf(f) {
		if f.currentRank() == ofPerson {
			answer = true
			break
		}
		if earlier, ok := known[f.id]; ok {
			answer = earlier
			break
		}
		known[f.id] = false // So a circle ends the walk.
		path = append(path, f.id)
	}
	for _, id := range path {
		known[id] = answer
	}
	return answer
}
