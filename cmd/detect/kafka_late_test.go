//go:build integration && unix

package main_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
)

// printedByAll returns the alerts that stand, whatever the order in which workers have printed them.
func printedByAll(t *testing.T, workers []*worker) map[string]string {
	revisions := map[string]int64{}
	alerts := map[string]string{}
	for _, w := range workers {
		for line := range strings.Lines(w.printed()) {
			var alert struct {
				Event       struct{ ID string }
				Tracewarden struct {
					Revision  int64
					Withdrawn bool
				}
			}
			decode(t, []byte(line), &alert)
			id := alert.Event.ID
			if alert.Tracewarden.Revision <= revisions[id] {
				continue
			}
			revisions[id] = alert.Tracewarden.Revision
			alerts[id] = line
			if alert.Tracewarden.Withdrawn {
				delete(alerts, id)
			}
		}
	}
	return alerts
}

// awaitScansAlerts waits until the alerts that the workers have printed are a scan's.
func awaitScansAlerts(t *testing.T, ndjson string, workers ...*worker) {
	t.Helper()
	var diff string
	defer func() {
		if t.Failed() {
			t.Logf("%.3000s", diff)
		}
	}()
	eventually(t, "the alerts are the scan's", func() bool {
		time.Sleep(250 * time.Millisecond)
		diff = differenceButForRevisions(t, ndjson, printedByAll(t, workers))
		return diff == ""
	})
}

func TestThreeWorkersEndADayOfLateFilesWithTheScansAlerts(t *testing.T) {
	forEachLateDay(t, func(t *testing.T, random *rand.Rand, files [][]byte, want string) {
		// With so short a lateness, an event whose grant is in a later part is judged without it.
		d := deploy(t, settings{top: "lateness: 200ms"})
		running := []*worker{d.start(), d.start(), d.start()}
		all := slices.Clone(running)
		atRandom := func(int) int { return random.IntN(inputPartitions) }
		corrected := 0.0
		for i, part := range slices.Collect(slices.Chunk(files, len(files)/12+1)) {
			d.produce(part, atRandom)
			eventually(t, "the part is read", func() bool {
				owned := 0
				for _, w := range running {
					_, metrics := w.get("/metrics")
					owned += strings.Count(metrics, `topic="`+d.name+`"}`)
				}
				waits := func(w *worker) bool { return w.metric("lag")+w.metric("waiting") > 0 }
				return owned >= inputPartitions && !slices.ContainsFunc(running, waits)
			})
			time.Sleep(time.Duration(random.IntN(1200)) * time.Millisecond)
			if i%3 != 1 {
				continue
			}
			turn := random.IntN(len(running))
			corrected += running[turn].metric("corrected")
			if i == 4 {
				running[turn].stop()
			} else {
				running[turn].kill()
			}
			running[turn] = d.start()
			all = append(all, running[turn])
		}

		awaitScansAlerts(t, want, all...)
		for _, w := range running {
			corrected += w.metric("corrected")
			w.stop()
		}
		diff := differenceButForRevisions(t, want, printedByAll(t, all))
		if diff != "" || corrected == 0 {
			t.Errorf("the alerts changed again, or no event was corrected (%v)", corrected)
		}
		t.Logf("%v events were corrected", corrected)
	})
}

func TestKafkaCorrectsAnAlertAfterEveryWorkerHasStopped(t *testing.T) {
	log := synth.NewLog(1)
	admin := log.Assume(synth.User("111111111111", "ann"), "111111111111", "Admin", "s")
	log.Call(admin, "iam", "DeleteUser", nil)
	want := scanRecords(t, log.Records)

	d := deploy(t, settings{top: "lateness: 0s"})
	d.produce(log.Records[1:], allIn(0))
	first := d.start()
	eventually(t, "the event alerts", func() bool { return first.stdout.has("origin not in the logs") })
	first.stop()

	d.produce(log.Records[:1], allIn(1))
	second := d.start()
	awaitScansAlerts(t, want, first, second)
}
