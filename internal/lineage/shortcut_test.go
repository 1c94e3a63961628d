package lineage

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/normalize"
)

// A chainShape says how often the hops of a made-up chain are unusual. Each is one in that many, or never if it is 0.
type chainShape struct {
	hops      int
	bySession int // the session's calls have another key than its grant
	crossing  int // into another account, so that the grant is logged twice
	rival     int // someone else is given the same key
	branch    int // an earlier session takes the role
	circle    bool
}

func (shape chainShape) events(t *testing.T, log *synth.Log) []normalize.Event {
	t.Helper()
	oneIn := func(n int) bool { return n > 0 && log.Rand.IntN(n) == 0 }
	accounts := synth.Accounts()
	origins := []synth.Caller{
		synth.User(accounts[0], "ann"),
		synth.SAMLUser(accounts[0], "cy"),
		synth.Service(accounts[0], "lambda"),
	}
	sessions := []synth.Caller{origins[log.Rand.IntN(len(origins))]}
	for range shape.hops {
		log.Now = log.Now.Add(5 * time.Second)
		caller := sessions[len(sessions)-1]
		if oneIn(shape.branch) {
			caller = sessions[max(0, len(sessions)-1-log.Rand.IntN(20))]
		}
		account := caller.Account
		if oneIn(shape.crossing) {
			account = accounts[log.Rand.IntN(len(accounts))]
		}
		session := log.Assume(caller, account, "Renew", "s")
		if oneIn(shape.rival) {
			issueAgain(log, synth.User(account, "bo"), session)
		}
		if oneIn(shape.bySession) {
			session.Identity = maps.Clone(session.Identity)
			session.Identity["accessKeyId"] = fmt.Sprint("ASIACONSOLE", len(sessions))
		}
		sessions = append(sessions, session)
	}
	if shape.circle {
		issueAgain(log, sessions[len(sessions)*2/3], sessions[1])
	}

	var events []normalize.Event
	for _, record := range log.Records {
		e, err := normalize.Parse(record)
		if err != nil {
			t.Fatal(err)
		}
		events = append(events, e)
	}
	if shape.circle {
		// No grant may be dated after its use, so the circle's calls are all of one moment.
		for i := range events {
			events[i].Time = events[0].Time
		}
		return events[1:]
	}
	return events
}

// issueAgain logs a grant of a session's key to a caller.
func issueAgain(log *synth.Log, caller, session synth.Caller) {
	request := synth.Object{"roleArn": "arn:aws:iam::" + session.Account + ":role/Renew", "roleSessionName": "s"}
	response := synth.Object{
		"credentials":     synth.Object{"accessKeyId": session.Identity["accessKeyId"]},
		"assumedRoleUser": synth.Object{"arn": session.Identity["arn"]},
	}
	log.Call(caller, "sts", "AssumeRole", request, synth.Object{"responseElements": response})
}

// A lookedUp is an event with all that attribution made of it.
type lookedUp struct {
	Event   normalize.Event
	Settled bool
	Awaits  string
}

func withShortcuts(g *Graph, e normalize.Event) (lookedUp, []Link) {
	verdict := g.Attribute(&e)
	return lookedUp{Event: e, Settled: verdict.Settled, Awaits: verdict.Awaits}, verdict.Watch
}

func hopByHop(g *Graph, e normalize.Event) lookedUp {
	fillBehind(&e.Principal)
	s := search{graph: g, everyHop: true}
	verdict := s.attribute(&e)
	return lookedUp{Event: e, Settled: verdict.Settled, Awaits: verdict.Awaits}
}

func checkAgainstPlainWalk(t *testing.T, g *Graph, e normalize.Event) lookedUp {
	t.Helper()
	got, _ := withShortcuts(g, e)
	if want := hopByHop(g, e); !reflect.DeepEqual(want, got) {
		t.Errorf("the shortcut differs from the plain walk:\n%s", cmp.Diff(want, got))
	}
	return got
}

// arrivalOrders rearrange a chain's events.
var arrivalOrders = map[string]func(*synth.Log, []normalize.Event){
	"in order": func(*synth.Log, []normalize.Event) {},
	"reversed": func(_ *synth.Log, events []normalize.Event) { slices.Reverse(events) },
	"a few late": func(log *synth.Log, events []normalize.Event) {
		for late := range 12 {
			last := len(events) - 1 - late
			i := log.Rand.IntN(last) * late / 11 // The first record is among them.
			events[i], events[last] = events[last], events[i]
		}
	},
	"shuffled": func(log *synth.Log, events []normalize.Event) {
		log.Rand.Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
	},
}

