// Package released lets tests hold today's code to what earlier releases offered.
//
// A listing in this package's testdata has one line for each thing that users may rely on: a function with its
// signature, a flag with its default, a field of the event. A test describes today's code in lines of the same form and
// calls [Check]. New lines are welcome, and a line that has gone is a break.
//
// When making a release, add what is new in it to the listings:
//
//	TRACEWARDEN_TEST_RECORD=1 go test -count 1 -run Released ./internal/released ./cmd/detect
package released

import (
	"os"
	"slices"
	"strings"
	"testing"
)

const recordVariable = "TRACEWARDEN_TEST_RECORD"

// Check fails the test for each line of the listing at path that is not among today's lines.
// If TRACEWARDEN_TEST_RECORD is set, it first adds today's lines to the listing. It never takes one out.
func Check(t testing.TB, path string, today []string) {
	t.Helper()
	if os.Getenv(recordVariable) != "" {
		record(t, path, today)
	}
	listed := read(t, path)
	if len(listed) == 0 {
		t.Fatalf("%s is empty", path)
	}
	for _, line := range listed {
		if !slices.Contains(today, line) {
			t.Errorf("this was released, and has gone or changed: %s", line)
		}
	}
}

func read(t testing.TB, path string) []string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for line := range strings.Lines(string(text)) {
		lines = append(lines, strings.TrimSpace(line))
	}
	return lines
}

func record(t testing.TB, path string, today []string) {
	t.Helper()
	lines := slices.Concat(read(t, path), today)
	slices.Sort(lines)
	lines = slices.Compact(lines)
	text := strings.Join(lines, "\n") + "\n"
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}
