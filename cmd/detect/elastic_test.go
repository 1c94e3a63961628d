//go:build integration

package main_test

import (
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
func difference(t *testing.T, server testserver.Server, ndjson string) string {
	t.Helper()
	want := map[string]any{}
	for id, line := range byID(t, ndjson) {
		want[id] = withoutIngested(t, []byte(line))
	}
	if len(want) == 0 {
		t.Fatal("the scan gave no alerts")
	}
	got := map[string]any{}
	for id, stored := range server.Alerts(t) {
		got[id] = withoutIngested(t, stored.Source)
	}
	return cmp.Diff(want, got)
}

func TestScanningAgainLeavesOneDocumentAnAlert(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, server testserver.Server) {
		ndjson := detect(t, "scan", "--format", "ndjson", "--elasticsearch", server.URL, demo)
		detect(t, "scan", "--elasticsearch", server.URL, demo)
		detect(t, "scan", "--elasticsearch", server.URL, "--until", "2026-03-02T09:17:00Z", demo)
		if diff := difference(t, server, ndjson); diff != "" {
			t.Error(diff)
		}
		for field, value := range map[string]string{
			"tracewarden.principal.name": "Admin",
			"tracewarden.origin.name":    "ann",
			"user.name":                  "ann",
			"source.ip":                  "203.0.113.66",
			"rule.id":                    "login_failure_burst",
			"event.kind":                 "alert",
		} {
			if len(server.Find(t, field, value)) == 0 {
				t.Errorf("nothing is found by %s: %s", field, value)
			}
		}
	})
}

func TestAServerKilledMidScanLosesAndDoublesNothing(t *testing.T) {
	server := testserver.Elasticsearch(t)
	server.DeleteAlerts(t)
	log := synth.NewLog(1)
	for i := range 9000 {
		log.Now = log.Now.Add(time.Minute)
		log.Call(synth.User("111111111111", fmt.Sprint("user", i)), "iam", "DeleteUser", nil)
	}
	logs := write(t, "log", synth.Lines(log.Records))
	undelivered := filepath.Join(t.TempDir(), "kept")
	config := write(t, "config.yaml", []byte("elasticsearch: {retry_for: 1s, url: "+server.URL+"}"))

	scan := exec.Command(binary(), "scan", "--config", config, "--undelivered", undelivered, logs)
	if err := scan.Start(); err != nil {
		t.Fatal(err)
	}
	eventually(t, "the first write has arrived", func() bool {
		var indices []any
		server.Do(t, "GET", "/_cat/indices/logs-tracewarden.alerts.*?format=json", "", &indices)
		return len(indices) > 0
	})
	server.Kill(t)
	err := scan.Wait()
	if scan.ProcessState.ExitCode() != 3 {
		t.Fatalf("the scan ended with %v, want exit code 3", err)
	}

	server.Start(t)
	detect(t, "resend", "--elasticsearch", server.URL, undelivered)
	if _, err := os.Stat(undelivered); err == nil {
		t.Error("the file of undelivered alerts is still there")
	}
	if diff := difference(t, server, scanPath(t, logs)); diff != "" {
		t.Errorf("%.2000s", diff)
	}
}
