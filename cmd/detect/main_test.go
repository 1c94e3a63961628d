// These tests run the built binary as a user would, and know nothing of package main.
package main_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// builtVariable names a folder that holds the programs under test already, so that they are not built.
const builtVariable = "TRACEWARDEN_TEST_BINARIES"

// binaries is the folder that holds the programs under test: detect and the example host.
var binaries string

func binary() string { return filepath.Join(binaries, "detect") }

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	// On return, the testing package exits with the result of m.Run.
}

func buildAndRun(m *testing.M) error {
	scratch, err := os.MkdirTemp("", "tracewarden-test-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()

	binaries = os.Getenv(builtVariable)
	if binaries == "" {
		binaries = scratch
		if err := build(binaries); err != nil {
			return err
		}
	}

	// Tests kill their programs and expect them to fail, so an exit code cannot be relied on to show a race. Each
	// program writes its report to a file instead. One that was built without -race ignores the variable.
	reports := filepath.Join(scratch, "race")
	if err := os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0 log_path="+reports); err != nil {
		return err
	}
	m.Run()
	return firstRace(reports)
}

// build compiles the programs, with the race detector if the tests have it.
func build(folder string) error {
	args := []string{"build", "-o", folder}
	if raceDetector {
		args = append(args, "-race")
	}
	args = append(args, ".", "../../examples/host")
	if output, err := exec.Command("go", args...).CombinedOutput(); err != nil {
		return fmt.Errorf("building the programs: %w\n%s", err, output)
	}
	return nil
}

// firstRace returns a report of the race detector as an error, if there is one. Their files are named prefix.PID.
func firstRace(prefix string) error {
	reports, err := filepath.Glob(prefix + ".*")
	if err != nil || len(reports) == 0 {
		return err
	}
	report, err := os.ReadFile(reports[0])
	if err != nil {
		return err
	}
	return fmt.Errorf("%d of the programs under test had a data race; one report is:\n%s", len(reports), report)
}
