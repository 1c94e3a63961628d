//go:build unix

package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
)

// A contender is a command to time, and one row of the results.
type contender struct {
	name    string
	command []string
	// startUp is set if the command reads so little that its rate of events would mean nothing.
	startUp bool
	runs    []run
}

// withRules returns a contender that is the same scan with a folder of further rules.
func (c *contender) withRules(name, folder string) *contender {
	return &contender{
		name:    name,
		command: slices.Concat(c.command, []string{"--rules", folder}),
		startUp: c.startUp,
	}
}

// median returns the run of median wall time, with the highest peak of all.
func (c *contender) median() run {
	slices.SortFunc(c.runs, func(a, b run) int { return cmp.Compare(a.wall, b.wall) })
	median := c.runs[len(c.runs)/2]
	for _, r := range c.runs {
		median.peakBytes = max(median.peakBytes, r.peakBytes)
	}
	return median
}

// A comparison times several commands on one folder of logs.
type comparison struct {
	folder string
	// scan also tells how many events the folder holds.
	scan *contender
	// gzip only unpacks the folder. The others' times are given as multiples of its own.
	gzip   *contender
	others []*contender
}

// runAndPrint takes turns among the contenders, so that a noisy machine affects all alike.
// The plain way is slow, and runs once.
func (c *comparison) runAndPrint(runs int) error {
	contenders := slices.Concat([]*contender{c.scan, c.gzip}, c.others)
	for range runs {
		for _, next := range contenders {
			r, err := measure(next.command...)
			if err != nil {
				return err
			}
			next.runs = append(next.runs, r)
		}
	}
	sample, err := measure(os.Args[0], "-child", "plain", c.folder)
	if err != nil {
		return err
	}
	plainWay := &contender{name: fmt.Sprintf("plain way, first %d", sample.events), runs: []run{sample}}
	c.print(append(contenders, plainWay))
	return nil
}

func (c *comparison) print(rows []*contender) {
	events := c.scan.runs[0].events
	gzipSeconds := c.gzip.median().wall.Seconds()
	fmt.Printf("\n%s: %d events, %d cores, median of %d\n",
		filepath.Base(c.folder), events, runtime.GOMAXPROCS(0), len(c.scan.runs))
	fmt.Printf("%-26s %9s %9s %10s %9s %9s\n", "", "wall", "CPU", "events/s", "peak", "vs gzip")
	for _, row := range rows {
		r := row.median()
		times := fmt.Sprintf("%-26s %8.2fs %8.2fs", row.name, r.wall.Seconds(), r.cpu.Seconds())
		peakMiB := r.peakBytes / mebibyte
		if row.startUp {
			fmt.Printf("%s %10s %5d MiB\n", times, "", peakMiB)
			continue
		}
		// Gzip counts no events, but reads them all. The plain way reads only some, so its time is scaled up.
		rate := float64(cmp.Or(r.events, events)) / r.wall.Seconds()
		secondsForAll := float64(events) / rate
		fmt.Printf("%s %10.0f %5d MiB %9.2f\n", times, rate, peakMiB, secondsForAll/gzipSeconds)
	}
}
