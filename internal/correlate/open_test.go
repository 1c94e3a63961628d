package correlate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// A reader keeps the highest revision of each id, and takes withdrawals and groups in any order.
type reader struct {
	t         *testing.T
	revisions map[string]int64
	groups    map[string]*Group
}

func newReader(t *testing.T) *reader {
	return &reader{t: t, revisions: map[string]int64{}, groups: map[string]*Group{}}
}

func (r *reader) take(groups []*Group, withdrawn []Withdrawal) {
	for _, g := range groups {
		old := r.groups[g.ID]
		if g.Revision < r.revisions[g.ID] || (g.Revision == r.revisions[g.ID] && (old == nil || !g.readsAs(old))) {
			r.t.Fatalf("the revision went from %d to %d", r.revisions[g.ID], g.Revision)
		}
		r.revisions[g.ID] = g.Revision
		r.groups[g.ID] = g
	}
	for _, w := range withdrawn {
		if w.Revision > r.revisions[w.ID] {
			r.revisions[w.ID] = w.Revision
			delete(r.groups, w.ID)
		}
	}
}

func (r *reader) held() (groups []*Group) {
	for _, g := range r.groups {
		groups = append(groups, g)
	}
	return groups
}

func withoutRevisions(groups []*Group) []string {
	var copies []*Group
	for _, g := range groups {
		c := *g
		c.Revision = 0
		copies = append(copies, &c)
	}
	return texts(copies)
}

// A step is a match that is final from the start, or else an amendment.
type step struct {
	match     *Match
	amendment Amendment
}

func (s *step) apply(t *testing.T, table *StreamTable) {
	if s.amendment.Event == 0 {
		table.Add(s.match)
		return
	}
	if err := table.Amend(string(s.match.AppendSeriesName(nil)), 0, []Amendment{s.amendment}); err != nil {
		t.Fatal(err)
	}
}

// randomSteps gives most events several amendments, and returns the matches that are left at the end.
func randomSteps(random *rand.Rand, rule *rules.Rule) (steps []step, left []*Match) {
	const events = 60
	all := randomMatches(random, rule, events, 200)
	latest := map[int]*Match{}
	closed := map[int]bool{}
	for range 4 * events {
		i := random.IntN(events)
		m := *all[i]
		switch {
		case closed[i]:
			continue
		case i%4 == 0:
			steps = append(steps, step{match: &m})
			latest[i] = &m
			continue
		}
		a := Amendment{Event: uint64(i + 1), Time: m.Event.Time, Final: random.IntN(6) == 0}
		closed[i] = a.Final
		delete(latest, i)
		if random.IntN(3) > 0 {
			m.Detail = []string{"", "a", "b", "longer"}[random.IntN(4)]
			a.Matches = []string{m.Portable()}
			latest[i] = &m
		}
		steps = append(steps, step{match: &m, amendment: a})
	}
	for _, m := range latest {
		left = append(left, m)
	}
	return steps, left
}

func TestAmendmentsEndWithTheGroupsOfAScan(t *testing.T) {
	for _, group := range everyKindOfGroup {
		set, rule := ruleWith(t, group)
		for seed := range uint64(40) {
			random := rand.New(rand.NewPCG(seed, 0))
			steps, left := randomSteps(random, rule)

			changes := state.Changes{}
			table := NewStreamTable(set, changes)
			r := newReader(t)
			for _, s := range steps {
				s.apply(t, table)
				r.take(table.Changes())
				if random.IntN(20) == 0 {
					table = reopen(t, set, changes)
				}
			}
			if diff := cmp.Diff(withoutRevisions(groupsOf(left)), withoutRevisions(r.held())); diff != "" {
				t.Fatalf("%s, seed %d:\n%s", group, seed, diff)
			}

			// Another owner reads the same steps in one batch, and must come to the same revisions.
			other := NewStreamTable(set, nil)
			for _, s := range steps {
				s.apply(t, other)
			}
			groups, _ := other.Changes()
			if diff := cmp.Diff(texts(r.held()), texts(groups)); diff != "" {
				t.Fatalf("%s, seed %d, in one batch:\n%s", group, seed, diff)
			}

			table.Expire(morning.Add(3*grace), grace, math.MaxInt)
			if table.Size() != 0 || entries(changes) != 0 {
				t.Fatalf("%s, seed %d: %d bytes and %d entries are left", group, seed, table.Size(), entries(changes))
			}
		}
	}
}

