package engine

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/internal/synth/late"
	"github.com/tracewarden/tracewarden/rules"
)

var (
	lateSeeds = flag.Uint64("late.seeds", 3, "how many days of late files to deliver")
	firstSeed = flag.Uint64("late.seed", 0, "the seed of the first")
)

// mustEqualButForRevisions also returns how many alerts have another revision than the scan's.
func (h *harness) mustEqualButForRevisions(want []string) (revised int) {
	h.t.Helper()
	got := h.documents()
	plain := func(documents []string) (all []string) {
		for _, d := range documents {
			all = append(all, late.WithoutRevision(d))
		}
		return slices.Sorted(slices.Values(all))
	}
	if diff := cmp.Diff(plain(want), plain(got)); diff != "" {
		h.t.Fatalf("%.6000s", diff)
	}
	for _, d := range got {
		if !slices.Contains(want, d) {
			revised++
		}
	}
	return revised
}

func TestADayOfLateFilesEndsWithTheScansAlerts(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+seeds(*lateSeeds); seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			records := late.Day(seed, scaled(2000, 200))
			files, err := late.Files(random, records)
			if err != nil {
				t.Fatal(err)
			}
			h := newHarness(t, t.TempDir(), NewBudget(64))
			corrected := 0
			for len(files) > 0 {
				n := min(len(files), 1+random.IntN(20))
				var batch [][]byte
				for _, f := range files[:n] {
					batch = append(batch, f.Text)
					h.now = f.Arrives
				}
				files = files[n:]
				h.send(batch...)
				switch random.IntN(30) {
				case 0:
					h.flush() // As SIGTERM does.
					fallthrough
				case 1:
					corrected += h.Corrected()
					h.restart()
				}
			}
			h.flush()
			revised := h.mustEqualButForRevisions(scan(t, builtIn(), records))
			corrected += h.Corrected()
			t.Logf("%d events corrected; %d of %d alerts have a higher revision", corrected, revised, len(h.documents()))
			if corrected == 0 {
				t.Error("no grant came late")
			}
		})
	}
}

// lateGrant has a session delete a user, and returns its grant, which the stream has not seen.
func lateGrant(t *testing.T, caller synth.Caller) (h *harness, log *synth.Log, grant [][]byte) {
	h = newHarness(t, t.TempDir(), NewBudget(64))
	log = synth.NewLog(1)
	admin := log.Assume(caller, account, "Admin", "s")
	grant = slices.Clone(log.Records)
	log.Call(admin, "iam", "DeleteUser", nil)
	h.send(log.Records[len(grant):]...)
	h.flush()
	if got := strings.Join(h.documents(), ""); !strings.Contains(got, "origin not in the logs") {
		t.Fatalf("without the grant: %s", got)
	}
	return h, log, grant
}

// pass sends a harmless event each half hour of event time, while the wall clock moves by a step of its own.
func (h *harness) pass(log *synth.Log, eventTime, wallStep time.Duration) {
	for range eventTime / (30 * time.Minute) {
		log.Now = log.Now.Add(30 * time.Minute)
		h.now = h.now.Add(wallStep)
		log.Call(synth.Service(account, "cloudtrail"), "s3", "GetBucketAcl", nil)
		h.send(log.Records[len(log.Records)-1])
	}
}

func TestALateGrantCorrectsItsAlertsToTheByte(t *testing.T) {
	for name, c := range map[string]struct {
		caller              synth.Caller
		eventTime, wallStep time.Duration
	}{
		"a person's, a day late": {
			caller: synth.User(account, "ann"), eventTime: 24 * time.Hour, wallStep: 30 * time.Minute,
		},
		"a service's, a day late": {
			caller: synth.Service(account, "lambda"), eventTime: 24 * time.Hour, wallStep: 30 * time.Minute,
		},
		"five days into a backfill": {
			caller: synth.User(account, "ann"), eventTime: 120 * time.Hour, wallStep: time.Second,
		},
	} {
		t.Run(name, func(t *testing.T) {
			h, log, grant := lateGrant(t, c.caller)
			h.pass(log, c.eventTime, c.wallStep)
			h.restart()
			h.send(grant...)
			h.mustEqual(scan(t, builtIn(), log.Records))
			if h.Open() != 0 || h.Corrected() != 1 {
				t.Errorf("%d events are open, and %d were corrected", h.Open(), h.Corrected())
			}
			if again := h.send(log.Records[:2]...); again != "" {
				t.Errorf("a replay brought %s", again)
			}
		})
	}
}

