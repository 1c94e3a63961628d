//go:build integration && unix

package main_test

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const (
	// pythonVariable names a Python that has grpcio and grpcio-tools. The default is python3.
	pythonVariable = "TRACEWARDEN_TEST_PYTHON"
	pythonExample  = "../../examples/python-host"
	pythonHost     = pythonExample + "/host.py"
)

// A python runs programs that can import the example host and the contract's generated code.
type python struct {
	t         *testing.T
	generated string
}

func newPython(t *testing.T) *python {
	t.Helper()
	p := &python{t: t, generated: t.TempDir()}
	p.run("-m", "grpc_tools.protoc", "-I", "../../plugin/detectorv1", "detector.proto",
		"--python_out="+p.generated, "--grpc_python_out="+p.generated)
	return p
}

// run requires Python to succeed, and returns its stdout.
func (p *python) run(args ...string) string {
	p.t.Helper()
	program := os.Getenv(pythonVariable)
	if program == "" {
		program = "python3"
	}
	ctx, cancel := context.WithTimeout(p.t.Context(), patience)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = append(os.Environ(), "PYTHONPATH="+p.generated+":"+pythonExample, "PYTHONDONTWRITEBYTECODE=1")
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		const needs = "this test needs openssl, and a Python with grpcio and grpcio-tools in " + pythonVariable
		p.t.Fatalf("%s %v: %v\n%s\n%s", program, args, err, &stderr, needs)
	}
	return string(stdout)
}

// standingAlerts returns, by id, the alerts that the Python host printed and did not withdraw later.
func standingAlerts(t *testing.T, ndjson string) map[string]string {
	t.Helper()
	alerts := map[string]string{}
	for line := range strings.Lines(ndjson) {
		var printed struct {
			Withdrawn string
			Event     struct{ ID string }
		}
		decode(t, []byte(line), &printed)
		if printed.Withdrawn != "" {
			delete(alerts, printed.Withdrawn)
		} else {
			alerts[printed.Event.ID] = strings.TrimSpace(line)
		}
	}
	return alerts
}

func TestThePythonHostGetsAScansAlertsOnce(t *testing.T) {
	files, err := filepath.Glob(demo + "/*/*.json")
	if err != nil {
		t.Fatal(err)
	}
	// This event's alert comes only with Flush, so nothing but the last Poll acknowledges it.
	files = append(files, write(t, "waiting.json", waitingEvent()))
	want := byID(t, detect(t, append([]string{"scan", "--format", "ndjson"}, files...)...))
	if len(want) < 2 {
		t.Fatalf("the scan has only %d alerts", len(want))
	}

	py := newPython(t)
	withoutFiles := []string{pythonHost, binary(), filepath.Join(t.TempDir(), "state")}
	got := standingAlerts(t, py.run(append(withoutFiles, files...)...))
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if again := py.run(withoutFiles...); again != "" {
		t.Errorf("after a restart, the plugin offered again:\n%.1000s", again)
	}
}

func TestThePluginRefusesPythonClientsOtherThanItsHost(t *testing.T) {
	const want = `plain: UNAVAILABLE
no certificate: UNAVAILABLE
another certificate: UNAVAILABLE
the host: OK
exit code: 0
`
	got := newPython(t).run("testdata/python_clients.py", binary())
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestThePythonHostMakesItsCertificateAsTheManualSays(t *testing.T) {
	command := newPython(t).run("-c", "import host; print(host.MAKE_CERTIFICATE)")
	if !strings.Contains(string(read(t, "../../docs/plugin.md")), command) {
		t.Errorf("docs/plugin.md lacks the line: %s", command)
	}
}
