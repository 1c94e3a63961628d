//go:build linux

package main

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
		log, folder := synth.NewLog(1), b.TempDir()
		h, start := startHost(b, plugin.Options{StateFolder: folder}), log.Now
		for day := 1; day <= 30; day++ {
			for log.Now.Before(start.AddDate(0, 0, day)) {
				log.Records, log.Times = nil, nil
				log.Generate(synth.Mixes()["mixed"], pluginBatch, 2*time.Second)
				if _, err := h.Send(b.Context(), log.Records...); err != nil {
					b.Fatal(err)
				}
			}
			c, err := h.Counters(b.Context())
			file, statErr := os.Stat(filepath.Join(folder, "state.db"))
			status, readErr := os.ReadFile(fmt.Sprintf("/proc/%d/status", h.PID()))
			if err != nil || statErr != nil || readErr != nil {
				b.Fatal(err, statErr, readErr)
			}
			if day == 1 || day%5 == 0 {
				b.Logf("day %2d: %7d events, state %5d kB, file %5d kB, heap and stacks %s, evicted %d", day, c.GetEvents(),
					c.GetStateBytes()>>10, file.Size()>>10, regexp.MustCompile(`RssAnon:\s*(.*)`).FindSubmatch(status)[1], c.GetEvicted())
			}
		}
	}
}
