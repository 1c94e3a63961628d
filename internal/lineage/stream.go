package lineage

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// grace is how long a stream keeps a fact after its session's end, for late events and replays.
	grace         = 24 * time.Hour
	sweepInterval = time.Hour
	// factOverhead is the memory that a fact takes beside its text.
	factOverhead = 250
)

// A Fact is something that a graph has learned, in a form that another can take in.
type Fact struct {
	Packed string
	// Key is the access key that the fact explains, if there is one.
	Key string
}

// NewStreamGraph returns a graph that reports what it learns, and notes it in changes.
func NewStreamGraph(changes state.Changes) *Graph {
	g := NewGraph()
	g.streaming, g.changes = true, changes
	return g
}

// noteLearned requires the lock.
func (g *Graph) noteLearned(f *fact, key string, restored uint64) {
	if !g.streaming {
		return
	}
	if f.number == 0 {
		f.number = cmp.Or(restored, g.numbered+1)
		g.numbered, g.bytes = max(g.numbered, f.number), g.bytes+len(f.packed)+factOverhead
	}
	if f.learned = g.clock; restored == 0 {
		g.changes.Put(state.Key{Kind: state.Fact, Number: f.number}, []byte(f.packed))
		g.fresh = append(g.fresh, Fact{f.packed, key})
	}
}

// Fresh returns what Learn has added since the last call.
func (g *Graph) Fresh() []Fact {
	g.mu.Lock()
	defer g.mu.Unlock()
	fresh := g.fresh
	g.fresh = nil
	return fresh
}

// Restore takes in a fact that was stored or sent under a number that is not 0, and returns its key.
func (g *Graph) Restore(number uint64, packed string) (key string, err error) {
	var e normalize.Event
	if err := eventcodec.Packed(packed).Unpack(&e); err != nil {
		return "", err
	}
	g.add(&e, number)
	return e.Target.AccessKeyID, nil
}

// Size returns the facts' memory in bytes.
func (g *Graph) Size() int {
	g.mu.RLock()
	defer g.mu.RUnlock()
	return g.bytes
}

// Expire drops the facts of sessions that ended before the clock, unless a live
// session descends from them. If the rest take more than maxBytes, it evicts
// those that end first, and returns how many.
func (g *Graph) Expire(clock time.Time, maxBytes int) (evicted int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.clock = clock.Unix()
	if g.bytes <= maxBytes && clock.Sub(time.Unix(g.swept, 0)).Abs() < sweepInterval {
		return 0
	}
	g.swept = g.clock
	live := map[*fact]bool{}
	for _, facts := range g.index {
		for _, f := range facts {
			if max(f.until, f.learned) >= clock.Add(-grace).Unix() {
				g.keepAlive(f, live)
			}
		}
	}
	g.bytes = 0
	for _, f := range slices.SortedFunc(maps.Keys(live), func(a, b *fact) int { return cmp.Compare(b.until, a.until) }) {
		// Some room is left, so that the next batch does not sweep again.
		if size := len(f.packed) + factOverhead; g.bytes+size <= maxBytes/10*9 {
			g.bytes += size
		} else {
			delete(live, f)
			evicted++
		}
	}
	for key, facts := range g.index {
		g.index[key] = slices.DeleteFunc(facts, func(f *fact) bool {
			if !live[f] {
				g.changes.Delete(state.Key{Kind: state.Fact, Number: f.number})
			}
			return !live[f]
		})
		if len(g.index[key]) == 0 {
			delete(g.index, key)
		}
	}
	return evicted
}

func (g *Graph) keepAlive(f *fact, live map[*fact]bool) {
	for e := new(normalize.Event); f != nil && !live[f]; {
		live[f] = true
		eventcodec.Packed(f.packed).UnpackTrusted(e)
		if f = nil; hasGrant(e) {
			if grant, _, _ := g.grantOf(e, new([]candidate)); grant != nil {
				f = grant.fact
			}
		}
	}
}
