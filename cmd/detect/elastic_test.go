//go:build integration

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/internal/testserver"
)

// difference compares the server's documents with a scan's, apart from event.ingested.
func difference(t *testing.T, s testserver.Server, ndjson string) string {
	t.Helper()
	decode := func(text []byte) (document map[string]any) {
		if err := json.Unmarshal(text, &document); err != nil {
			t.Fatal(err)
		}
		delete(document["event"].(map[string]any), "ingested")
		return document
	}
	want, got := map[string]any{}, map[string]any{}
	for id, line := range byID(t, ndjson) {
		want[id] = decode([]byte(line))
	}
	for id, stored := range s.Alerts(t) {
		got[id] = decode(stored.Source)
	}
	if len(want) == 0 {
		t.Fatal("the scan gave no alerts")
	}
	return cmp.Diff(want, got)
}

func TestScanningAgainLeavesOneDocumentAnAlert(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		ndjson := detect(t, "scan", "--format", "ndjson", "--elasticsearch", s.URL, demo)
		detect(t, "scan", "--elasticsearch", s.URL, demo)
		detect(t, "scan", "--elasticsearch", s.URL, "--until", "2026-03-02T09:17:00Z", demo)
		if diff := difference(t, s, ndjson); diff != "" {
			t.Error(diff)
		}
		for field, value := range map[string]string{
			"tracewarden.principal.name": "Admin", "tracewarden.origin.name": "ann", "user.name": "ann",
			"source.ip": "203.0.113.66", "rule.id": "login_failure_burst", "event.kind": "alert",
		} {
			if len(s.Find(t, field, value)) == 0 {
				t.Errorf("nothing is found by %s: %s", field, value)
			}
		}
	})
}

func TestAServerKilledMidScanLosesAndDoublesNothing(t *testing.T) {
	s := testserver.Elasticsearch(t)
	s.DeleteAlerts(t)
	log := synth.NewLog(1)
	for i := range 9000 {
		log.Now = log.Now.Add(time.Minute)
		log.Call(synth.User("111111111111", fmt.Sprint("user", i)), "iam", "DeleteUser", nil)
	}
	logs, kept := write(t, "log", synth.Lines(log.Records)), filepath.Join(t.TempDir(), "kept")
	config := write(t, "config.yaml", []byte("elasticsearch: {retry_for: 1s, url: "+s.URL+"}"))
	scan := exec.Command(binary(), "scan", "--config", config, "--undelivered", kept, logs)
	if err := scan.Start(); err != nil {
		t.Fatal(err)
	}
	eventually(t, "the first write has arrived", func() bool {
		var indices []any
		s.Do(t, "GET", "/_cat/indices/logs-tracewarden.alerts.*?format=json", "", &indices)
		return len(indices) > 0
	})
	s.Kill(t)
	if err := scan.Wait(); scan.ProcessState.ExitCode() != 3 {
		t.Fatalf("the scan ended with %v, want exit code 3", err)
	}
	s.Start(t)
	detect(t, "resend", "--elasticsearch", s.URL, kept)
	if _, err := os.Stat(kept); err == nil {
		t.Error("the file of undelivered alerts is still there")
	}
	if diff := difference(t, s, detect(t, "scan", "--format", "ndjson", logs)); diff != "" {
		t.Errorf("%.2000s", diff)
	}
}
