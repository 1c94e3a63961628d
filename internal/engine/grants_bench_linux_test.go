package engine

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/normalize"
)

var grantHours = flag.Int("grant-hours", 2, "how many hours of event time BenchmarkServiceGrants runs")

// A grantsRun is a stream with the default budget and a state folder.
type grantsRun struct {
	*Stream
	b       *testing.B
	changes state.Changes
	store   *state.Store
}

func openGrantsRun(b *testing.B, folder string) *grantsRun {
	r := &grantsRun{b: b, changes: state.Changes{}}
	r.Stream = NewStream(StreamOptions{
		Options:  Options{Rules: builtIn()},
		Lateness: lateness,
		Budget:   NewBudget(512),
		Changes:  r.changes,
	})
	store, err := state.Open(folder, r.Owners()...)
	if err != nil {
		b.Fatal(err)
	}
	r.store = store
	return r
}

func (r *grantsRun) send(lines []byte, now time.Time) {
	r.Read(r.b.Context(), []input.Message{{Value: lines}}, now)
	r.Advance(now)
	if err := r.store.Commit(r.changes); err != nil {
		r.b.Fatal(err)
	}
}

// feed sends 60 services' grants a second, and a person's every 20 seconds.
// It returns a call in each person's session, and in some of the services'.
func (r *grantsRun) feed(hours int) (calls [][]byte) {
	const batchSeconds = 20
	fleet := synth.NewFleet(1)
	fleet.OnlyServices = true
	people := synth.NewLog(2)
	var lines []byte
	for i := range hours * 3600 / batchSeconds {
		lines = lines[:0]
		for range 60 * batchSeconds {
			fleet.Now = fleet.Now.Add(time.Second / 60)
			lines = fleet.AppendGrant(lines)
		}
		people.Now = fleet.Now
		session := people.Assume(synth.SAMLUser(account, fmt.Sprint("person", i)), account, "Dev", "s")
		r.send(append(lines, last(people)[0]...), fleet.Now)
		people.Call(session, "iam", "ListUsers", nil)
		calls = append(calls, last(people)[0], fleet.AppendCall(nil))
	}
	return calls
}

func (r *grantsRun) mustExplain(calls [][]byte) {
	for _, call := range calls {
		e, err := normalize.Parse(call)
		if err != nil {
			r.b.Fatal(err)
		}
		r.graph.Attribute(&e)
		if e.Attribution != "complete" {
			r.b.Fatalf("the session %s has lost its origin", e.Principal.URN)
		}
	}
}

func (r *grantsRun) close() {
	if err := r.store.Close(); err != nil {
		r.b.Fatal(err)
	}
	r.graph.Close()
}

func cpuSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// peakMiB returns the most memory that the process has had, mapped files included.
func peakMiB(b *testing.B) float64 {
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kiB float64
	if _, err := fmt.Sscan(rest, &kiB); err != nil {
		b.Fatal(err)
	}
	return kiB / 1024
}

// BenchmarkServiceGrants checks that a flood of services' grants costs no session, before and after a restart.
func BenchmarkServiceGrants(b *testing.B) {
	for b.Loop() {
		folder := b.TempDir()
		began := cpuSeconds()
		run := openGrantsRun(b, folder)
		calls := run.feed(*grantHours)
		b.ReportMetric((cpuSeconds()-began)*1e6/float64(run.Stats().Events), "CPU-µs/grant")
		b.ReportMetric(float64(run.graph.Size())/(1<<20), "sessions-MiB")
		if run.Evicted() > 0 {
			b.Errorf("%d were evicted", run.Evicted())
		}
		run.mustExplain(calls)
		run.close()
		file, err := os.Stat(filepath.Join(folder, "state.db"))
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(file.Size())/(1<<20), "state.db-MiB")
		b.ReportMetric(peakMiB(b), "peak-MiB")

		runtime.GC()
		began = cpuSeconds()
		run = openGrantsRun(b, folder)
		b.ReportMetric(cpuSeconds()-began, "reopen-CPU-s")
		b.ReportMetric(peakMiB(b), "peak-with-reopen-MiB")
		run.mustExplain(calls)
		run.close()
	}
}
