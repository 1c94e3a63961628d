package lineage

import (
	"fmt"
	"hash/maphash"
	"slices"
	"sync/atomic"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/shelf"
)

// This file looks facts up on the shelf. What a link has there and in memory counts as one set.

const (
	// maxLooseBytes of grants stay in memory, so a small input needs no disk. A stream's budget can lower it.
	maxLooseBytes = 32 << 20
	// scanFilterBytes is the room for the shelf's filters where there is no budget.
	scanFilterBytes = 128 << 20
	// maxRecentBytes caps the facts of a lookup that is remembered.
	maxRecentBytes = 2 << 10
)

// shelved is what a graph knows of the facts that are not in memory. The graph's lock guards it.
type shelved struct {
	shelf      *shelf.Shelf
	volumes    map[*shelf.Volume]*volume
	looseLimit int

	// recent has the latest lookups, each at the place that its link gives it. Those who hold the read lock add to it.
	recent      []atomic.Pointer[recentLookup]
	recentBytes atomic.Int64
}

type recentLookup struct {
	link    Link
	facts   []*filedFact
	crowded bool
	bytes   int64
}

func newShelved() shelved {
	return shelved{
		shelf:      shelf.New(maxCandidates, scanFilterBytes),
		volumes:    map[*shelf.Volume]*volume{},
		looseLimit: maxLooseBytes,
	}
}

// isShelvable reports whether a fact is of a kind that grows with the traffic, and never changes.
func isShelvable(fact *cloud.Fact) bool {
	kind := fact.Kind()
	return kind == cloud.Grant || kind == cloud.Session || kind == cloud.Token
}

// findShelved returns the facts that a link has on the shelf, or that they are too many. It requires the lock.
func (g *Graph) findShelved(l Link) (facts []*filedFact, crowded bool) {
	s := &g.shelved
	if len(s.volumes) == 0 || !s.shelf.MayHave(uint64(l)) {
		return nil, false
	}
	place := &s.recent[uint64(l)%uint64(len(s.recent))]
	if last := place.Load(); last != nil && last.link == l {
		return last.facts, last.crowded
	}

	records, crowded := s.shelf.Find(uint64(l))
	found := &recentLookup{link: l, crowded: crowded}
	for _, record := range records {
		f := g.shelvedFact(record.Data, s.volumes[record.Volume])
		found.facts = append(found.facts, f)
		found.bytes += int64(f.size())
	}
	if found.bytes <= maxRecentBytes {
		s.recentBytes.Add(found.bytes)
		if old := place.Swap(found); old != nil {
			s.recentBytes.Add(-old.bytes)
		}
	}
	return found.facts, crowded
}

func (g *Graph) shelvedFact(record string, v *volume) *filedFact {
	return &filedFact{packed: eventcodec.Packed(record), id: maphash.String(g.seed, record), volume: v}
}

// forgetLookups must follow each change to the shelf.
func (s *shelved) forgetLookups() {
	s.recent = make([]atomic.Pointer[recentLookup], 1+s.looseLimit/2/maxRecentBytes)
	s.recentBytes.Store(0)
}

// isShelved reports whether the shelf has a fact, or has so many under each of its links that it cannot matter.
func (g *Graph) isShelved(id uint64, links []Link) bool {
	for _, l := range links {
		if facts, crowded := g.findShelved(l); !crowded {
			return slices.ContainsFunc(facts, func(f *filedFact) bool { return f.id == id })
		}
	}
	return true
}

// usage returns the room that all facts take. It requires the lock.
func (g *Graph) usage() shelf.Usage {
	usage := g.shelved.shelf.Usage()
	usage.Memory += g.bytes + int(g.shelved.recentBytes.Load())
	return usage
}

// Err returns an error if grants that were moved to disk could not be read back, so that events may lack their origin.
func (g *Graph) Err() error {
	if _, err := g.shelved.shelf.Failures(); err != nil {
		return fmt.Errorf("looking up grants: %w", err)
	}
	return nil
}

// Close frees the graph's temporary file, if it has one. The graph must not be used afterwards.
func (g *Graph) Close() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.shelved.shelf.Close()
}
