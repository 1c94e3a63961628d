package lineage

import (
	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

// KeyMaking returns the call that made a long-term key, as it was logged, or nil if the logs do not show it.
// Whoever made a key need not be who holds it, so attribution does not follow this link.
func (g *Graph) KeyMaking(accessKey string) *normalize.Event {
	g.mu.RLock()
	defer g.mu.RUnlock()
	found, _ := g.find(nil, makerLink(accessKey))
	found = keepFitting(found, func(f *cloud.Fact) bool { return f.CreatedKey == accessKey })
	if len(found) == 0 || !allOfOneCaller(found) {
		return nil
	}
	return &fullest(found).Event
}

// KeysLearned returns a number that grows whenever KeyMaking may have a new answer.
func (g *Graph) KeysLearned() int {
	g.mu.RLock()
	defer g.mu.RUnlock()
	return g.keyFacts
}
