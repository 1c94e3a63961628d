//go:build unix

package main

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/plugin"
)

var storeAs = flag.String("store", "", "write a sample of today's plugin state to this zip file")

// Between them, these rules keep every kind of state.
var storedRules = []string{
	"critical_operation_without_mfa", "cross_account_use", "login_failure_burst", "missing_source_identity",
	"login_after_failures", "password_spraying",
}

// Each sample holds the state of a plugin that was killed with its alerts undelivered, the log that it had read, and the
// rest of that log. A sample is never rewritten, so this also fails if the ids of alerts change.
func TestStoredStateCarriesOn(t *testing.T) {
	if *storeAs != "" {
		storeSample(t, *storeAs)
	}
	samples, _ := filepath.Glob("testdata/stored/*.zip")
	if len(samples) == 0 {
		t.Fatal("there are no samples")
	}
	for _, sample := range samples {
		archive, err := zip.OpenReader(sample)
		folder := t.TempDir()
		if err != nil || os.CopyFS(folder, archive) != nil || archive.Close() != nil {
			t.Fatalf("cannot unpack %s: %v", sample, err)
		}
		rest, _ := os.ReadFile(filepath.Join(folder, "logs", "rest.jsonl"))
		h := startHost(t, plugin.Options{StateFolder: filepath.Join(folder, "state")})
		h.send(rest)
		h.flush()
		h.Close()
		want := storedCounts(t, byID(t, detect(t, "scan", "--format", "ndjson", filepath.Join(folder, "logs"))))
		if diff := cmp.Diff(want, storedCounts(t, h.alerts)); diff != "" || len(want) < 20 {
			t.Errorf("%s, %d alerts:\n%s", sample, len(want), diff)
		}
	}
}

func storedCounts(t *testing.T, alerts map[string]string) map[string]int {
	counts := map[string]int{}
	for id, document := range alerts {
		var a struct {
			Rule        struct{ ID string }
			Tracewarden struct{ Count int }
		}
		if err := json.Unmarshal([]byte(document), &a); err != nil || a.Tracewarden.Count == 0 {
			t.Fatal(err, document)
		}
		if slices.Contains(storedRules, a.Rule.ID) {
			counts[a.Rule.ID+" "+id] = a.Tracewarden.Count
		}
	}
	return counts
}

func storeSample(t *testing.T, path string) {
	records, _ := disorderedTraffic(t, 400)
	read, rest, folder := records[:len(records)/2], records[len(records)/2:], t.TempDir()
	h := startHost(t, plugin.Options{StateFolder: folder})
	h.mu.Lock()
	h.refuse = errors.New("not now")
	h.mu.Unlock()
	for batch := range slices.Chunk(read, 20) {
		if _, err := h.Send(t.Context(), batch...); err != nil && !strings.Contains(err.Error(), "not now") {
			t.Fatal(err)
		}
	}
	killed := syscall.Kill(h.PID(), syscall.SIGKILL)
	eventually(t, "the plugin is gone", h.Exited)
	state, err := fs.ReadFile(os.DirFS(folder), "state.db")
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	files := fstest.MapFS{"state/state.db": {Data: state}, "logs/read.jsonl": {Data: synth.Lines(read)}, "logs/rest.jsonl": {Data: synth.Lines(rest)}}
	if err := errors.Join(killed, err, w.AddFS(files), w.Close(), os.WriteFile(path, packed.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
}
