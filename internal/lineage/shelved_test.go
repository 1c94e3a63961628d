package lineage

import (
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/normalize"
)

const fleetAccount = "111111111111"

func parseAll(t *testing.T, records [][]byte) (events []normalize.Event) {
	t.Helper()
	for _, record := range records {
		e, err := normalize.Parse(record)
		if err != nil {
			t.Fatal(err)
		}
		events = append(events, e)
	}
	return events
}

// logCrowds grants one name, in one second, about as often as a link has room for. The console then uses each.
func logCrowds(log *synth.Log) {
	for _, grants := range []int{maxCandidates - 1, maxCandidates, maxCandidates + 1, 3 * maxCandidates} {
		var session synth.Caller
		for range grants {
			session = log.Assume(synth.Service(fleetAccount, "lambda"), fleetAccount, "fn", fmt.Sprint("of", grants))
		}
		log.Call(session, "iam", "ListUsers", nil)
		session.Identity = maps.Clone(session.Identity)
		session.Identity["accessKeyId"] = "ASIACONSOLE"
		log.Call(session, "iam", "ListUsers", nil)
	}
}

// logCircle has a session issue its own key.
func logCircle(log *synth.Log) {
	session := synth.NewLog(99).Assume(synth.User(fleetAccount, "ann"), fleetAccount, "Loop", "s")
	request := synth.Object{"roleArn": "arn:aws:iam::" + fleetAccount + ":role/Loop"}
	credentials := synth.Object{"credentials": synth.Object{"accessKeyId": session.Identity["accessKeyId"]}}
	log.Call(session, "sts", "AssumeRole", request, synth.Object{"responseElements": credentials})
}

func TestShelvedAndPlainGraphsAttributeAlike(t *testing.T) {
	for seed := range uint64(4) {
		log := synth.NewLog(seed)
		logCircle(log)
		logCrowds(log)
		log.Generate(synth.Mixes()["hostile"], 2000, 20*time.Second)
		events := parseAll(t, log.Records)
		plain := NewGraph()
		for i := range events {
			plain.Learn(&events[i])
		}

		shelving := NewGraph()
		shelving.shelved.looseLimit = 1 << (10 + 2*seed)
		var running sync.WaitGroup
		for range 2 { // Each has all events, in an order of its own.
			order := log.Rand.Perm(len(events))
			running.Go(func() {
				for _, i := range order {
					e := events[i]
					shelving.Learn(&e)
					shelving.Attribute(&e)
				}
			})
		}
		running.Wait()
		if len(shelving.shelved.volumes) == 0 || len(plain.shelved.volumes) > 0 {
			t.Fatalf("seed %d: the wrong graph has used its shelf", seed)
		}
		for _, want := range events {
			got := want
			if !reflect.DeepEqual(plain.Attribute(&want), shelving.Attribute(&got)) || !reflect.DeepEqual(want, got) {
				t.Fatalf("seed %d: %s has %+v, want %+v", seed, got.ID, got.Lineage, want.Lineage)
			}
		}
		shelving.Close()
	}
}

// A shelfRun is a stream's graph with a budget, and with a state folder unless that is "".
type shelfRun struct {
	*Graph
	t       *testing.T
	log     *synth.Log
	folder  string
	budget  int
	changes state.Changes
	store   *state.Store
	evicted int
}

func newShelfRun(t *testing.T, folder string, budget int) *shelfRun {
	r := &shelfRun{t: t, log: synth.NewLog(1), folder: folder, budget: budget}
	r.open()
	t.Cleanup(r.stop)
	return r
}

func (r *shelfRun) open() {
	r.changes = state.Changes{}
	r.Graph = NewStreamGraph(r.changes)
	r.Expire(r.log.Now, day, r.budget)
	if r.folder == "" {
		return
	}
	store, err := state.Open(r.folder, r.Graph)
	if err != nil {
		r.t.Fatal(err)
	}
	r.store = store
}

func (r *shelfRun) stop() {
	r.Close()
	if r.store != nil {
		_ = r.store.Close()
	}
}

func (r *shelfRun) restart() {
	if err := r.store.Commit(r.changes); err != nil {
		r.t.Fatal(err)
	}
	r.stop()
	r.open()
}

// learn takes in what was logged since the last call, and returns it.
func (r *shelfRun) learn() []normalize.Event {
	events := parseAll(r.t, r.log.Records)
	r.log.Records = nil
	r.log.Times = nil
	for i := range events {
		r.Learn(&events[i])
	}
	r.evicted += r.Expire(r.log.Now, day, r.budget)
	if r.Size() > r.budget {
		r.t.Fatalf("the graph takes %d bytes", r.Size())
	}
	return events
}

func (r *shelfRun) assume(c synth.Caller, role string) synth.Caller {
	return r.log.Assume(c, fleetAccount, role, fmt.Sprint("s", r.log.Rand.Uint64()))
}

// flood has a caller take on a role many times, and returns the first of those sessions.
func (r *shelfRun) flood(c synth.Caller, grants int) synth.Caller {
	first := r.assume(c, "Busy")
	for i := range grants {
		r.log.Now = r.log.Now.Add(time.Second / 10)
		r.assume(c, "Busy")
		if i%50 == 0 {
			r.learn()
		}
	}
	r.learn()
	return first
}

