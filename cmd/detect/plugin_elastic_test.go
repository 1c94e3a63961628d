//go:build integration && unix

package main

import (
	"testing"

	"github.com/tracewarden/tracewarden/internal/testserver"
	"github.com/tracewarden/tracewarden/plugin"
)

func TestThePluginLosesNothingToKillsOrAnOutage(t *testing.T) {
	records, want := disorderedTraffic(t, 5000)
	for name, c := range map[string]struct {
		server       testserver.Server
		kills        int
		down, backUp int
	}{
		"50 kills":               {testserver.Elasticsearch(t), 50, -1, -1},
		"an outage and 10 kills": {testserver.OpenSearch(t), 10, 30, 70},
	} {
		t.Run(name, func(t *testing.T) {
			c.server.DeleteAlerts(t)
			h := startHost(t, plugin.Options{StateFolder: t.TempDir(), ConfigYAML: "elasticsearch: {url: " + c.server.URL + "}"})
			h.sendThroughKills(records, c.kills, func(batch int) {
				switch batch {
				case c.down:
					c.server.Kill(t)
				case c.backUp:
					c.server.Start(t)
				}
			})
			eventually(t, "all is delivered", func() bool { return h.flush() == 0 })
			if diff := difference(t, c.server, want); diff != "" {
				t.Errorf("%.3000s", diff)
			}
			h.mustEqual(want)
		})
	}
}
