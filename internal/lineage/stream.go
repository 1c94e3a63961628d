package lineage

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// rejudging is how long after its arrival an event may be judged again, and so needs its facts.
	rejudging = 24 * time.Hour
	// sweepInterval is how much event time passes between two looks at every fact.
	sweepInterval = time.Hour
	// factOverhead is the memory that a fact takes beside its text.
	factOverhead = 300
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
	swept    int64  // the clock when Expire last looked at every fact
	bytes    int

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

func (f *filedFact) size() int { return len(f.packed) + factOverhead }

func (f *filedFact) key() state.Key { return state.Key{Kind: state.Fact, Number: f.number} }

// note records that a fact is new, or is needed for longer.
func (t *tracking) note(f *filedFact, accessKey string, number uint64) {
	if f.number == 0 {
		f.number = number
		if number == learnedHere {
			f.number = t.numbered + 1
		}
		t.numbered = max(t.numbered, f.number)
		t.bytes += f.size()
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
	g.add(&fact, number)
	return fact.Target.AccessKeyID, nil
}

// Kinds implements [state.Owner].
func (*Graph) Kinds() []state.Kind { return []state.Kind{state.Fact} }

// Restore implements [state.Owner].
func (g *Graph) Restore(key state.Key, value []byte) error {
	_, err := g.TakeIn(key.Number, eventcodec.Packed(value))
	return err
}

// Size returns the facts' memory in bytes.
func (g *Graph) Size() int {
	g.mu.RLock()
	defer g.mu.RUnlock()
	return g.stream.bytes
}

// Expire drops the facts that no event up to grace before the clock can need, unless a live session descends
// from them. If the rest take more than maxBytes, it evicts those that end first, and returns how many.
func (g *Graph) Expire(clock time.Time, grace time.Duration, maxBytes int) (evicted int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	t := g.stream
	t.clock = clock.Unix()
	if t.bytes <= maxBytes && clock.Sub(time.Unix(t.swept, 0)).Abs() < sweepInterval {
		return 0
	}
	t.swept = t.clock

	live := g.liveSince(clock.Add(-grace - rejudging).Unix())
	room := maxBytes / 10 * 9 // Some is left over, so that the next batch does not sweep again.
	lastEndFirst := func(a, b *filedFact) int { return cmp.Compare(b.until, a.until) }
	t.bytes = 0
	for _, f := range slices.SortedFunc(maps.Keys(live), lastEndFirst) {
		if t.bytes+f.size() > room {
			delete(live, f)
			evicted++
			continue
		}
		t.bytes += f.size()
	}
	g.keepOnly(live)
	return evicted
}

// liveSince returns the facts that mattered or were learned since a second, and their ancestors.
func (g *Graph) liveSince(second int64) map[*filedFact]bool {
	live := map[*filedFact]bool{}
	var (
		e    normalize.Event
		room []candidate
	)
	for _, facts := range g.index {
		for _, f := range facts {
			if max(f.until, f.learned) < second {
				continue
			}
			for f != nil && !live[f] {
				live[f] = true
				f.packed.UnpackTrusted(&e)
				f = g.parentOf(&e, &room)
			}
		}
	}
	return live
}

// parentOf returns the grant of the session that a fact's principal was acting in, or nil.
func (g *Graph) parentOf(fact *normalize.Event, room *[]candidate) *filedFact {
	if !hasGrant(fact) {
		return nil
	}
	s := search{graph: g}
	if found := s.grantOf(fact, room); found.grant != nil {
		return found.grant.filed
	}
	return nil
}

func (g *Graph) keepOnly(live map[*filedFact]bool) {
	for key, facts := range g.index {
		facts = slices.DeleteFunc(facts, func(f *filedFact) bool {
			if !live[f] {
				g.stream.changes.Delete(f.key())
				g.dropStretchesOn(key)
			}
			return !live[f]
		})
		if len(facts) == 0 {
			delete(g.index, key)
		} else {
			g.index[key] = facts
		}
	}
}