func TestAnEarlierAmendmentDoesNotComeBack(t *testing.T) {
	set, rule := ruleWith(t, "{per: 1h}")
	m := match(rule, 0, "a")
	first := step{match: m, amendment: Amendment{Event: 1, Time: morning, Version: 1, Matches: []string{m.Portable()}}}
	second := step{match: m, amendment: Amendment{Event: 1, Time: morning, Version: 2, Final: true}}
	for _, order := range [][]step{{first, second, first}, {second, first}} {
		table := NewStreamTable(set, nil)
		r := newReader(t)
		for _, s := range order {
			s.apply(t, table)
			r.take(table.Changes())
		}
		if len(r.held()) > 0 {
			t.Errorf("after %d steps: %s", len(order), outline(r.held()))
		}
	}
}

func TestAFullTableGivesUpCorrectionsBeforeAlerts(t *testing.T) {
	set, rule := ruleWith(t, "{per: 1h}")
	changes := state.Changes{}
	table := NewStreamTable(set, changes)
	for i := range 50 {
		m := match(rule, i, "a")
		s := step{match: m, amendment: Amendment{Event: uint64(i + 1), Time: morning, Matches: []string{m.Portable()}}}
		s.apply(t, table)
	}
	table.Changes()
	evicted := table.Expire(morning, grace, table.Size()-1)
	groups, _ := addAll(reopen(t, set, changes), []*Match{match(rule, 55, "a")})
	if got := outline(groups); evicted != 1 || got != "51 in 0..55" {
		t.Errorf("%d evicted; %s", evicted, got)
	}
}

func TestTheCutsOfALongBurstMoveWithItsStart(t *testing.T) {
	set, rule := ruleWith(t, "{within: 10m, count: 2}")
	var all []*Match
	for minute := 0; minute < 2500; minute += 7 {
		all = append(all, match(rule, minute, "a"))
	}
	random := rand.New(rand.NewPCG(1, 0))
	random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	table := NewStreamTable(set, nil)
	r := newReader(t)
	for _, m := range all {
		r.take(addAll(table, []*Match{m}))
	}
	if diff := cmp.Diff(withoutRevisions(groupsOf(all)), withoutRevisions(r.held())); diff != "" {
		t.Error(diff)
	}
}

func TestAKeptTallyAgreesWithANewOne(t *testing.T) {
	for _, group := range []string{
		"{within: 10m, count: 45}",
		"{within: 10m, distinct: 2}",
		"{within: 10m, sequence: [{a: 18}, {b: 9}]}",
	} {
		set, rule := ruleWith(t, group)
		for seed := range uint64(10) {
			all := randomMatches(rand.New(rand.NewPCG(seed, 0)), rule, 500, 120)
			table := NewStreamTable(set, nil)
			r := newReader(t)
			for i := 10; i <= len(all); i += 10 {
				r.take(addAll(table, all[i-10:i]))
				if diff := cmp.Diff(withoutRevisions(groupsOf(all[:i])), withoutRevisions(r.held())); diff != "" {
					t.Fatalf("%s, seed %d, after %d:\n%s", group, seed, i, diff)
				}
			}
		}
	}
}

func FuzzReadAmendments(f *testing.F) {
	a := Amendment{Event: 1, Time: morning, Matches: []string{match(nil, 0, "a").Portable()}}
	f.Add(string(a.Append(a.Append(nil))))
	f.Fuzz(func(t *testing.T, text string) {
		amendments, err := ReadAmendments(text)
		if err != nil {
			return
		}
		var again []byte
		for _, a := range amendments {
			again = a.Append(again)
		}
		read, err := ReadAmendments(string(again))
		same := func(a, b Amendment) bool { return a.Event == b.Event && slices.Equal(a.Matches, b.Matches) }
		if err != nil || !slices.EqualFunc(amendments, read, same) {
			t.Errorf("%v became %v (%v)", amendments, read, err)
		}
	})
}

func TestAFloodOfNewSeriesEvictsNoAlert(t *testing.T) {
	set, rule := ruleWith(t, "{within: 10m, count: 2}")
	for behind, wantLosses := range map[normalize.Behind]bool{normalize.BehindMachine: false, normalize.BehindPerson: true} {
		changes := state.Changes{}
		table := NewStreamTable(set, changes)
		addAll(table, matches(t, rule, "a0 a1"))
		for i := range 500 {
			m := match(rule, 30, "a")
			m.Event.Principal = normalize.Principal{Kind: normalize.KindUser, Name: fmt.Sprint(i), Behind: behind}
			table.Add(m)
		}
		table.Changes()
		const room = 20 << 10
		losses := table.Expire(morning.Add(time.Hour), grace, room)
		groups, _ := addAll(reopen(t, set, changes), matches(t, rule, "a2"))
		if got := outline(groups); got != "3 in 0..2" || (losses > 0) != wantLosses || table.Size() > room {
			t.Errorf("a flood by a %s: %s; %d losses, %d bytes", behind, got, losses, table.Size())
		}
	}
}
