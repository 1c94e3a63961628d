//go:build unix

package main_test

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/hashicorp/go-hclog"

	"github.com/tracewarden/tracewarden/plugin"
)

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

func TestTheExampleHostEndsWithAScansAlerts(t *testing.T) {
	output, err := exec.Command(filepath.Join(binaries, "host"), binary(), demo).Output()
	if err != nil {
		t.Fatal(err)
	}
	want := byID(t, scanPath(t, demo))
	if diff := cmp.Diff(want, byID(t, string(output))); diff != "" {
		t.Error(diff)
	}
}

func TestAKilledPluginLosesNoAlertForItsHost(t *testing.T) {
	records, want := disorderedTraffic(t, scaled(3000))
	h := startHost(t, plugin.Options{StateFolder: t.TempDir()})
	h.sendThroughKills(records, scaled(10), func(int) {})
	h.flush()
	h.mustEqual(want)
}

func TestConcurrentCalls(t *testing.T) {
	records, want := disorderedTraffic(t, 600)
	h := startHost(t, plugin.Options{ConfigYAML: "lateness: 2h"})
	var running sync.WaitGroup
	for part := range slices.Chunk(records, 100) {
		running.Go(func() {
			for batch := range slices.Chunk(part, 10) {
				h.send(batch...)
			}
			if err := h.Reload(t.Context(), ""); err != nil {
				t.Error(err)
			}
		})
	}
	running.Wait()
	h.flush()
	h.mustEqual(want)
}

func TestWhatWaitsReachesTheHost(t *testing.T) {
	for name, c := range map[string]struct {
		config string
		then   func(h *host)
	}{
		"in a quiet stream": {config: "lateness: 300ms", then: func(*host) {}},
		"on SIGTERM":        {then: func(h *host) { _ = syscall.Kill(h.PID(), syscall.SIGTERM) }},
		"on Close":          {then: func(h *host) { h.Close() }},
	} {
		h := startHost(t, plugin.Options{ConfigYAML: c.config})
		h.send(waitingEvent())
		c.then(h)
		eventually(t, "the alert comes "+name, func() bool { return h.has("deleted user") })
	}
}

func TestOnlyStoredAlertsAreAcknowledged(t *testing.T) {
	options := plugin.Options{StateFolder: t.TempDir()}
	first := startHost(t, options)
	first.send(waitingEvent())
	first.Close()

	refusing := newHost(t, options)
	refusing.refuseWith(errors.New("disk full"))
	refusing.start()
	_, err := refusing.Flush(t.Context())
	wantError(t, err, "disk full")
	refusing.Close()

	taking := startHost(t, options)
	if taking.flush() > 0 || !taking.has("deleted user") {
		t.Error("the alert is lost")
	}
	taking.Close()

	last := startHost(t, options)
	if last.flush() > 0 || last.has("deleted user") {
		t.Error("an acknowledged alert came again")
	}
}

