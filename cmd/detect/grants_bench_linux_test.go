package main_test

import (
	"bufio"
	"bytes"
	"flag"
	"io"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
)

var fleetEvents = flag.Int("fleet-events", 1_000_000, "how many events BenchmarkFleetScan reads")

// writeFleet writes 200 events for each second, of which 30% are grants.
func writeFleet(to io.Writer, events int) error {
	out := bufio.NewWriterSize(to, 64<<10)
	fleet := synth.NewFleet(1)
	var line []byte
	for i := range events {
		fleet.Now = fleet.Now.Add(5 * time.Millisecond)
		if i%10 < 3 {
			line = fleet.AppendGrant(line[:0])
		} else {
			line = fleet.AppendCall(line[:0])
		}
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

// BenchmarkFleetScan pipes a large organization's trail into a scan, which must stay within 1 GiB.
func BenchmarkFleetScan(b *testing.B) {
	for b.Loop() {
		var summary bytes.Buffer
		scan := exec.CommandContext(b.Context(), binary(), "scan", "--format", "ndjson", "-")
		scan.Stderr = &summary
		trail, err := scan.StdinPipe()
		if err != nil {
			b.Fatal(err)
		}
		go func() {
			_ = writeFleet(trail, *fleetEvents) // The summary shows whether all were read.
			_ = trail.Close()
		}()
		err = scan.Run()
		readAll := strings.Contains(strings.ReplaceAll(summary.String(), ",", ""), strconv.Itoa(*fleetEvents)+" events")
		if err != nil || !readAll {
			b.Fatalf("%v: %s", err, &summary)
		}
		b.Log(&summary)

		process := scan.ProcessState
		peakMiB := float64(process.SysUsage().(*syscall.Rusage).Maxrss) / 1024
		cpu := process.UserTime() + process.SystemTime()
		b.ReportMetric(peakMiB, "peak-MiB")
		b.ReportMetric(float64(cpu.Microseconds())/float64(*fleetEvents), "CPU-µs/event")
		if peakMiB > 1024 {
			b.Errorf("the scan took %.0f MiB", peakMiB)
		}
	}
}
