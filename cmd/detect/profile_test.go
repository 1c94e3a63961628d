package main

import (
	"flag"
	"os"
	"testing"
)

var profiledLogs = flag.String("logs", demo, "the logs that BenchmarkScan reads")

// BenchmarkScan scans inside the test's process, so that -cpuprofile sees it.
func BenchmarkScan(b *testing.B) {
	null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		b.Fatal(err)
	}
	args, stdout, stderr := os.Args, os.Stdout, os.Stderr
	defer func() { os.Args, os.Stdout, os.Stderr = args, stdout, stderr }()
	os.Args = []string{"detect", "scan", "--format", "ndjson", *profiledLogs}
	paceCollector()
	for b.Loop() {
		os.Stdout, os.Stderr = null, null
		code := run()
		if os.Stdout, os.Stderr = stdout, stderr; code != 0 {
			b.Fatalf("the scan exited with %d", code)
		}
	}
}