func TestShortcutsAgreeWithThePlainWalkAsFactsComeAndGo(t *testing.T) {
	shapes := []chainShape{
		{hops: 400},
		{hops: 400, bySession: 1},
		{hops: 400, bySession: 50, crossing: 10, branch: 40},
		{hops: 400, crossing: 30, rival: 150},
		{hops: 400, circle: true},
	}
	seed := uint64(0)
	for _, shape := range shapes {
		for _, order := range slices.Sorted(maps.Keys(arrivalOrders)) {
			seed++
			t.Run(fmt.Sprintf("seed %d, %s, %+v", seed, order, shape), func(t *testing.T) {
				log := synth.NewLog(seed)
				events := shape.events(t, log)
				arrivals := slices.Clone(events)
				arrivalOrders[order](log, arrivals)
				g := NewStreamGraph(state.Changes{})
				for i := range arrivals {
					g.Learn(&arrivals[i])
					if i%8 == 0 || i > len(arrivals)-15 {
						checkAgainstPlainWalk(t, g, events[log.Rand.IntN(len(events))])
						checkAgainstPlainWalk(t, g, arrivals[i])
						checkAgainstPlainWalk(t, g, events[len(events)-1])
					}
					if t.Failed() {
						return
					}
				}
				last := checkAgainstPlainWalk(t, g, events[len(events)-1])
				if circular := last.Event.Gap == GapCircular; circular != shape.circle {
					t.Errorf("the gap is %q", last.Event.Gap)
				}
				if shape.rival == 0 && len(g.stretches.byName) == 0 {
					t.Error("no shortcut was taken")
				}

				for range 3 {
					g.Expire(log.Now, time.Hour, g.Size()*9/10)
					checkAgainstPlainWalk(t, g, events[len(events)-1])
				}
			})
		}
	}
}

func TestAnEventThatIsNotSettledIsToldOfEveryChangeToItsLongChain(t *testing.T) {
	changes := 0
	for seed := range uint64(12) {
		log := synth.NewLog(seed)
		events := chainShape{hops: 300, bySession: 1, crossing: 3, rival: 200}.events(t, log)
		probe := events[len(events)-1]
		g := NewStreamGraph(state.Changes{})
		g.NewLinks()

		// Some grants come late, from the last to the first. The rivals, whose name is the shortest, come after them.
		var late []normalize.Event
		for i := range events {
			rival := events[i].Principal.Name == "bo"
			if i == 0 || rival || log.Rand.IntN(100) == 0 {
				late = append(late, events[i])
			} else {
				g.Learn(&events[i])
			}
		}
		slices.Reverse(late)
		slices.SortStableFunc(late, func(a, b normalize.Event) int {
			return len(b.Principal.Name) - len(a.Principal.Name)
		})

		known, watch := withShortcuts(g, probe)
		g.NewLinks()
		for i := range late {
			if seed%4 == 0 {
				g.dropAllStretches()
			}
			g.Learn(&late[i])
			if slices.ContainsFunc(g.NewLinks(), func(l Link) bool { return slices.Contains(watch, l) }) {
				known, watch = withShortcuts(g, probe)
				changes++
			}
			if diff := cmp.Diff(hopByHop(g, probe), known); diff != "" {
				t.Fatalf("seed %d: a change was not reported:\n%s", seed, diff)
			}
		}
	}
	if changes == 0 {
		t.Error("no late grant changed anything")
	}
}

func TestALongChainIsWatchedByFewLinksAndCanBeLookedUpConcurrently(t *testing.T) {
	const hops = 3000
	events := chainShape{hops: hops, bySession: 1}.events(t, synth.NewLog(1))
	g := NewStreamGraph(state.Changes{})
	var running sync.WaitGroup
	for part := range slices.Chunk(events, hops/4) {
		running.Go(func() {
			for i := range part {
				g.Learn(&part[i])
				if i%20 == 0 {
					withShortcuts(g, part[i])
				}
			}
		})
	}
	running.Wait()

	last := checkAgainstPlainWalk(t, g, events[hops-1])
	if last.Event.RoleHops != hops-1 || len(last.Event.Chain) != MaxHops || last.Settled {
		t.Errorf("got %d role hops, %d in the chain, settled %t",
			last.Event.RoleHops, len(last.Event.Chain), last.Settled)
	}
	if _, watch := withShortcuts(g, events[hops-1]); len(watch) == 0 || len(watch) > hops/4 {
		t.Errorf("it watches %d links", len(watch))
	}
}
