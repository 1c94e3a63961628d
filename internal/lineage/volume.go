package lineage

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/shelf"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
)

// This file moves facts to the shelf, and stores and restores them there.

const (
	// volumeSpan is how far apart the ends of a volume's facts can be in a stream.
	volumeSpan = 6 * time.Hour
	// labelPart is the part of a stored volume that holds its label. It sorts after those that hold its facts.
	labelPart = math.MaxUint64
)

// A volume is facts that were shelved together. In a stream they have one rank, and are dropped together.
type volume struct {
	label
	shelved *shelf.Volume
	number  uint64 // names the stored entries
	facts   int

	until       int64 // the latest of its facts'
	parentSince int64 // the earliest of its facts'
	leaving     bool  // it is about to be dropped
}

// A label is what a volume's facts do not say about it. It is stored.
type label struct {
	Rank    rank  `json:"rank"`
	Learned int64 `json:"learned"`
	Parts   int   `json:"parts"`
}

func (v *volume) key(part uint64) state.Key {
	return state.Key{Kind: state.Volume, Number: v.number, Part: part}
}

func (g *Graph) isFull() bool { return g.looseBytes > g.shelved.looseLimit }

// makeRoom takes the lock, and shelves the loose facts unless another goroutine just has.
func (g *Graph) makeRoom() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.shelveIfFull()
}

func (g *Graph) shelveIfFull() {
	if !g.isFull() {
		return
	}
	type class struct {
		rank rank
		span int64
	}
	classes := map[class][]*filedFact{}
	for _, f := range g.facts {
		if !f.loose {
			continue
		}
		var c class
		if g.stream != nil {
			c = class{rank: f.rank, span: slotOf(time.Unix(f.until, 0), volumeSpan)}
		}
		classes[c] = append(classes[c], f)
	}
	for _, facts := range classes {
		slices.SortFunc(facts, func(a, b *filedFact) int { return cmp.Compare(a.kinship, b.kinship) })
		for len(facts) > 0 {
			n := fitInVolume(facts)
			g.shelve(facts[:n])
			facts = facts[n:]
		}
	}
	g.removeLeaving()
}

// fitInVolume returns how many of the first facts one volume takes.
func fitInVolume(facts []*filedFact) int {
	bytes := 0
	for i, f := range facts {
		if bytes > shelf.MaxVolumeBytes {
			return i
		}
		bytes += len(f.packed)
	}
	return len(facts)
}

// shelve makes a volume of facts in memory, and marks them as leaving.
func (g *Graph) shelve(facts []*filedFact) {
	v := &volume{label: label{Rank: facts[0].rank, Learned: facts[0].learned}}
	records := make([]string, len(facts))
	for i, f := range facts {
		records[i] = string(f.packed)
		v.Learned = max(v.Learned, f.learned)
	}
	parts := shelf.Compress(records)
	v.Parts = len(parts)
	if err := g.addVolume(v, parts); err != nil {
		g.shelveReadable(facts)
		return
	}
	for _, f := range facts {
		f.leaving = true
	}
	if t := g.stream; t != nil {
		t.volumes++
		v.number = t.volumes
		for i, part := range parts {
			t.changes.Put(v.key(uint64(i)), part)
		}
		t.changes.PutJSON(v.key(labelPart), v.label)
	}
}

// shelveReadable leaves in memory the facts that cannot be unpacked, as one with a time before 1970 cannot.
func (g *Graph) shelveReadable(facts []*filedFact) {
	var readable []*filedFact
	for _, f := range facts {
		f.loose = f.packed.Unpack(new(normalize.Event)) == nil
		if f.loose {
			readable = append(readable, f)
		}
	}
	if 0 < len(readable) && len(readable) < len(facts) {
		g.shelve(readable)
	}
}

// addVolume puts compressed facts on the shelf, and completes their volume.
func (g *Graph) addVolume(v *volume, parts [][]byte) (err error) {
	v.until = math.MinInt64
	v.parentSince = noParent
	var (
		fact cloud.Fact
		keys []uint64
	)
	v.shelved, err = g.shelved.shelf.Add(parts, func(record string) ([]uint64, error) {
		if err := eventcodec.Packed(record).Unpack(&fact.Event); err != nil {
			return nil, err
		}
		v.facts++
		v.until = max(v.until, endOf(&fact).Unix())
		v.parentSince = min(v.parentSince, parentSince(&fact))
		keys = keys[:0]
		for _, l := range filingOf(&fact) {
			keys = append(keys, uint64(g.hash(l)))
		}
		return keys, nil
	})
	if err != nil {
		return err
	}
	g.shelved.volumes[v.shelved] = v
	g.shelved.forgetLookups()
	return nil
}

// dropVolume takes a volume off the shelf, and out of the stored state.
func (g *Graph) dropVolume(v *volume) {
	g.shelved.shelf.Drop(v.shelved)
	delete(g.shelved.volumes, v.shelved)
	for part := range uint64(v.Parts) {
		g.stream.changes.Delete(v.key(part))
	}
	g.stream.changes.Delete(v.key(labelPart))
}

// restoreVolume gathers a stored volume's parts, and shelves them when its label comes.
func (g *Graph) restoreVolume(key state.Key, value []byte) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	t := g.stream
	if key.Part != labelPart {
		t.restoring = append(t.restoring, value)
		return nil
	}
	parts := t.restoring
	t.restoring = nil
	v := &volume{number: key.Number}
	if err := json.Unmarshal(value, &v.label); err != nil {
		return err
	}
	if v.Parts != len(parts) || v.Rank > ofPerson {
		return errors.New("a volume of grants does not match its label")
	}
	t.volumes = v.number
	return g.addVolume(v, parts)
}

// eachShelved calls visit for each of a volume's facts.
func (g *Graph) eachShelved(v *volume, visit func(*filedFact)) {
	g.shelved.shelf.Each(v.shelved, func(record string) { visit(g.shelvedFact(record, v)) })
}

// unshelve copies a fact from a volume that is leaving into memory, and returns the copy.
func (g *Graph) unshelve(shelved *filedFact) *filedFact {
	var fact cloud.Fact
	shelved.packed.UnpackTrusted(&fact.Event)
	f := g.newFiled(&fact, shelved.packed, shelved.id)
	f.rank = shelved.volume.Rank
	f.learned = shelved.volume.Learned
	g.hold(f)
	for _, l := range g.appendLinks(nil, &fact) {
		if len(g.index[l]) <= maxCandidates {
			g.index[l] = append(g.index[l], f)
		}
	}
	g.stream.numbered++
	f.number = g.stream.numbered
	g.stream.changes.Put(f.key(), []byte(f.packed))
	return f
}
