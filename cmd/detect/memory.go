package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// garbageAllowance is how much garbage may gather between collections.
	garbageAllowance = 64 << 20
	// largeAllowance is the most that may gather in a heap that is larger than that. Up to it, the heap may double.
	largeAllowance = 192 << 20
	// leastPercent lets a very large heap grow by more, so that collections do not take all the time.
	leastPercent = 33
	// smallestHeap stands for the live heap until the first collection has measured it.
	smallestHeap = 4 << 20
)

// paceCollector lets a small heap grow by garbageAllowance, where Go would
// collect each time it doubles. Every collection has to walk the compiled rules,
// so fewer of them save much time for little memory. GOGC, if set, has the last word.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	heap := max(live[0].Value.Uint64(), smallestHeap)
	allowance := min(max(heap, garbageAllowance), largeAllowance)
	debug.SetGCPercent(max(leastPercent, int(100*allowance/heap)))
	// The cleanup runs after the next collection.
	runtime.AddCleanup(new([64]byte), func(struct{}) { paceCollector() }, struct{}{})
}
