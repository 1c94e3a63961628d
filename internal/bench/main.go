//go:build unix

// Command bench times detect scan beside gzip -dcr and the plain way. Run it from the project's root:
//
//	go run ./internal/bench [-events N] [-runs N] [-idle-rules N] [FOLDER...]
//
// With no folder, it generates three kinds of trail.
package main

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

func main() {
	events := flag.Int("events", 290_000, "how many events to generate for each trail")
	runs := flag.Int("runs", 7, "how many runs to take the median of")
	idle := flag.Int("idle-rules", 0, "also scan with this many more rules, on operations that do not occur")
	child := flag.String("child", "", "used by the benchmark itself")
	flag.Parse()

	var err error
	switch *child {
	case "":
		err = benchmark(flag.Args(), *events, *runs, *idle)
	case "plain":
		err = plain(flag.Arg(0))
	default:
		err = generate(flag.Arg(0), *child, *events)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func benchmark(folders []string, events, runs, idle int) error {
	scratch, err := os.MkdirTemp("", "tracewarden-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	detect, rules := filepath.Join(scratch, "detect"), filepath.Join(scratch, "rules")
	if _, err := measure("go", "build", "-o", detect, "./cmd/detect"); err != nil {
		return err
	}
	if err := writeIdleRules(rules, idle); err != nil {
		return err
	}
	// Heavy work goes to child processes, since a child's peak memory starts at its parent's.
	if len(folders) == 0 {
		for _, mix := range []string{"mixed", "roles", "noise"} {
			folders = append(folders, filepath.Join(scratch, mix))
			if _, err := measure(os.Args[0], "-child", mix, "-events", strconv.Itoa(events), filepath.Join(scratch, mix)); err != nil {
				return err
			}
		}
	}
	for _, folder := range folders {
		contenders := []contender{
			{name: "detect scan", command: []string{detect, "scan", "--format", "ndjson", folder}},
			{name: "gzip -dcr", command: []string{"gzip", "-dcrf", folder}},
			{name: "start-up: the demo", command: []string{detect, "scan", "testdata/demo"}},
		}
		if idle > 0 {
			contenders = append(contenders,
				contender{name: fmt.Sprintf("with %d idle rules", idle), command: append(slices.Clone(contenders[0].command), "--rules", rules)},
				contender{name: "start-up with them", command: append(slices.Clone(contenders[2].command), "--rules", rules)})
		}
		if err := compare(folder, contenders, max(runs, 1)); err != nil {
			return err
		}
	}
	return nil
}

type contender struct {
	name    string
	command []string
	runs    []run
}

// compare takes turns among the contenders, so that a noisy machine affects all alike.
func compare(folder string, contenders []contender, runs int) error {
	for range runs {
		for i := range contenders {
			r, err := measure(contenders[i].command...)
			if err != nil {
				return err
			}
			contenders[i].runs = append(contenders[i].runs, r)
		}
	}
	sample, err := measure(os.Args[0], "-child", "plain", folder)
	if err != nil {
		return err
	}
	events, unpacking := contenders[0].runs[0].events, contenders[1].median().wall
	fmt.Printf("\n%s: %d events, %d cores, median of %d\n", filepath.Base(folder), events, runtime.GOMAXPROCS(0), runs)
	fmt.Printf("%-26s %9s %9s %10s %9s %9s\n", "", "wall", "CPU", "events/s", "peak", "vs gzip")
	for _, c := range append(contenders, contender{name: fmt.Sprintf("plain way, first %d", sample.events), runs: []run{sample}}) {
		r := c.median()
		rate := float64(cmp.Or(r.events, events)) / r.wall.Seconds()
		if strings.HasPrefix(c.name, "start-up") {
			fmt.Printf("%-26s %8.2fs %8.2fs %10s %5d MiB\n", c.name, r.wall.Seconds(), r.cpu.Seconds(), "", r.peak>>20)
			continue
		}
		fmt.Printf("%-26s %8.2fs %8.2fs %10.0f %5d MiB %9.2f\n", c.name, r.wall.Seconds(), r.cpu.Seconds(), rate, r.peak>>20, float64(events)/rate/unpacking.Seconds())
	}
	return nil
}

// median returns the run of median wall time, with the highest peak of all.
func (c *contender) median() run {
	slices.SortFunc(c.runs, func(a, b run) int { return cmp.Compare(a.wall, b.wall) })
	r := c.runs[len(c.runs)/2]
	r.peak = slices.MaxFunc(c.runs, func(a, b run) int { return cmp.Compare(a.peak, b.peak) }).peak
	return r
}

type run struct {
	wall, cpu time.Duration
	peak      int64
	events    int // as the command's summary says
}

var eventsRead = regexp.MustCompile(`Read +([\d,]+) event`)

func measure(command ...string) (run, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Stderr = &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return run{}, fmt.Errorf("%s: %w\n%s", strings.Join(command, " "), err, &stderr)
	}
	r := run{wall: time.Since(start), cpu: cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()}
	if r.peak = cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss; runtime.GOOS != "darwin" {
		r.peak <<= 10
	}
	if found := eventsRead.FindStringSubmatch(stderr.String()); found != nil {
		r.events, _ = strconv.Atoi(strings.ReplaceAll(found[1], ",", "")) // The pattern allows only digits.
	}
	return r, nil
}
