package testserver

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

const (
	alertIndices = "logs-tracewarden.alerts.*"
	// withdrawalsIndex has a wildcard so that it need not exist.
	withdrawalsIndex = "tracewarden-withdrawn*"
	// maxHits is the most documents that a server returns for one search, by default.
	maxHits        = 10000
	requestTimeout = time.Minute
	retryPause     = 100 * time.Millisecond
)

// Stored is an alert document as the server holds it.
type Stored struct {
	ID      string          `json:"_id"`
	Index   string          `json:"_index"`
	Version int64           `json:"_version"`
	Source  json.RawMessage `json:"_source"`
}

// Alerts refreshes the alert indices and returns every document by id. An id
// that is in two indices fails the test.
func (s Server) Alerts(t testing.TB) map[string]Stored {
	t.Helper()
	return s.search(t, `{"match_all":{}}`)
}

// Find is like Alerts, for the documents in which field matches value.
func (s Server) Find(t testing.TB, field, value string) map[string]Stored {
	t.Helper()
	query, err := json.Marshal(map[string]any{"match": map[string]string{field: value}})
	if err != nil {
		t.Fatal(err)
	}
	return s.search(t, string(query))
}

func (s Server) search(t testing.TB, query string) map[string]Stored {
	t.Helper()
	s.Do(t, http.MethodPost, "/"+alertIndices+"/_refresh", "", nil)
	var answer struct {
		Hits struct {
			Total struct{ Value int }
			Hits  []Stored
		}
	}
	path := "/" + alertIndices + "/_search?allow_partial_search_results=false"
	body := fmt.Sprintf(`{"size":%d,"version":true,"track_total_hits":true,"query":%s}`, maxHits, query)
	s.Do(t, http.MethodPost, path, body, &answer)
	if total := answer.Hits.Total.Value; total > maxHits {
		t.Fatalf("%s: %d alerts, of which a search returns only %d", s.Name, total, maxHits)
	}
	found := map[string]Stored{}
	for _, hit := range answer.Hits.Hits {
		if other, ok := found[hit.ID]; ok {
			t.Fatalf("%s: alert %s is in both %s and %s", s.Name, hit.ID, other.Index, hit.Index)
		}
		found[hit.ID] = hit
	}
	return found
}

// DeleteAlerts deletes the alert indices and the record of withdrawals, and leaves the index template.
func (s Server) DeleteAlerts(t testing.TB) {
	t.Helper()
	// Elasticsearch 8 refuses to delete by wildcard.
	var indices map[string]json.RawMessage
	s.Do(t, http.MethodGet, "/"+alertIndices+","+withdrawalsIndex+"/_alias?expand_wildcards=all", "", &indices)
	for index := range indices {
		s.Do(t, http.MethodDelete, "/"+index, "", nil)
	}
}

// Do sends a JSON request, requires a 2xx answer, and decodes it into answer unless that is nil.
// It asks again while the server is unavailable, as it is for a search of an index that is just being created.
func (s Server) Do(t testing.TB, method, path, body string, answer any) {
	t.Helper()
	deadline := time.Now().Add(requestTimeout)
	status, data := s.send(t, method, path, body)
	for status == http.StatusServiceUnavailable && time.Now().Before(deadline) {
		time.Sleep(retryPause)
		status, data = s.send(t, method, path, body)
	}
	if status < http.StatusOK || status >= http.StatusMultipleChoices {
		t.Fatalf("%s: %s %s: %d: %s", s.Name, method, path, status, data)
	}
	if answer != nil {
		if err := json.Unmarshal(data, answer); err != nil {
			t.Fatalf("%s: %s %s: %v", s.Name, method, path, err)
		}
	}
}

func (s Server) send(t testing.TB, method, path, body string) (status int, data []byte) {
	t.Helper()
	request, err := http.NewRequest(method, s.URL+path, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	// A kept connection would be dead after Kill.
	request.Close = true
	client := &http.Client{Timeout: requestTimeout}
	response, err := client.Do(request)
	if err != nil {
		t.Fatalf("%s: %v", s.Name, err)
	}
	defer func() { _ = response.Body.Close() }()
	data, err = io.ReadAll(response.Body)
	if err != nil {
		t.Fatalf("%s: %s %s: %v", s.Name, method, path, err)
	}
	return response.StatusCode, data
}
