//go:build unix

package main_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/synth/late"
	"github.com/tracewarden/tracewarden/plugin"
)

var (
	lateSeed  = flag.Uint64("late.seed", 0, "the seed of the first day of late files")
	lateDays  = flag.Uint64("late.days", 1, "how many days of late files to deliver, each to a new stream")
	lateKills = flag.Int("late.kills", 8, "how often the plugin is killed in each of them")
)

// forEachLateDay gives a test the files of a company's day in the order of their arrival, and a scan's alerts for them.
func forEachLateDay(t *testing.T, test func(t *testing.T, random *rand.Rand, files [][]byte, ndjson string)) {
	for seed := *lateSeed; seed < *lateSeed+*lateDays; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			records := late.Day(seed, scaled(2000))
			files, err := late.Files(random, records)
			if err != nil {
				t.Fatal(err)
			}
			var texts [][]byte
			for _, f := range files {
				texts = append(texts, f.Text)
			}
			test(t, random, texts, scanRecords(t, records))
		})
	}
}

// differenceButForRevisions compares alerts, which are by id, with a scan's.
func differenceButForRevisions(t *testing.T, ndjson string, got map[string]string) string {
	plain := func(alerts map[string]string) map[string]string {
		without := map[string]string{}
		for id, document := range alerts {
			without[id] = late.WithoutRevision(strings.TrimSpace(document))
		}
		return without
	}
	return cmp.Diff(plain(byID(t, ndjson)), plain(got))
}

func TestThePluginEndsADayOfLateFilesWithTheScansAlerts(t *testing.T) {
	forEachLateDay(t, func(t *testing.T, random *rand.Rand, files [][]byte, want string) {
		const latestKill = 15 * time.Millisecond // So kills fall before, within and after a call.
		h := startHost(t, plugin.Options{StateFolder: t.TempDir()})
		batches := slices.Collect(slices.Chunk(files, len(files)/max(100, 2**lateKills)))
		order := random.Perm(len(batches))
		killed := order[:*lateKills]
		stopped := order[len(order)-2:]
		for i, batch := range batches {
			answered := false
			switch {
			case slices.Contains(killed, i):
				answered = h.sendAndKill(batch, time.Duration(random.Int64N(int64(latestKill))))
				h.Close()
				h.start()
			case slices.Contains(stopped, i): // This judges all that waits.
				if err := syscall.Kill(h.PID(), syscall.SIGTERM); err != nil {
					t.Fatal(err)
				}
				h.Close()
				h.start()
			}
			if !answered {
				h.send(batch...)
			}
		}
		h.flush()
		h.Close()
		if diff := differenceButForRevisions(t, want, h.kept()); diff != "" {
			t.Errorf("%.3000s", diff)
		}
		t.Logf("%d alerts after %d kills", len(h.kept()), len(killed))
	})
}
