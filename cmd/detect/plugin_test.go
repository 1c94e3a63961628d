//go:build unix

package main

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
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

	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/plugin"
	"github.com/tracewarden/tracewarden/plugin/detectorv1"
)

// A host keeps the latest revision of each alert.
type host struct {
	*plugin.Client
	t       testing.TB
	options plugin.Options
	mu      sync.Mutex
	alerts  map[string]string
	refuse  error // what OnAlerts returns
}

func startHost(t testing.TB, o plugin.Options) *host {
	t.Helper()
	if o.Path = binary(); o.Logger == nil {
		o.Logger = hclog.NewNullLogger()
	}
	h := &host{t: t, options: o, alerts: map[string]string{}}
	h.options.OnAlerts = h.store
	h.start()
	t.Cleanup(func() { h.Close() })
	return h
}

func (h *host) start() {
	h.t.Helper()
	client, err := plugin.Start(context.Background(), h.options)
	if err != nil {
		h.t.Fatal(err)
	}
	h.Client = client
}

func (h *host) store(alerts []*detectorv1.Alert) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.refuse != nil {
		return h.refuse
	}
	for _, a := range alerts {
		if h.alerts[a.GetId()] = string(a.GetDocument()); a.GetWithdrawn() {
			delete(h.alerts, a.GetId())
		}
	}
	return nil
}

func (h *host) has(text string) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return strings.Contains(fmt.Sprint(h.alerts), text)
}

func (h *host) send(records ...[]byte) *plugin.Result {
	h.t.Helper()
	result, err := h.Send(context.Background(), records...)
	if err != nil {
		h.t.Fatal(err)
	}
	return result
}

func (h *host) flush() (undelivered int) {
	h.t.Helper()
	undelivered, err := h.Flush(context.Background())
	if err != nil {
		h.t.Fatal(err)
	}
	return undelivered
}

func (h *host) mustEqual(ndjson string) {
	h.t.Helper()
	h.Close()
	if diff := cmp.Diff(byID(h.t, ndjson), h.alerts); diff != "" || len(h.alerts) == 0 {
		h.t.Fatalf("%d alerts:\n%.3000s", len(h.alerts), diff)
	}
}

// disorderedTraffic returns records as a stream would get them, and a scan's alerts for them.
func disorderedTraffic(t *testing.T, n int) (records [][]byte, ndjson string) {
	log := synth.NewLog(4)
	log.Generate(synth.Mixes()["hostile"], n, 10*time.Second)
	return log.Disordered(10 * time.Minute), detect(t, "scan", "--format", "ndjson", write(t, "log", synth.Lines(log.Records)))
}

// sendThroughKills kills the plugin during or just after some calls, and resends what got no answer.
func (h *host) sendThroughKills(records [][]byte, kills int, each func(batch int)) {
	const batches = 100
	random := rand.New(rand.NewPCG(1, 2))
	doomed := random.Perm(batches)[:kills]
	for i, batch := range slices.Collect(slices.Chunk(records, len(records)/batches)) {
		if each(i); slices.Contains(doomed, i) {
			pid, killed := h.PID(), make(chan error)
			time.AfterFunc(time.Duration(random.IntN(12000))*time.Microsecond, func() { killed <- syscall.Kill(pid, syscall.SIGKILL) })
			_, err := h.Send(context.Background(), batch...)
			if killErr := <-killed; killErr != nil || (err != nil && !plugin.Retryable(err)) {
				h.t.Fatal(killErr, err)
			}
			h.Close()
			if h.start(); err == nil {
				continue
			}
		}
		h.send(batch...)
	}
}

func TestTheExampleHostEndsWithAScansAlerts(t *testing.T) {
	out, err := exec.Command(filepath.Join(binaries, "host"), binary(), demo).Output()
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(byID(t, detect(t, "scan", "--format", "ndjson", demo)), byID(t, string(out))); diff != "" {
		t.Error(diff)
	}
}

