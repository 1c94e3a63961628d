package lineage

import (
	"strings"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/state"
)

// A FreshFact is something that a graph has learned, in a form that another graph can take in.
type FreshFact struct {
	Packed eventcodec.Packed
	// Key is the access key that the fact explains, if there is one.
	Key string
}

// tracking is what a graph has only in a stream. The graph's lock guards it.
type tracking struct {
	changes  state.Changes
	fresh    []FreshFact
	numbered uint64 // the highest number that a fact has had
	clock    int64  // the stream's event time, in seconds
	swept    int64  // the clock when Expire last looked for what has ended
	failures int    // the shelf's, as far as Expire has reported them

	sweepAfter uint64 // the number that a fact must reach before the next sweep

	volumes   uint64   // the highest number that a volume has had
	restoring [][]byte // the parts of the volume that is being restored

	watched  bool   // NewLinks has been called
	newLinks []Link // since its last call
}

// NewStreamGraph returns a graph that reports what it learns, and notes in changes what it takes
// to restore it. Only such a graph has a use for the methods Fresh, TakeIn, Restore, Size and Expire.
func NewStreamGraph(changes state.Changes) *Graph {
	g := NewGraph()
	g.stream = &tracking{changes: changes}
	return g
}

func (f *filedFact) key() state.Key { return state.Key{Kind: state.Fact, Number: f.number} }

// note records that a fact is new, or is needed for longer.
func (t *tracking) note(f *filedFact, accessKey string, number uint64) {
	if f.number == 0 {
		f.number = number
		if number == learnedHere {
			f.number = t.numbered + 1
		}
		t.numbered = max(t.numbered, f.number)
	}
	f.learned = t.clock
	if number == learnedHere {
		t.changes.Put(f.key(), []byte(f.packed))
		t.fresh = append(t.fresh, FreshFact{Packed: f.packed, Key: strings.Clone(accessKey)})
	}
}

// Fresh returns what Learn has added since the last call.
func (g *Graph) Fresh() []FreshFact {
	g.mu.Lock()
	defer g.mu.Unlock()
	fresh := g.stream.fresh
	g.stream.fresh = nil
	return fresh
}

// NewLinks returns the links under which a new fact was filed, by Learn or TakeIn,
// since the last call. They are noted only from the first call on.
func (g *Graph) NewLinks() []Link {
	g.mu.Lock()
	defer g.mu.Unlock()
	links := g.stream.newLinks
	g.stream.newLinks = nil
	g.stream.watched = true
	return links
}

// noteLink requires the lock.
func (g *Graph) noteLink(l Link) {
	if g.stream != nil && g.stream.watched {
		g.stream.newLinks = append(g.stream.newLinks, l)
	}
}

// TakeIn adds a fact that was stored or sent under a number, which must not be 0.
// It returns the access key that the fact explains, if there is one.
func (g *Graph) TakeIn(number uint64, packed eventcodec.Packed) (accessKey string, err error) {
	var fact cloud.Fact
	if err := packed.Unpack(&fact.Event); err != nil {
		return "", err
	}
	if full := g.add(&fact, number); full {
		g.makeRoom()
	}
	return fact.Target.AccessKeyID, nil
}

// Kinds implements [state.Owner].
func (*Graph) Kinds() []state.Kind { return []state.Kind{state.Fact, state.Volume} }

// Restore implements [state.Owner]. It shelves nothing, since the stored volumes, with their numbers, come last.
func (g *Graph) Restore(key state.Key, value []byte) error {
	if key.Kind == state.Volume {
		return g.restoreVolume(key, value)
	}
	var fact cloud.Fact
	if err := eventcodec.Packed(value).Unpack(&fact.Event); err != nil {
		return err
	}
	g.add(&fact, key.Number)
	return nil
}

// Size returns the facts' memory in bytes.
func (g *Graph) Size() int {
	g.mu.RLock()
	defer g.mu.RUnlock()
	return g.usage().Memory
}
