package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

const demo = "../../testdata/demo"

// binaries is the folder that holds the programs under test.
var binaries string

// builtVariable passes binaries on to a test that runs in a process of its own.
const builtVariable = "TRACEWARDEN_TEST_BINARIES"

func TestMain(m *testing.M) {
	os.Exit(func() int {
		if binaries = os.Getenv(builtVariable); binaries != "" {
			return m.Run()
		}
		var err error
		if binaries, err = os.MkdirTemp("", "tracewarden-test-"); err != nil {
			panic(err)
		}
		defer func() { _ = os.RemoveAll(binaries) }()
		if out, err := exec.Command("go", "build", "-o", binaries, ".", "../../examples/host").CombinedOutput(); err != nil {
			panic(fmt.Sprintf("%v\n%s", err, out))
		}
		return m.Run()
	}())
}

func binary() string { return filepath.Join(binaries, "detect") }

// detect runs the binary, requires it to succeed, and returns its stdout.
func detect(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(binary(), args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil {
		t.Fatalf("detect %v: %v\n%s", args, err, &stderr)
	}
	return stdout.String()
}

// byID returns NDJSON alerts by id.
func byID(t testing.TB, ndjson string) map[string]string {
	t.Helper()
	alerts := map[string]string{}
	for line := range strings.Lines(ndjson) {
		var a struct{ Event struct{ ID string } }
		if err := json.Unmarshal([]byte(line), &a); err != nil {
			t.Fatal(err)
		}
		alerts[a.Event.ID] = strings.TrimSpace(line)
	}
	return alerts
}

func write(t *testing.T, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// eventually waits for a condition. Its deadline only keeps a failure from hanging.
func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			root, err := filepath.Abs("../..")
			env.Setenv("ROOT", root)
			env.Setenv("DEMO", filepath.Join(root, "testdata", "demo"))
			env.Setenv("PATH", binaries+string(os.PathListSeparator)+env.Getenv("PATH"))
			return err
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits CODE COMMAND... runs a command and requires its exit code.
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				err := ts.Exec(args[1], args[2:]...)
				if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
					ts.Fatalf("got %v, want exit code %s", err, args[0])
				}
			},
		},
	})
}

func TestTheCatalogueIsCurrent(t *testing.T) {
	if page, err := os.ReadFile("../../docs/rules.md"); err != nil || string(page) != detect(t, "rules", "list", "--format", "markdown") {
		t.Errorf("run: go run ./cmd/detect rules list --format markdown > docs/rules.md (%v)", err)
	}
}

// Each console block of these pages is run from the project's root, and must print what it shows. "..." is any lines.
func TestTheManualShowsRealOutput(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	t.Chdir("../..")
	blocks := 0
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(strings.TrimPrefix(page, "../../"))
		if err != nil {
			t.Fatal(err)
		}
		for _, block := range strings.Split(string(text), "```console\n$ detect ")[1:] {
			block, _, _ = strings.Cut(block, "```")
			command, shown, _ := strings.Cut(block, "\n")
			got := strings.Join(strings.Fields(detect(t, strings.Fields(command)...)), " ")
			for part := range strings.SplitSeq(shown, "...\n") {
				if want := strings.Join(strings.Fields(part), " "); !strings.Contains(got, want) {
					t.Errorf("%s: detect %s does not print:\n%s", page, command, part)
				}
			}
			blocks++
		}
	}
	if blocks == 0 {
		t.Error("no console block was found")
	}
}
