//go:build unix

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	kibibyte = 1 << 10
	mebibyte = 1 << 20
)

// A run is what one execution of a command took.
type run struct {
	wall      time.Duration
	cpu       time.Duration
	peakBytes int64
	// events is how many the command's summary says that it read, or zero if it printed none.
	events int
}

// measure runs a command and discards its output. If the command fails, the error holds its messages.
func measure(command ...string) (run, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Stderr = &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return run{}, fmt.Errorf("%s: %w\n%s", strings.Join(command, " "), err, &stderr)
	}
	wall := time.Since(start)
	return run{
		wall:      wall,
		cpu:       cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(),
		peakBytes: peakBytes(cmd.ProcessState),
		events:    eventsRead(stderr.String()),
	}, nil
}

// peakBytes returns the most memory that a process held. Only macOS reports that in bytes.
func peakBytes(process *os.ProcessState) int64 {
	peak := process.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "darwin" {
		return peak
	}
	return peak * kibibyte
}

var readLine = regexp.MustCompile(`Read +([\d,]+) event`)

func eventsRead(summary string) int {
	found := readLine.FindStringSubmatch(summary)
	if found == nil {
		return 0
	}
	events, _ := strconv.Atoi(strings.ReplaceAll(found[1], ",", "")) // The pattern allows only digits.
	return events
}
