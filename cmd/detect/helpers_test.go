package main_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
)

const (
	demo = "../../testdata/demo"
	// patience only keeps a failure from hanging. No passing test comes near it.
	patience = 2 * time.Minute
)

// detect runs the binary, requires it to succeed, and returns its stdout.
func detect(t testing.TB, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(binary(), args...)
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	if err := cmd.Run(); err != nil {
		t.Fatalf("detect %v: %v\n%s", args, err, &stderr)
	}
	return stdout.String()
}

// scanPath returns a scan's alerts for a file or folder, as NDJSON.
func scanPath(t testing.TB, path string) string {
	t.Helper()
	return detect(t, "scan", "--format", "ndjson", path)
}

// scanRecords returns a scan's alerts for records, as NDJSON.
func scanRecords(t testing.TB, records [][]byte) string {
	t.Helper()
	return scanPath(t, write(t, "log", synth.Lines(records)))
}

// disorderedTraffic returns at least n records as a stream would get them, and a scan's alerts for them.
func disorderedTraffic(t testing.TB, n int) (records [][]byte, ndjson string) {
	t.Helper()
	log := synth.NewLog(4)
	log.Generate(synth.Mixes()["hostile"], n, 10*time.Second)
	return log.Disordered(10 * time.Minute), scanRecords(t, log.Records)
}

// waitingEvent is a critical operation by a session whose grant is in no record.
func waitingEvent() []byte {
	log := synth.NewLog(1)
	session := log.Assume(synth.User("111111111111", "ann"), "111111111111", "Admin", "s")
	log.Call(session, "iam", "DeleteUser", nil)
	return log.Records[1]
}

// scaled returns a tenth of n under -short, which is how the tests run with the much slower race detector.
func scaled(n int) int {
	if testing.Short() {
		return n / 10
	}
	return n
}

// byID returns NDJSON alerts by id. Of the lines with one id, the last counts.
func byID(t testing.TB, ndjson string) map[string]string {
	t.Helper()
	alerts := map[string]string{}
	for line := range strings.Lines(ndjson) {
		var alert struct{ Event struct{ ID string } }
		decode(t, []byte(line), &alert)
		alerts[alert.Event.ID] = strings.TrimSpace(line)
	}
	return alerts
}

func decode(t testing.TB, text []byte, into any) {
	t.Helper()
	if err := json.Unmarshal(text, into); err != nil {
		t.Fatalf("%v in %.300s", err, text)
	}
}

func read(t testing.TB, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// write makes a file in a temporary folder of its own, and returns its path.
func write(t testing.TB, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	writeAt(t, path, content)
	return path
}

func writeAt(t testing.TB, path string, content []byte) {
	t.Helper()
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
}

// wantAll fails the test for each of the parts that the text lacks.
func wantAll(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%s", part, text)
		}
	}
}

// eventually waits until a condition holds.
func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for !holds() {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
		time.Sleep(20 * time.Millisecond)
	}
}

// A lockedBuffer can be read while a program writes to it.
type lockedBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func (b *lockedBuffer) has(text string) bool { return strings.Contains(b.String(), text) }
