//go:build integration

package main_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"testing"

	"github.com/tracewarden/tracewarden/internal/testserver"
)

const templatePath = "/_index_template/tracewarden-alerts"

// An indexSample is what a cluster held after a release had scanned the first part of the log.
type indexSample struct {
	Template  json.RawMessage     `json:"template"`
	Documents []testserver.Stored `json:"documents"`
}

// Today's scan of the whole log has to replace some of the documents, leave some, and add some.
func TestStoredIndicesTakeTodaysAlerts(t *testing.T) {
	server := testserver.Elasticsearch(t)
	eachSample(t, "index-*.json", produceIndex, func(t *testing.T, path string) {
		var sample indexSample
		decode(t, read(t, path), &sample)
		server.DeleteAlerts(t)
		server.Do(t, http.MethodPut, templatePath, string(sample.Template), nil)
		t.Cleanup(func() { server.Do(t, http.MethodDelete, templatePath, "", nil) })
		for _, d := range sample.Documents {
			target := fmt.Sprintf("/%s/_doc/%s?version_type=external&version=%d", d.Index, d.ID, d.Version)
			server.Do(t, http.MethodPut, target, string(d.Source), nil)
		}

		today := detect(t, "scan", "--format", "ndjson", "--elasticsearch", server.URL, storedLogs)
		wantSameEssences(t, byID(t, today), documentsOf(t, server))
	})
}

func produceIndex(t *testing.T) []byte {
	server := testserver.Elasticsearch(t)
	server.DeleteAlerts(t)
	// A binary keeps a template of its own version or a later one, so the one that is there has to go first.
	server.Do(t, http.MethodPut, templatePath, `{"index_patterns": ["unused"]}`, nil)
	server.Do(t, http.MethodDelete, templatePath, "", nil)
	detect(t, "scan", "--elasticsearch", server.URL, "--until", readLogEnd, storedLogs)

	var answer struct {
		Templates []struct {
			Template json.RawMessage `json:"index_template"`
		} `json:"index_templates"`
	}
	server.Do(t, http.MethodGet, templatePath, "", &answer)
	sample := indexSample{Template: answer.Templates[0].Template}
	documents := server.Alerts(t)
	for _, id := range slices.Sorted(maps.Keys(documents)) {
		sample.Documents = append(sample.Documents, documents[id])
	}
	return indented(t, sample)
}

func TestStoredUndeliveredAlertsReachElasticsearch(t *testing.T) {
	eachSample(t, "undelivered-*.ndjson", produceUndelivered, func(t *testing.T, path string) {
		server := testserver.Elasticsearch(t)
		server.DeleteAlerts(t)
		resendSample(t, path, server.URL, func() map[string]string { return documentsOf(t, server) })
	})
}

// documentsOf returns the server's alerts by id. An id that is in two indices fails the test.
func documentsOf(t *testing.T, server testserver.Server) map[string]string {
	documents := map[string]string{}
	for id, stored := range server.Alerts(t) {
		documents[id] = string(stored.Source)
	}
	return documents
}
