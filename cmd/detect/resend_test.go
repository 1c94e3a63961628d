//go:build integration

package main_test

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/internal/testserver"
)

// A window of seven hours starts on the evening before this alert's month, so its document does not give its index.
func TestResentDeadLettersLandWhereTheAlertsWould(t *testing.T) {
	log := synth.NewLog(1)
	log.Now = time.Date(2026, 3, 1, 0, 10, 0, 0, time.UTC)
	log.Call(synth.User("111111111111", "ann"), "iam", "DeleteUser", nil)
	logs := write(t, "log", synth.Lines(log.Records))
	config := write(t, "config.yaml", []byte("rules: {critical_operation_without_mfa: {window: 7h}}"))
	ndjson := detect(t, "scan", "--config", config, "--format", "ndjson", logs)

	letters := []byte(`{"version":1,"cause":"cut off","topic":"logs","partition":0,"offset":3,"text":"{"}` + "\n")
	for line := range strings.Lines(ndjson) {
		letter, err := json.Marshal(map[string]any{"version": 1, "cause": "refused", "text": strings.TrimSpace(line)})
		if err != nil {
			t.Fatal(err)
		}
		letters = append(letters, letter...)
		letters = append(letters, '\n')
	}

	testserver.EachSearch(t, func(t *testing.T, server testserver.Server) {
		resend := exec.Command(binary(), "resend", "--config", config, "--elasticsearch", server.URL, "-")
		resend.Stdin = bytes.NewReader(letters)
		output, err := resend.CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		wantAll(t, string(output), "1 of 1 alert", "1 dead letter of rejected input")
		if diff := difference(t, server, ndjson); diff != "" {
			t.Error(diff)
		}

		detect(t, "scan", "--config", config, "--elasticsearch", server.URL, logs)
		for _, stored := range server.Alerts(t) { // This fails if the scan chose another index.
			if stored.Index != "logs-tracewarden.alerts.2026.02" {
				t.Errorf("the alert is in %s, want February's index", stored.Index)
			}
		}
	})
}
