//go:build integration && unix

package main_test

import (
	"testing"

	"github.com/tracewarden/tracewarden/internal/testserver"
	"github.com/tracewarden/tracewarden/plugin"
)

func TestThePluginLosesNothingToKills(t *testing.T) {
	deliverThroughKills(t, testserver.Elasticsearch(t), scaled(50), func(int) {})
}

func TestThePluginLosesNothingToAnOutageAndKills(t *testing.T) {
	server := testserver.OpenSearch(t)
	deliverThroughKills(t, server, scaled(10), func(batch int) {
		switch batch {
		case 30:
			server.Kill(t)
		case 70:
			server.Start(t)
		}
	})
}

// deliverThroughKills requires both the server and the host to end with a scan's alerts.
func deliverThroughKills(t *testing.T, server testserver.Server, kills int, before func(batch int)) {
	records, want := disorderedTraffic(t, scaled(5000))
	server.DeleteAlerts(t)
	h := startHost(t, plugin.Options{StateFolder: t.TempDir(), ConfigYAML: "elasticsearch: {url: " + server.URL + "}"})
	h.sendThroughKills(records, kills, before)
	eventually(t, "all is delivered", func() bool { return h.flush() == 0 })
	if diff := difference(t, server, want); diff != "" {
		t.Errorf("%.3000s", diff)
	}
	h.mustEqual(want)
}