func TestRejectionsLargeBatchesAndCounters(t *testing.T) {
	h := startHost(t, plugin.Options{})
	// By default, gRPC refuses a message of more than 4 MiB.
	padded := append(waitingEvent(), bytes.Repeat([]byte(" "), 6<<20)...)
	twoBadLines := []byte("{}\n{\"caf\xe9")
	digest := []byte(`{"digestStartTime":"x"}`)

	result := h.send(padded, twoBadLines, digest)
	if len(result.Rejections) != 2 || result.Events != 1 || result.Skipped != 1 {
		t.Fatalf("%+v", result)
	}
	if second := result.Rejections[1]; second.GetIndex() != 1 || second.GetLine() != 2 {
		t.Errorf("the second rejection is %v", second)
	}
	counters, err := h.Counters(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if counters.GetEvents() != 1 || counters.GetRejected() != 2 || counters.GetWaiting() != 1 {
		t.Error(counters)
	}
}

func TestABrokenReloadKeepsTheOldRulesAndIsLogged(t *testing.T) {
	const rule = `# METADATA
# title: Mine
# custom: {severity: low}
package detections.mine

match contains {} if input.%s == "DeleteUser"
`
	file := write(t, "mine.rego", fmt.Appendf(nil, rule, "action"))
	var logged lockedBuffer
	h := startHost(t, plugin.Options{
		ConfigYAML: "rule_folders: [" + filepath.Dir(file) + "]",
		Logger:     hclog.New(&hclog.LoggerOptions{Output: &logged}),
	})
	countRules := func() int {
		rules, err := h.Rules(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		return len(rules)
	}

	writeAt(t, file, fmt.Appendf(nil, rule, "acton"))
	wantError(t, h.Reload(t.Context(), ""), "mine.rego:6: undefined ref: input.acton")
	h.send(waitingEvent())
	h.flush()
	if !h.has(`"id":"mine"`) {
		t.Error("the old rule is gone")
	}

	before := countRules()
	if err := h.Reload(t.Context(), "{}"); err != nil {
		t.Error(err)
	}
	if after := countRules(); after != before-1 {
		t.Errorf("%d rules became %d without the folder", before, after)
	}
	eventually(t, "both lines are logged at their levels", func() bool {
		return logged.has("[INFO]  detect: configured") && logged.has("[ERROR] detect: the reload failed")
	})
}

func TestStartRefuses(t *testing.T) {
	t.Parallel()
	locked := t.TempDir()
	checksum := fmt.Sprintf("%x", sha256.Sum256(read(t, binary())))
	startHost(t, plugin.Options{StateFolder: locked, SHA256: checksum})
	for want, options := range map[string]plugin.Options{
		"checksums did not match":   {SHA256: strings.Repeat("0", 64)},
		"locked by another process": {StateFolder: locked},
		"is damaged":                {StateFolder: filepath.Dir(write(t, "state.db", []byte("junk")))},
		`unknown key "latenes"`:     {ConfigYAML: "latenes: 1m"},
	} {
		_, err := plugin.Start(t.Context(), newHost(t, options).options)
		wantError(t, err, want)
	}
}

func TestAFullOutboxIsARetryableError(t *testing.T) {
	records, _ := disorderedTraffic(t, 6000)
	search := newFakeSearch(t)
	search.goDown()
	h := startHost(t, plugin.Options{ConfigYAML: "state: {max_outbox_megabytes: 1}\n" + search.config()})
	h.send(records...)

	_, err := h.Send(t.Context(), records[0])
	wantError(t, err, "the outbox is full")
	if !plugin.Retryable(err) {
		t.Errorf("%v is not retryable", err)
	}
	if h.flush() == 0 {
		t.Error("Flush reports nothing undelivered")
	}
}

// The test runs itself in a second process, as a host that it can kill.
func TestThePluginExitsWithItsHost(t *testing.T) {
	const asHost = "TRACEWARDEN_TEST_AS_HOST"
	if os.Getenv(asHost) != "" {
		fmt.Println(startHost(t, plugin.Options{}).PID())
		time.Sleep(time.Hour)
	}

	doomed := exec.Command(os.Args[0], "-test.run", t.Name())
	// A process that is killed leaves its temporary files behind, so they go into a folder that this one removes.
	doomed.Env = append(os.Environ(), asHost+"=1", builtVariable+"="+binaries, "TMPDIR="+shortTempDir(t))
	stdout, err := doomed.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := doomed.Start(); err != nil {
		t.Fatal(err)
	}
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	_ = doomed.Process.Kill()
	_ = doomed.Wait()

	pid := strings.TrimSpace(line)
	if _, err := strconv.Atoi(pid); err != nil {
		t.Fatalf("the host said %q", line)
	}
	eventually(t, "the plugin is gone", func() bool {
		status, _ := exec.Command("ps", "-o", "stat=", "-p", pid).Output()
		isZombie := bytes.HasPrefix(bytes.TrimSpace(status), []byte("Z"))
		return len(status) == 0 || isZombie
	})
}

// shortTempDir is like t.TempDir, with a path that is short enough for the plugin's socket to lie under it.
func shortTempDir(t *testing.T) string {
	folder, err := os.MkdirTemp("", "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	return folder
}