// hops returns the length of a session's chain, as of a time, or 0 if that is incomplete.
func (r *shelfRun) hops(session synth.Caller, at time.Time) int {
	probe := synth.NewLog(2)
	probe.Now = at
	probe.Call(session, "iam", "ListUsers", nil)
	e := parseAll(r.t, probe.Records)[0]
	r.Attribute(&e)
	if e.Attribution != complete {
		return 0
	}
	return len(e.Chain)
}

func TestShelvedGrantsAreReportedOnceAndSurviveARestart(t *testing.T) {
	r := newShelfRun(t, t.TempDir(), 256<<10)
	r.NewLinks()
	var sessions []synth.Caller
	for range 1000 {
		sessions = append(sessions, r.assume(synth.Service(fleetAccount, "ecs-tasks"), "Task"))
	}
	grants := r.learn()
	if fresh, links := len(r.Fresh()), len(r.NewLinks()); fresh != 1000 || links != 3000 {
		t.Errorf("%d fresh facts and %d new links", fresh, links)
	}
	if r.Size() > 100*len(grants) {
		t.Errorf("the graph takes %d bytes", r.Size())
	}
	for range 2 {
		r.restart()
		r.NewLinks()
		for i := range grants {
			r.Learn(&grants[i])
		}
		if len(r.Fresh())+len(r.NewLinks())+len(r.changes) > 0 {
			t.Fatal("a replay has brought something new")
		}
		sessions = append(sessions, r.flood(synth.Service(fleetAccount, "ec2"), 200))
	}
	r.restart()
	if i := slices.IndexFunc(sessions, func(s synth.Caller) bool { return r.hops(s, r.log.Now) != 1 }); i >= 0 {
		t.Errorf("session %d has lost its origin", i)
	}
}

func TestShelvedGrantsEndButForTheAncestorsOfLiveSessions(t *testing.T) {
	r := newShelfRun(t, t.TempDir(), 256<<10)
	began := r.log.Now
	service := synth.Service(fleetAccount, "ec2")
	unused := r.assume(service, "Unused")
	session := service
	const renewals = 2 * MaxHops
	for i := range renewals {
		session = r.assume(session, "Renewed")
		r.flood(service, 15)
		r.log.Now = r.log.Now.Add(50 * time.Minute)
		if i == renewals*3/4 {
			r.restart()
		}
	}
	if kept, ended := r.hops(session, r.log.Now), r.hops(unused, began); kept != MaxHops || ended != 0 {
		t.Errorf("the live session has %d hops, and the one that ended has %d", kept, ended)
	}
	r.log.Now = r.log.Now.Add(3 * day)
	r.learn()
	r.restart()
	if r.Size() != 0 || r.evicted != 0 {
		t.Errorf("%d bytes are left, and %d were evicted", r.Size(), r.evicted)
	}
}

func TestServicesAreEvictedFirstAndPeopleLast(t *testing.T) {
	for name, c := range map[string]struct {
		budget int
		noDisk bool
	}{
		"on disk":      {budget: 64 << 10},
		"with no disk": {budget: 200 << 10, noDisk: true},
	} {
		t.Run(name, func(t *testing.T) {
			if c.noDisk {
				t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing"))
			}
			r := newShelfRun(t, "", c.budget)
			pod := synth.Caller{Account: fleetAccount, Identity: synth.Object{
				"type":             "WebIdentityUser",
				"userName":         "system:serviceaccount:apps:web",
				"identityProvider": "oidc.eks.eu-west-1.amazonaws.com/id/C1",
			}}
			service := synth.Service(fleetAccount, "lambda")
			stranger := synth.NewLog(3).Assume(service, fleetAccount, "Ungranted", "s")

			// Each of these ends before the one after it, so time alone would evict them in the wrong order.
			ofPerson := r.assume(r.assume(r.assume(synth.SAMLUser(fleetAccount, "ann"), "Dev"), "Ops"), "Admin")
			forPerson := r.assume(service, "Portal")
			forPerson.Identity["onBehalfOf"] = synth.Object{"userId": "u-1"}
			belowService := r.assume(forPerson, "Data")
			hopsBelowService := func() int { return r.hops(belowService, r.log.Now) }
			r.learn()
			wantBelowService := hopsBelowService()
			ofMachine := r.flood(pod, 10)

			ofService := r.flood(service, 2000)
			if r.hops(ofService, r.log.Now) != 0 || r.hops(ofMachine, r.log.Now) != 1 {
				t.Error("a flood of services' grants must cost only those")
			}
			r.flood(stranger, 2000)
			if r.hops(ofMachine, r.log.Now) != 0 {
				t.Error("a machine's grant has outlasted those of unknown callers")
			}
			if r.hops(ofPerson, r.log.Now) != 3 || hopsBelowService() != wantBelowService || wantBelowService < 2 {
				t.Error("a person's session has lost its origin")
			}
			r.flood(synth.User(fleetAccount, "bot"), 2000)
			if r.hops(ofPerson, r.log.Now) != 0 || r.evicted < 3000 {
				t.Errorf("people's grants have no cap; %d were evicted", r.evicted)
			}
		})
	}
}
