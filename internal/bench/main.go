//go:build unix

// Command bench times detect scan beside gzip -dcr and the plain way. Run it from the project's root:
//
//	go run ./internal/bench [-events N] [-runs N] [-idle-rules N] [FOLDER...]
//
// With no folder, it generates three kinds of trail.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

func main() {
	events := flag.Int("events", 290_000, "how many events to generate for each trail")
	runs := flag.Int("runs", 7, "how many runs to take the median of")
	idle := flag.Int("idle-rules", 0, "also scan with this many more rules, on operations that do not occur")
	child := flag.String("child", "", "used by the benchmark itself")
	flag.Parse()

	// The benchmark runs itself as a child for heavy work, since a child's peak memory starts at its parent's.
	// The child is told "plain", or the name of a mix to generate.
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

	detect := filepath.Join(scratch, "detect")
	if _, err := measure("go", "build", "-o", detect, "./cmd/detect"); err != nil {
		return err
	}
	idleRules := filepath.Join(scratch, "rules")
	if err := writeIdleRules(idleRules, idle); err != nil {
		return err
	}
	if len(folders) == 0 {
		folders, err = generateTrails(scratch, events)
		if err != nil {
			return err
		}
	}

	for _, folder := range folders {
		c := comparison{
			folder: folder,
			scan:   &contender{name: "detect scan", command: []string{detect, "scan", "--format", "ndjson", folder}},
			gzip:   &contender{name: "gzip -dcr", command: []string{"gzip", "-dcrf", folder}},
		}
		demo := &contender{
			name:    "start-up: the demo",
			command: []string{detect, "scan", "testdata/demo"},
			startUp: true,
		}
		c.others = []*contender{demo}
		if idle > 0 {
			c.others = append(c.others,
				c.scan.withRules(fmt.Sprintf("with %d idle rules", idle), idleRules),
				demo.withRules("start-up with them", idleRules),
			)
		}
		if err := c.runAndPrint(max(runs, 1)); err != nil {
			return err
		}
	}
	return nil
}

// generateTrails has child processes write the three kinds of trail under scratch, and returns their folders.
func generateTrails(scratch string, events int) ([]string, error) {
	var folders []string
	for _, mix := range []string{"mixed", "roles", "noise"} {
		folder := filepath.Join(scratch, mix)
		if _, err := measure(os.Args[0], "-child", mix, "-events", strconv.Itoa(events), folder); err != nil {
			return nil, err
		}
		folders = append(folders, folder)
	}
	return folders, nil
}
