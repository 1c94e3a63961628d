// Package lineage works out who is behind a session, from the facts that other records prove.
//
// A graph only collects facts, as a set, and files each under its links. An event is
// attributed by looking its own links up, so the order in which facts arrive does not matter.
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
)

// A filedFact is a fact as a graph keeps it.
type filedFact struct {
	packed eventcodec.Packed
	id     uint64 // the same in facts that say the same
	until  int64  // the second after which no event can need it

	// These are used only in a stream.
	number  uint64 // names the stored entry
	learned int64  // the stream's clock, in seconds, when it last changed
}

// A Graph holds facts. It is safe for concurrent use.
type Graph struct {
	mu    sync.RWMutex
	seed  maphash.Seed
	index map[Link][]*filedFact

	// keyFacts counts the facts about who made a key that were ever added.
	keyFacts int

	stretches stretches

	stream *tracking // nil for input that ends
}

// NewGraph returns an empty graph for input that ends. For a stream, see [NewStreamGraph].
func NewGraph() *Graph {
	return &Graph{seed: maphash.MakeSeed(), index: map[Link][]*filedFact{}}
}

// Learn keeps a copy of what the event proves about sessions.
func (g *Graph) Learn(e *normalize.Event) {
	facts := cloud.Of(e.Cloud).Facts(e)
	for i := range facts {
		markUnavailable(&facts[i], e)
		g.add(&facts[i], learnedHere)
	}
}

// learnedHere stands for the number of a fact that was neither stored nor sent by another process.
const learnedHere = 0

// add files a fact under all of its links.
func (g *Graph) add(fact *cloud.Fact, number uint64) {
	links := filingOf(fact)
	if len(links) == 0 {
		return
	}
	until := endOf(fact).Unix()
	var buffer [1024]byte
	packed := eventcodec.AppendClipped(buffer[:0], &fact.Event, maxTextBytes)
	id := maphash.Bytes(g.seed, packed)
	if fact.Kind() == cloud.User { // A user seen on a later day is the same fact, kept for longer.
		id = maphash.Comparable(g.seed, fact.Principal)
	}
	same := func(f *filedFact) bool { return f.id == id }

	g.mu.Lock()
	defer g.mu.Unlock()
	var filed *filedFact
	changed := false
	for _, l := range links {
		key := g.hash(l)
		facts := g.index[key]
		switch i := slices.IndexFunc(facts, same); {
		case i >= 0:
			filed = facts[i]
			if filed.until < until {
				filed.packed = eventcodec.Packed(packed)
				filed.until = until
				changed = true
			}
		case len(facts) <= maxCandidates: // One more than the cap is enough to mark the link as ambiguous.
			if filed == nil {
				filed = &filedFact{packed: eventcodec.Packed(packed), id: id, until: until}
			}
			g.index[key] = append(facts, filed)
			g.noteLink(key)
			g.dropStretchesOn(key)
			changed = true
		}
	}
	if changed && fact.Kind() == cloud.Key {
		g.keyFacts++
	}
	if changed && g.stream != nil {
		g.stream.note(filed, fact.Target.AccessKeyID, number)
	}
}

// A candidate is a fact that was looked up, and unpacked.
type candidate struct {
	cloud.Fact
	filed *filedFact
}

// find appends the facts under a link. If there are too many to tell apart, ok is false. It requires the lock.
func (g *Graph) find(found []candidate, l link) (_ []candidate, ok bool) {
	facts := g.index[g.hash(l)]
	if len(facts) > maxCandidates {
		return found, false
	}
	for _, f := range facts {
		found = append(found, candidate{filed: f})
		fact := &found[len(found)-1].Event
		f.packed.UnpackTrusted(fact)
		fillBehind(&fact.Principal)
	}
	return found, true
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
