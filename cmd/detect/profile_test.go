package main

import (
	"flag"
	"os"
	"testing"
)

var profiledLogs = flag.String("logs", "../../testdata/demo", "the logs that BenchmarkScan reads")

// BenchmarkScan scans inside the test's process, so that -cpuprofile sees it.
func BenchmarkScan(b *testing.B) {
	null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		b.Fatal(err)
	}
	defer func() { _ = null.Close() }()
	paceCollector()
	for b.Loop() {
		if code := runInProcess(null, "scan", "--format", "ndjson", *profiledLogs); code != 0 {
			b.Fatalf("the scan exited with %d", code)
		}
	}
}

// runInProcess runs a command with all of its output going to one file, and returns its exit code.
func runInProcess(output *os.File, args ...string) int {
	ownArgs := os.Args
	ownStdout := os.Stdout
	ownStderr := os.Stderr
	defer func() {
		os.Args = ownArgs
		os.Stdout = ownStdout
		os.Stderr = ownStderr
	}()
	os.Args = append([]string{"detect"}, args...)
	os.Stdout = output
	os.Stderr = output
	return run()
}
