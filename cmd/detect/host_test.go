//go:build unix

package main_test

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/hashicorp/go-hclog"

	"github.com/tracewarden/tracewarden/plugin"
	"github.com/tracewarden/tracewarden/plugin/detectorv1"
)

// A host runs the binary as a plugin, and keeps the latest revision of each alert.
type host struct {
	*plugin.Client
	t       testing.TB
	options plugin.Options

	mu      sync.Mutex
	alerts  map[string]string // by id
	refusal error             // If it is not nil, the host answers alerts with it and does not keep them.
}

// startHost fills in the options Path and OnAlerts. The plugin is closed when the test ends.
func startHost(t testing.TB, options plugin.Options) *host {
	t.Helper()
	h := newHost(t, options)
	h.start()
	return h
}

// newHost returns a host whose plugin has yet to be started.
func newHost(t testing.TB, options plugin.Options) *host {
	h := &host{t: t, options: options, alerts: map[string]string{}}
	h.options.Path = binary()
	h.options.OnAlerts = h.store
	if h.options.Logger == nil {
		h.options.Logger = hclog.NewNullLogger()
	}
	t.Cleanup(func() {
		if h.Client != nil {
			h.Close()
		}
	})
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
	if h.refusal != nil {
		return h.refusal
	}
	for _, alert := range alerts {
		if alert.GetWithdrawn() {
			delete(h.alerts, alert.GetId())
		} else {
			h.alerts[alert.GetId()] = string(alert.GetDocument())
		}
	}
	return nil
}

// refuseWith has the host answer alerts with an error from now on, or with nil take them again.
func (h *host) refuseWith(err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.refusal = err
}

// kept returns a copy of the alerts by id.
func (h *host) kept() map[string]string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return maps.Clone(h.alerts)
}

// has reports whether an alert holds the text.
func (h *host) has(text string) bool { return strings.Contains(fmt.Sprint(h.kept()), text) }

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

// mustEqual closes the plugin, and requires the host's alerts to be these, and to be some.
func (h *host) mustEqual(ndjson string) {
	h.t.Helper()
	h.Close()
	got := h.kept()
	if len(got) == 0 {
		h.t.Fatal("the host has no alerts")
	}
	if diff := cmp.Diff(byID(h.t, ndjson), got); diff != "" {
		h.t.Fatalf("%d alerts:\n%.3000s", len(got), diff)
	}
}

// sendThroughKills sends the records in about 100 batches, and calls before ahead of each. It kills and restarts the
// plugin during or just after some of them, and sends again what got no answer.
func (h *host) sendThroughKills(records [][]byte, kills int, before func(batch int)) {
	const (
		batches = 100
		// A call takes a few milliseconds, so kills up to this late fall before, within and after it.
		latestKill = 12 * time.Millisecond
	)
	random := rand.New(rand.NewPCG(1, 2))
	doomed := random.Perm(batches)[:kills]
	for i, batch := range slices.Collect(slices.Chunk(records, len(records)/batches)) {
		before(i)
		answered := false
		if slices.Contains(doomed, i) {
			delay := time.Duration(random.Int64N(int64(latestKill)))
			answered = h.sendAndKill(batch, delay)
			h.Close()
			h.start()
		}
		if !answered {
			h.send(batch...)
		}
	}
}

// sendAndKill kills the plugin some time after the start of a call, and reports whether the call was answered.
func (h *host) sendAndKill(batch [][]byte, delay time.Duration) (answered bool) {
	pid := h.PID()
	killed := make(chan error)
	time.AfterFunc(delay, func() { killed <- syscall.Kill(pid, syscall.SIGKILL) })
	_, sendErr := h.Send(context.Background(), batch...)
	if err := <-killed; err != nil {
		h.t.Fatal(err)
	}
	if sendErr != nil && !plugin.Retryable(sendErr) {
		h.t.Fatal(sendErr)
	}
	return sendErr == nil
}