func TestAKilledPluginLosesNoAlertForItsHost(t *testing.T) {
	records, want := disorderedTraffic(t, 3000)
	h := startHost(t, plugin.Options{StateFolder: t.TempDir()})
	h.sendThroughKills(records, 10, func(int) {})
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

// waitingEvent is a critical operation by a session whose grant is in no record.
func waitingEvent() []byte {
	log := synth.NewLog(1)
	log.Call(log.Assume(synth.User("111111111111", "ann"), "111111111111", "Admin", "s"), "iam", "DeleteUser", nil)
	return log.Records[1]
}

func TestWhatWaitsReachesTheHost(t *testing.T) {
	for name, c := range map[string]struct {
		config string
		then   func(h *host)
	}{
		"in a quiet stream": {"lateness: 300ms", func(*host) {}},
		"on SIGTERM":        {"", func(h *host) { _ = syscall.Kill(h.PID(), syscall.SIGTERM) }},
		"on Close":          {"", func(h *host) { h.Close() }},
	} {
		h := startHost(t, plugin.Options{ConfigYAML: c.config})
		h.send(waitingEvent())
		c.then(h)
		eventually(t, "the alert comes "+name, func() bool { return h.has("deleted user") })
	}
}

func TestOnlyStoredAlertsAreAcknowledged(t *testing.T) {
	h := startHost(t, plugin.Options{StateFolder: t.TempDir()})
	restart := func(refuse error) {
		h.Close()
		h.refuse, h.alerts = refuse, map[string]string{}
		h.start()
	}
	h.send(waitingEvent())
	restart(errors.New("disk full"))
	if _, err := h.Flush(t.Context()); err == nil || !strings.Contains(err.Error(), "disk full") {
		t.Errorf("got %v", err)
	}
	if restart(nil); h.flush() > 0 || !h.has("deleted user") {
		t.Error("the alert is lost")
	}
	if restart(nil); h.flush() > 0 || h.has("deleted user") {
		t.Error("an acknowledged alert came again")
	}
}

func TestRejectionsLargeBatchesAndCounters(t *testing.T) {
	h := startHost(t, plugin.Options{})
	padded := append(waitingEvent(), bytes.Repeat([]byte(" "), 6<<20)...)
	r := h.send(padded, []byte("{}\n{\"caf\xe9"), []byte(`{"digestStartTime":"x"}`))
	if len(r.Rejections) != 2 || r.Events != 1 || r.Skipped != 1 || r.Rejections[1].GetIndex() != 1 || r.Rejections[1].GetLine() != 2 {
		t.Errorf("%+v", r)
	}
	if c, err := h.Counters(t.Context()); err != nil || c.GetEvents() != 1 || c.GetRejected() != 2 || c.GetWaiting() != 1 {
		t.Error(c, err)
	}
}

type lockedBuffer struct {
	sync.Mutex
	text strings.Builder
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.Lock()
	defer b.Unlock()
	return b.text.String()
}

func TestABrokenReloadKeepsTheOldRulesAndIsLogged(t *testing.T) {
	const rule = "# METADATA\n# title: Mine\n# custom: {severity: low}\npackage detections.mine\n\nmatch contains {} if input.%s == \"DeleteUser\"\n"
	file := write(t, "mine.rego", fmt.Appendf(nil, rule, "action"))
	var logged lockedBuffer
	h := startHost(t, plugin.Options{ConfigYAML: "rule_folders: [" + filepath.Dir(file) + "]", Logger: hclog.New(&hclog.LoggerOptions{Output: &logged})})
	if err := os.WriteFile(file, fmt.Appendf(nil, rule, "acton"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := h.Reload(t.Context(), ""); err == nil || !strings.Contains(err.Error(), "mine.rego:6: undefined ref: input.acton") {
		t.Errorf("got %v", err)
	}
	h.send(waitingEvent())
	if h.flush(); !h.has(`"id":"mine"`) {
		t.Error("the old rule is gone")
	}
	before, _ := h.Rules(t.Context())
	err := h.Reload(t.Context(), "{}")
	if after, _ := h.Rules(t.Context()); err != nil || len(after) != len(before)-1 {
		t.Error(len(before), len(after), err)
	}
	eventually(t, "both lines are logged at their levels", func() bool {
		return strings.Contains(logged.String(), "[INFO]  detect: configured") && strings.Contains(logged.String(), "[ERROR] detect: the reload failed")
	})
}

func TestStartRefuses(t *testing.T) {
	t.Parallel()
	content, err := os.ReadFile(binary())
	if err != nil {
		t.Fatal(err)
	}
	locked := t.TempDir()
	startHost(t, plugin.Options{StateFolder: locked, SHA256: fmt.Sprintf("%x", sha256.Sum256(content))})
	for want, o := range map[string]plugin.Options{
		"checksums did not match":   {SHA256: strings.Repeat("0", 64)},
		"locked by another process": {StateFolder: locked},
		"is damaged":                {StateFolder: filepath.Dir(write(t, "state.db", []byte("junk")))},
		`unknown key "latenes"`:     {ConfigYAML: "latenes: 1m"},
	} {
		o.Path, o.Logger, o.OnAlerts = binary(), hclog.NewNullLogger(), new(host).store
		if _, err := plugin.Start(t.Context(), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAFullOutboxIsARetryableError(t *testing.T) {
	records, _ := disorderedTraffic(t, 6000)
	h := startHost(t, plugin.Options{ConfigYAML: "{state: {max_outbox_megabytes: 1}, elasticsearch: {url: 'http://127.0.0.1:1', retry_for: 10ms}}"})
	h.send(records...)
	if _, err := h.Send(t.Context(), records[0]); !plugin.Retryable(err) || !strings.Contains(err.Error(), "the outbox is full") {
		t.Errorf("got %v", err)
	}
	if h.flush() == 0 {
		t.Error("Flush reports nothing undelivered")
	}
}

func TestThePluginExitsWithItsHost(t *testing.T) {
	const asHost = "TRACEWARDEN_TEST_AS_HOST"
	if path := os.Getenv(asHost); path != "" {
		client, err := plugin.Start(t.Context(), plugin.Options{Path: path, OnAlerts: new(host).store})
		if err != nil {
			t.Fatal(err)
		}
		fmt.Println(client.PID())
		time.Sleep(time.Hour)
	}
	doomed := exec.Command(os.Args[0], "-test.run", t.Name())
	doomed.Env = append(os.Environ(), asHost+"="+binary(), builtVariable+"="+binaries)
	stdout, _ := doomed.StdoutPipe()
	if err := doomed.Start(); err != nil {
		t.Fatal(err)
	}
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	_, _ = doomed.Process.Kill(), doomed.Wait()
	if _, err := strconv.Atoi(strings.TrimSpace(line)); err != nil {
		t.Fatalf("the host said %q", line)
	}
	eventually(t, "the plugin is gone", func() bool {
		status, _ := exec.Command("ps", "-o", "stat=", "-p", strings.TrimSpace(line)).Output()
		return len(status) == 0 || bytes.HasPrefix(bytes.TrimSpace(status), []byte("Z"))
	})
}
