package correlate

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	gocmp "github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

const grace = 24 * time.Hour

// reopen returns a table that is restored from changes, which stand for the store.
func reopen(t *testing.T, set *rules.Set, changes state.Changes) *StreamTable {
	t.Helper()
	maps.DeleteFunc(changes, func(_ state.Key, value []byte) bool { return value == nil })
	table := NewStreamTable(set, changes)
	inOrder := func(a, b state.Key) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Number, b.Number), cmp.Compare(a.Part, b.Part))
	}
	for _, key := range slices.SortedFunc(maps.Keys(changes), inOrder) {
		if err := table.Restore(key, slices.Clone(changes[key])); err != nil {
			t.Fatal(err)
		}
	}
	return table
}

func entries(changes state.Changes) (n int) {
	for _, value := range changes {
		if value != nil {
			n++
		}
	}
	return n
}

func addAll(table *StreamTable, all []*Match) ([]*Group, []Withdrawal) {
	for _, m := range all {
		table.Add(m)
	}
	return table.Changes()
}

// readAcrossRestarts returns what a reader holds, who keeps the highest revision of each id.
func readAcrossRestarts(t *testing.T, set *rules.Set, all []*Match, random *rand.Rand) []*Group {
	t.Helper()
	changes := state.Changes{}
	table := NewStreamTable(set, changes)
	held := map[string]*Group{}
	for _, m := range all {
		groups, withdrawn := addAll(table, []*Match{m})
		for _, w := range withdrawn {
			delete(held, w.ID)
		}
		for _, g := range groups {
			if old := held[g.ID]; old == nil || g.Revision > old.Revision {
				held[g.ID] = g
			}
		}
		if random.IntN(10) == 0 {
			table = reopen(t, set, changes)
		}
	}
	return slices.Collect(maps.Values(held))
}

// A reader keeps the highest revision of each id. So it ends with a
// scan's groups only if every change to a group also raises its revision.
func TestAReaderEndsWithTheGroupsOfAScanAcrossRestarts(t *testing.T) {
	for _, group := range everyKindOfGroup {
		set, rule := ruleWith(t, group)
		for seed := range uint64(40) {
			random := rand.New(rand.NewPCG(seed, 0))
			all := randomMatches(random, rule, 80, 300)
			held := readAcrossRestarts(t, set, slices.Concat(all, all[:20]), random)
			if diff := gocmp.Diff(texts(groupsOf(all)), texts(held)); diff != "" {
				t.Fatalf("%s, seed %d:\n%s", group, seed, diff)
			}
		}
	}
}

func TestTheEndOfALongOperationWidensItsAlert(t *testing.T) {
	set, rule := ruleWith(t, "{per: 1h}")
	phases := matches(t, rule, "a1 a4")
	for _, m := range phases {
		m.Event.SharedID = "operation"
	}
	table := NewStreamTable(set, nil)
	started, _ := addAll(table, phases[:1])
	ended, _ := addAll(table, phases[1:])
	replayed, _ := addAll(table, phases)
	if outline(ended) != "1 in 1..4" || ended[0].Revision <= started[0].Revision || len(replayed) > 0 {
		t.Errorf("%s, then %s, then %s", outline(started), outline(ended), outline(replayed))
	}
}

func TestALongOperationThatBeganUnderStateVersionOneRaisesItsRevision(t *testing.T) {
	for _, group := range []string{"{per: 1h}", "{within: 10m, count: 1}"} {
		set, rule := ruleWith(t, group)
		phases := matches(t, rule, "a1 a4 a8")
		for _, m := range phases {
			m.Event.SharedID = "operation"
		}
		changes := state.Changes{}
		addAll(NewStreamTable(set, changes), phases[:1])
		maps.DeleteFunc(changes, func(key state.Key, _ []byte) bool { return key.Kind == state.Phases })
		for n := 2; n <= len(phases); n++ {
			got, _ := addAll(reopen(t, set, changes), phases[n-1:n])
			if diff := gocmp.Diff(texts(groupsOf(phases[:n])), texts(got)); diff != "" {
				t.Errorf("%s, after %d records:\n%s", group, n, diff)
			}
		}
	}
}

func TestABurstThatBeganEarlierIsWithdrawn(t *testing.T) {
	set, rule := ruleWith(t, "{within: 10m, count: 2}")
	table := NewStreamTable(set, nil)
	first, _ := addAll(table, matches(t, rule, "a10 a11"))
	second, withdrawn := addAll(table, matches(t, rule, "a9"))
	want := []Withdrawal{{ID: first[0].ID, Slot: first[0].Slot, Revision: first[0].Revision + revisionStep}}
	if diff := gocmp.Diff(want, withdrawn); diff != "" || outline(second) != "3 in 9..11" {
		t.Error(outline(second), diff)
	}
}

