//go:build linux

package main_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/plugin"
)

const pluginBatch = 1000

// BenchmarkPlugin sends 200,000 events to a new plugin with durable state, in batches of 1,000.
func BenchmarkPlugin(b *testing.B) {
	for _, mix := range []string{"mixed", "roles"} {
		log := synth.NewLog(1)
		log.Generate(synth.Mixes()[mix], 200_000, 100*time.Millisecond)
		records := log.Disordered(5 * time.Minute)
		b.Run(mix, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				h := startHost(b, plugin.Options{StateFolder: b.TempDir()})
				b.StartTimer()
				for batch := range slices.Chunk(records, pluginBatch) {
					h.send(batch...)
				}
				h.flush()
				h.Close()
			}
			b.ReportMetric(float64(b.N*len(records))/b.Elapsed().Seconds(), "events/s")
		})
	}
}

// BenchmarkPluginMonth logs the plugin's size over 30 days of event time, at 43,200 events a day.
func BenchmarkPluginMonth(b *testing.B) {
	for b.Loop() {
		log := synth.NewLog(1)
		start := log.Now
		h := startHost(b, plugin.Options{StateFolder: b.TempDir()})
		for day := 1; day <= 30; day++ {
			for log.Now.Before(start.AddDate(0, 0, day)) {
				log.Records = nil
				log.Times = nil
				log.Generate(synth.Mixes()["mixed"], pluginBatch, 2*time.Second)
				h.send(log.Records...)
			}
			if day == 1 || day%5 == 0 {
				logSize(b, h, day)
			}
		}
	}
}

func logSize(b *testing.B, h *host, day int) {
	counters, err := h.Counters(b.Context())
	if err != nil {
		b.Fatal(err)
	}
	file, err := os.Stat(filepath.Join(h.options.StateFolder, "state.db"))
	if err != nil {
		b.Fatal(err)
	}
	status := read(b, fmt.Sprintf("/proc/%d/status", h.PID()))
	memory := regexp.MustCompile(`RssAnon:\s*(.*)`).FindSubmatch(status)[1]
	b.Logf("day %2d: %7d events, state %5d kB, file %5d kB, heap and stacks %s, evicted %d",
		day, counters.GetEvents(), counters.GetStateBytes()>>10, file.Size()>>10, memory, counters.GetEvicted())
}
