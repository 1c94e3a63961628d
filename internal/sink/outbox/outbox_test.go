package outbox

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/internal/state"
)

var everyone = []string{Host, Elasticsearch, "webhook"}

func revision(id string, version int64) sink.Document {
	return sink.Document{ID: id, Version: version, Body: fmt.Appendf(nil, `{"v":%d}`, version)}
}

// queued lists a reader's entries as ID:VERSION, or ID:withdrawn.
func queued(o *Outbox, reader string) string {
	var words []string
	for _, e := range o.Next(reader, math.MaxInt) {
		if e.Withdrawn {
			words = append(words, e.ID+":withdrawn")
		} else {
			words = append(words, fmt.Sprint(e.ID, ":", e.Version))
		}
	}
	return strings.Join(words, " ")
}

func restored(t *testing.T, changes state.Changes) *Outbox {
	t.Helper()
	o := New(changes)
	byNumber := func(a, b state.Key) int { return int(a.Number) - int(b.Number) }
	for _, key := range slices.SortedFunc(maps.Keys(changes), byNumber) {
		if changes[key] == nil {
			continue
		}
		if err := o.Restore(key, changes[key]); err != nil {
			t.Fatal(err)
		}
	}
	return o
}

func TestWhichRevisionIsQueued(t *testing.T) {
	withdrawal := sink.Document{ID: "a", Withdrawn: true}
	for want, docs := range map[string][]sink.Document{
		"b:1 a:2":         {revision("a", 1), revision("b", 1), revision("a", 2)},
		"a:2 b:1":         {revision("a", 2), revision("b", 1), revision("a", 1)},
		"a:3":             {revision("a", 3), {ID: "a", Version: 2, Withdrawn: true}},
		"a:withdrawn b:1": {{ID: "a", Version: 3, Withdrawn: true}, revision("b", 1), revision("a", 2)},
		"a:withdrawn":     {revision("a", 2), withdrawal},
		"a:1":             {revision("a", 2), withdrawal, revision("a", 1)},
	} {
		o := New(nil)
		for _, d := range docs {
			o.Add(d, everyone)
		}
		if got := queued(o, Host); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnEntryStaysUntilEveryReaderHasIt(t *testing.T) {
	o := New(nil)
	o.Add(revision("a", 1), everyone)
	for i, reader := range everyone {
		if o.Len() != 1 || o.Size() == 0 || len(o.Counts()) != len(everyone)-i {
			t.Fatalf("before %s: %d entries of %d bytes, for %v", reader, o.Len(), o.Size(), o.Counts())
		}
		o.DoneUpTo(o.Sequence(), reader)
	}
	if o.Len() != 0 || o.Size() != 0 {
		t.Errorf("%d entries of %d bytes are left", o.Len(), o.Size())
	}
}

func TestAcknowledgingARevisionDoesNotDropTheNext(t *testing.T) {
	o := New(nil)
	o.Add(revision("a", 1), everyone)
	taken := o.Next(Elasticsearch, 0)
	o.Add(revision("a", 2), everyone)
	o.Done(&taken[0], Elasticsearch)
	o.DoneUpTo(taken[0].Sequence, Host)
	if got := queued(o, Elasticsearch) + " " + queued(o, Host); got != "a:2 a:2" {
		t.Errorf("got %q", got)
	}
}

func TestNextKeepsToItsSizeButGivesAtLeastOne(t *testing.T) {
	o := New(nil)
	for _, id := range []string{"a", "b", "c"} {
		o.Add(revision(id, 1), everyone)
	}
	each := o.Size() / 3
	for maxBytes, want := range map[int]int{0: 1, 2*each - 1: 1, 2 * each: 2, 9 * each: 3} {
		if got := len(o.Next(Host, maxBytes)); got != want {
			t.Errorf("%d entries in %d bytes, want %d", got, maxBytes, want)
		}
	}
}

func TestTheStoredFormOfVersionOneIsKept(t *testing.T) {
	const stored = `{"id":"a","time":"0001-01-01T00:00:00Z","version":7,"body":null,"pending":3}` + "\n" + `{"v":7}`
	changes := state.Changes{}
	New(changes).Add(revision("a", 7), []string{Host, Elasticsearch})
	if got := string(changes[state.Key{Kind: state.Outgoing, Number: 1}]); got != stored {
		t.Errorf("got %s", got)
	}
	want := map[string]int{Host: 1, Elasticsearch: 1}
	if diff := cmp.Diff(want, restored(t, changes).Counts()); diff != "" {
		t.Error(diff)
	}
}

func TestARestoredOutboxIsTheSame(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		changes := state.Changes{}
		o := New(changes)
		for range 200 {
			reader := everyone[random.IntN(len(everyone))]
			entries := o.Next(reader, math.MaxInt)
			if len(entries) == 0 || random.IntN(3) == 0 {
				o.Add(revision(fmt.Sprint(random.IntN(30)), random.Int64N(5)), everyone)
			} else {
				o.Done(&entries[random.IntN(len(entries))], reader)
			}
		}
		again := restored(t, changes)
		for _, reader := range everyone {
			entries := o.Next(reader, math.MaxInt)
			diff := cmp.Diff(entries, again.Next(reader, math.MaxInt), cmp.AllowUnexported(Entry{}))
			if diff != "" || o.Count(reader) != len(entries) || again.Count(reader) != len(entries) {
				t.Fatalf("seed %d, %s: counts %d and %d\n%s", seed, reader, o.Count(reader), again.Count(reader), diff)
			}
		}
		if again.Sequence() != o.Sequence() || again.Size() != o.Size() {
			t.Fatalf("seed %d: the sequence or the size differs", seed)
		}
	}
}
