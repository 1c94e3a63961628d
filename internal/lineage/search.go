package lineage

import (
	"hash/maphash"

	"github.com/tracewarden/tracewarden/internal/cloud"
)

// A Link is the hash of something that facts are filed under. It means nothing to another graph.
type Link uint64

func (g *Graph) hash(l link) Link { return Link(maphash.Comparable(g.seed, l)) }

// appendLinks appends the links that a fact is filed under.
func (g *Graph) appendLinks(links []Link, fact *cloud.Fact) []Link {
	for _, l := range filingOf(fact) {
		links = append(links, g.hash(l))
	}
	return links
}

// A search is the lookups that attribute one event. The graph's lock must be held while it lasts.
type search struct {
	graph *Graph
	// consulted is kept only in a stream. It has the links under which a new fact could change the result.
	consulted []Link
	// everyHop has long chains walked with no shortcut, which gives the same result.
	everyHop bool
}

// find is [Graph.find], and notes the link.
func (s *search) find(found []candidate, l link) (_ []candidate, ok bool) {
	if s.graph.stream != nil {
		s.consulted = append(s.consulted, s.graph.hash(l))
	}
	return s.graph.find(found, l)
}