func TestAnOpenEventExpires(t *testing.T) {
	h, log, _ := lateGrant(t, synth.User(account, "ann"))
	h.pass(log, 28*time.Hour, 30*time.Minute)
	if h.Open() != 0 || h.Evicted() != 0 {
		t.Errorf("%d events are open, and %d evicted", h.Open(), h.Evicted())
	}
}

func TestAFullDocketKeepsTheEventsWhoseCallerIsNotKnown(t *testing.T) {
	h, log, grant := lateGrant(t, synth.User(account, "ann"))
	h.budget.Open = 20 << 10
	h.restart()
	console := log.Assume(synth.User(account, "bo"), account, "Reader", "s")
	delete(console.Identity, "accessKeyId") // So it is linked by its session, which a rival grant could undo.
	for range 200 {
		log.Call(console, "iam", "DeleteRole", nil)
	}
	h.send(log.Records[len(grant)+1:]...)
	h.flush()
	if h.Open() > 50 || h.Open() < 2 || h.Evicted() != 0 {
		t.Errorf("%d events are open, and %d evicted", h.Open(), h.Evicted())
	}
	h.send(grant...)
	h.mustEqual(scan(t, builtIn(), log.Records))
}

func TestAReplayUnderNewRulesJudgesAnOpenEventAgain(t *testing.T) {
	log := synth.NewLog(1)
	console := log.Assume(synth.User(account, "ann"), account, "Admin", "s")
	delete(console.Identity, "accessKeyId")
	log.Call(console, "iam", "DeleteUser", nil)
	options := new(config.Config).RuleOptions()
	options.Only = []string{"missing_source_identity"}
	fewer := mustLoad(options)
	h := newHarness(t, "", NewBudget(64))
	for _, set := range []*rules.Set{fewer, builtIn()} {
		h.Use(Options{Rules: set})
		h.send(log.Records...)
		h.flush()
		h.mustEqual(scan(t, set, log.Records))
	}
}

func TestABackfillThatFillsTheStateCorrectsOrCountsItsLosses(t *testing.T) {
	for name, c := range map[string]struct {
		budget    Budget
		wantCount bool
	}{
		"the windows are full":      {budget: Budget{Groups: 60 << 10, Sessions: 1 << 20, Waiting: 1 << 20, Open: 1 << 20}},
		"no open event has a place": {budget: Budget{Groups: 9 << 20, Sessions: 1 << 20, Waiting: 1 << 20}, wantCount: true},
	} {
		h, log, grant := lateGrant(t, synth.Service(account, "lambda"))
		h.budget = c.budget
		h.restart()
		for range 200 {
			h.pass(log, 90*time.Minute, time.Second)
			log.Call(synth.User(account, "bo"), "iam", "DeleteUser", nil)
			h.send(log.Records[len(log.Records)-1])
		}
		h.send(grant...)
		if counted := h.Evicted() > 0; counted != c.wantCount {
			t.Errorf("%s: %d evicted", name, h.Evicted())
		}
		if !c.wantCount {
			h.mustEqual(scan(t, builtIn(), log.Records))
		}
	}
}

func TestTheCorrectionsOfALargeAlertAreGathered(t *testing.T) {
	h := newHarness(t, "", NewBudget(64))
	log := synth.NewLog(1)
	var grants, calls [][]byte
	for range 2 * leastCrowd {
		log.Now = log.Now.Add(3 * time.Second)
		session := log.Assume(synth.Service(account, "lambda"), account, "Function", "f")
		grants = append(grants, log.Records[len(log.Records)-1])
		log.Call(session, "iam", "DeleteUser", nil)
		calls = append(calls, log.Records[len(log.Records)-1])
	}
	h.send(calls...)
	h.flush()
	for step, want := range []int{1, 1, 3} {
		h.now = h.now.Add(time.Duration(step/2) * time.Second)
		h.send(grants[step])
		if h.Corrected() != want {
			t.Errorf("after grant %d, %d events are corrected", step+1, h.Corrected())
		}
	}
	h.send(grants[3:]...)
	h.flush()
	h.mustEqualButForRevisions(scan(t, builtIn(), log.Records))
}
