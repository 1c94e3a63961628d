package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// garbageAllowance is how much garbage may gather between collections.
const garbageAllowance = 64 << 20

// paceCollector lets a small heap grow by garbageAllowance, where Go would
// collect each time it doubles. Every collection has to walk the compiled rules,
// so fewer of them save much time for little memory. GOGC, if set, has the last word.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	const leastPercent, smallestHeap = 33, 4 << 20
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(max(leastPercent, int(100*garbageAllowance/max(live[0].Value.Uint64(), smallestHeap))))
	// The cleanup runs after the next collection.
	runtime.AddCleanup(new([64]byte), func(struct{}) { paceCollector() }, struct{}{})
}
