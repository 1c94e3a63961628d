// Package lineage works out who is behind a session, from the facts that other records prove.
//
// A graph only collects facts, as a set, and files each under its links. An event is
// attributed by looking its own links up, so the order in which facts arrive does not matter.
// Grants start out in memory, and are moved to a shelf on disk when they have become many.
package lineage

import (
	"hash/maphash"
	"slices"
	"sync"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// maxCandidates caps the facts under one link. A link with more is ambiguous.
	maxCandidates = 64
	// maxTextBytes is well above the clouds' own limits on names and URNs.
	maxTextBytes = 2048
	// factOverhead is the memory that a fact takes beside its text.
	factOverhead = 300
)

// A filedFact is a fact as a graph keeps it. One from the shelf is made anew
// when it is read, and has only packed, id and volume. So compare ids, not pointers.
type filedFact struct {
	packed eventcodec.Packed
	id     uint64  // the same in facts that say the same
	volume *volume // nil for a fact in memory
	until  int64   // the second after which no event can need it

	loose   bool   // it will go to the shelf
	kinship uint32 // the same in facts that have much of their text in common
	leaving bool   // it is about to be taken out of memory

	// These are used only in a stream.
	rank        rank
	parentSince int64  // see the function of that name
	number      uint64 // names the stored entry
	learned     int64  // the stream's clock, in seconds, when it last changed
}

func (f *filedFact) size() int { return len(f.packed) + factOverhead }

// A Graph holds facts. It is safe for concurrent use.
type Graph struct {
	mu   sync.RWMutex
	seed maphash.Seed

	// These are about the facts in memory.
	facts      []*filedFact
	index      map[Link][]*filedFact
	bytes      int
	looseBytes int

	shelved shelved

	// keyFacts counts the facts about who made a key that were ever added.
	keyFacts int

	stretches stretches

	stream *tracking // nil for input that ends
}

// NewGraph returns an empty graph for input that ends. For a stream, see [NewStreamGraph].
func NewGraph() *Graph {
	return &Graph{seed: maphash.MakeSeed(), index: map[Link][]*filedFact{}, shelved: newShelved()}
}

// Learn keeps a copy of what the event proves about sessions.
func (g *Graph) Learn(e *normalize.Event) {
	facts := cloud.Of(e.Cloud).Facts(e)
	for i := range facts {
		markUnavailable(&facts[i], e)
		if full := g.add(&facts[i], learnedHere); full {
			g.makeRoom()
		}
	}
}

// learnedHere stands for the number of a fact that was neither stored nor sent by another process.
const learnedHere = 0

// add files a fact, unless the graph has it. It reports whether it is time for makeRoom.
func (g *Graph) add(fact *cloud.Fact, number uint64) (full bool) {
	var linkBuffer [maxLinks]Link
	links := g.appendLinks(linkBuffer[:0], fact)
	if len(links) == 0 {
		return false
	}
	var buffer [1024]byte
	packed := eventcodec.AppendClipped(buffer[:0], &fact.Event, maxTextBytes)
	id := maphash.Bytes(g.seed, packed)
	if fact.Kind() == cloud.User { // A user seen on a later day is the same fact, kept for longer.
		id = maphash.Comparable(g.seed, fact.Principal)
	}

	g.mu.Lock()
	defer g.mu.Unlock()
	if isShelvable(fact) && g.isShelved(id, links) {
		return false
	}
	changed := g.file(fact, packed, id, links)
	if changed == nil {
		return false
	}
	if fact.Kind() == cloud.Key {
		g.keyFacts++
	}
	if g.stream != nil {
		g.stream.note(changed, fact.Target.AccessKeyID, number)
	}
	return g.isFull()
}