func TestALargeWindowIsRestoredFromItsParts(t *testing.T) {
	set, rule := ruleWith(t, "{per: 1h}")
	all := randomMatches(rand.New(rand.NewPCG(1, 0)), rule, 8*itemsPerPart, 60)
	changes := state.Changes{}
	var last []*Group
	for batch := range slices.Chunk(all, 100) {
		last, _ = addAll(reopen(t, set, changes), batch)
	}
	if diff := gocmp.Diff(texts(groupsOf(all)), texts(last)); diff != "" {
		t.Error(diff)
	}
}

func TestExpiryFreesAllMemoryAndEntries(t *testing.T) {
	set, rule := ruleWith(t, "{within: 10m, count: 2}")
	changes := state.Changes{}
	table := NewStreamTable(set, changes)
	addAll(table, randomMatches(rand.New(rand.NewPCG(1, 0)), rule, 400, 10))
	end := morning.Add(19*time.Minute + grace)
	if evicted := table.Expire(end, grace, math.MaxInt); evicted > 0 || table.Size() == 0 {
		t.Fatal("the burst went before its time")
	}
	evicted := table.Expire(end.Add(sweepInterval), grace, math.MaxInt)
	if _, holdsAny := table.Earliest(); evicted > 0 || holdsAny || table.Size() != 0 || entries(changes) > 0 {
		t.Errorf("%d evicted; %d bytes and %d entries are left", evicted, table.Size(), entries(changes))
	}
}

func TestAFullTableEvictsTheOldest(t *testing.T) {
	set, rule := ruleWith(t, "{per: 1h}")
	table := NewStreamTable(set, nil)
	all := matches(t, rule, "a0 a60 a120")
	for i, m := range all {
		m.Position = int64(i)
	}
	addAll(table, all)
	evicted := table.Expire(morning, grace, table.Size()-1)
	if position, _ := table.Earliest(); evicted != 1 || position != 1 {
		t.Errorf("%d evicted, and the earliest is %d", evicted, position)
	}
}

func TestWindowsOutliveARuleOnlyIfTheirLengthDoes(t *testing.T) {
	for group, wantDropped := range map[string]int{"{within: 10m, count: 9}": 0, "{within: 20m, count: 2}": 1} {
		set, rule := ruleWith(t, "{within: 10m, count: 2}")
		changed, _ := ruleWith(t, group)
		changes := state.Changes{}
		table := NewStreamTable(set, changes)
		addAll(table, matches(t, rule, "a0 a1"))
		stored := maps.Clone(changes)
		table.UseRules(changed)
		atRestart := reopen(t, changed, stored).Dropped()
		if atReload := table.Dropped(); atReload != wantDropped || atRestart != wantDropped {
			t.Errorf("%s: %d dropped at a reload, and %d at a restart", group, atReload, atRestart)
		}
		if gone := entries(changes)+entries(stored) == 0; gone != (wantDropped > 0) {
			t.Errorf("%s: %d and %d entries are left", group, entries(changes), entries(stored))
		}
	}
}

func TestMatchesGiveTheSameGroupsOverTheWire(t *testing.T) {
	for _, group := range everyKindOfGroup {
		set, rule := ruleWith(t, group)
		all := randomMatches(rand.New(rand.NewPCG(1, 0)), rule, 80, 300)
		var received []*Match
		for _, m := range all {
			m.Detail = "detail of " + m.Event.ID
			got, err := FromWire(set, m.AppendSeriesName(nil), string(m.AppendWire(nil)), new(normalize.Event))
			if err != nil {
				t.Fatal(err)
			}
			received = append(received, &got)
		}
		if diff := gocmp.Diff(texts(groupsOf(all)), texts(groupsOf(received))); diff != "" {
			t.Errorf("%s:\n%s", group, diff)
		}
	}
}

func TestAMatchThatIsCutOffIsRefused(t *testing.T) {
	set, rule := ruleWith(t, "{per: 1h}")
	m := match(rule, 0, "step")
	m.Detail = "detail"
	wire := string(m.AppendWire(nil))
	for size := range distinctHashBytes + 2*textLengthBytes + len("stepdetail") {
		if _, err := FromWire(set, m.AppendSeriesName(nil), wire[:size], new(normalize.Event)); err == nil {
			t.Errorf("%d bytes were accepted", size)
		}
	}
}