// file puts a fact into memory, under all of its links. It returns nil if that has changed nothing.
func (g *Graph) file(fact *cloud.Fact, packed []byte, id uint64, links []Link) (changed *filedFact) {
	until := endOf(fact).Unix()
	same := func(f *filedFact) bool { return f.id == id }
	var filed *filedFact
	for _, key := range links {
		facts := g.index[key]
		switch i := slices.IndexFunc(facts, same); {
		case i >= 0:
			filed = facts[i]
			if filed.until < until {
				g.bytes += len(packed) - len(filed.packed)
				filed.packed = eventcodec.Packed(packed)
				filed.until = until
				changed = filed
			}
		case len(facts) <= maxCandidates: // One more than the cap is enough to mark the link as ambiguous.
			if filed == nil {
				filed = g.newFiled(fact, eventcodec.Packed(packed), id)
				g.hold(filed)
			}
			g.index[key] = append(facts, filed)
			g.noteLink(key)
			g.dropStretchesOn(key)
			changed = filed
		}
	}
	return changed
}

func (g *Graph) newFiled(fact *cloud.Fact, packed eventcodec.Packed, id uint64) *filedFact {
	return &filedFact{
		packed:      packed,
		id:          id,
		until:       endOf(fact).Unix(),
		loose:       isShelvable(fact),
		kinship:     uint32(maphash.Comparable(g.seed, [2]string{fact.Target.Account, fact.Target.Role})),
		rank:        rankOf(fact),
		parentSince: parentSince(fact),
	}
}

// hold counts a fact among those in memory.
func (g *Graph) hold(f *filedFact) {
	g.facts = append(g.facts, f)
	g.bytes += f.size()
	if f.loose {
		g.looseBytes += f.size()
	}
}

// removeLeaving takes the facts that are leaving out of memory, and out of the stored state.
func (g *Graph) removeLeaving() {
	isLeaving := func(f *filedFact) bool { return f.leaving }
	before := g.facts
	g.facts = nil
	g.bytes = 0
	g.looseBytes = 0
	for _, f := range before {
		if !f.leaving {
			g.hold(f)
		} else if g.stream != nil {
			g.stream.changes.Delete(f.key())
		}
	}
	if len(g.facts) == len(before) {
		return
	}
	index := map[Link][]*filedFact{} // The old one would keep its size.
	for key, facts := range g.index {
		facts = slices.DeleteFunc(facts, isLeaving)
		if len(facts) > 0 {
			index[key] = facts
		}
	}
	g.index = index
}

// A candidate is a fact that was looked up, and unpacked.
type candidate struct {
	cloud.Fact
	filed *filedFact
}

// find appends the facts under a link. If there are too many to tell apart, ok is false. It requires the lock.
func (g *Graph) find(found []candidate, l link) (_ []candidate, ok bool) {
	key := g.hash(l)
	inMemory := g.index[key]
	onShelf, crowded := g.findShelved(key)
	if crowded || len(inMemory)+len(onShelf) > maxCandidates {
		return found, false
	}
	found = appendCandidates(found, inMemory)
	return appendCandidates(found, onShelf), true
}

func appendCandidates(found []candidate, facts []*filedFact) []candidate {
	for _, f := range facts {
		found = append(found, candidate{filed: f})
		fact := &found[len(found)-1].Event
		f.packed.UnpackTrusted(fact)
		fillBehind(&fact.Principal)
	}
	return found
}

// fillBehind completes a principal of a sighting, or one that was stored by a release that had no Behind.
// Such a release did not tell a pipeline's web identity from a person's.
func fillBehind(p *normalize.Principal) {
	switch {
	case p.Behind != "":
	case p.Kind == normalize.KindFederated:
		p.Behind = normalize.BehindUnknown
	default:
		p.Behind = p.Kind.Behind()
	}
}

// keepFitting returns the facts that fit, in the memory of found. Of one record's copies it keeps the richest.
func keepFitting(found []candidate, fits func(*cloud.Fact) bool) []candidate {
	kept := found[:0]
	for i := range found {
		switch {
		case !fits(&found[i].Fact):
		case len(kept) == i: // It is in its place already, and too large to copy for nothing.
			kept = found[:i+1]
		default:
			kept = append(kept, found[i])
		}
	}
	return withoutPoorerCopies(kept)
}
