package main_test

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
)

// A fakeSearch is just enough of Elasticsearch, on loopback, to show what the binary sends. It starts without a
// template, keeps the last alert that it is sent for each id, and remembers no withdrawal.
type fakeSearch struct {
	t   *testing.T
	url string

	mu        sync.Mutex
	down      bool
	template  []byte
	documents map[string]string // by id
}

func newFakeSearch(t *testing.T) *fakeSearch {
	s := &fakeSearch{t: t, documents: map[string]string{}}
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	s.url = server.URL
	return s
}

// config returns the configuration that sends alerts here, and gives up at once if that fails.
func (s *fakeSearch) config() string {
	return "elasticsearch: {retry_for: 10ms, url: '" + s.url + "'}"
}

// goDown has every later request answered with 503.
func (s *fakeSearch) goDown() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.down = true
}

func (s *fakeSearch) installedTemplate() []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.template
}

// stored returns a copy of the documents by id.
func (s *fakeSearch) stored() map[string]string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.documents)
}

func (s *fakeSearch) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	w.Header().Set("Content-Type", "application/json")
	var err error
	switch {
	case s.down:
		w.WriteHeader(http.StatusServiceUnavailable)
	case r.URL.Path == "/_bulk":
		err = s.bulk(w, r.Body)
	case strings.HasSuffix(r.URL.Path, "/_mget"):
		w.WriteHeader(http.StatusNotFound)
		_, err = io.WriteString(w, `{"error":{"type":"index_not_found_exception"}}`)
	case r.Method == http.MethodPut && strings.HasPrefix(r.URL.Path, "/_index_template/"):
		s.template, err = io.ReadAll(r.Body)
	default:
		w.WriteHeader(http.StatusNotFound)
	}
	if err != nil {
		s.t.Errorf("%s %s: %v", r.Method, r.URL, err)
	}
}

// A bulkItem is both an action of a bulk request and its result. Its one key is "index" or "delete".
type bulkItem map[string]*struct {
	Index  string `json:"_index"`
	ID     string `json:"_id"`
	Status int    `json:"status"`
}

func (s *fakeSearch) bulk(answer io.Writer, request io.Reader) error {
	var items []bulkItem
	for lines := json.NewDecoder(request); lines.More(); {
		var item bulkItem
		if err := lines.Decode(&item); err != nil {
			return err
		}
		if action := item["delete"]; action != nil {
			delete(s.documents, action.ID)
			action.Status = http.StatusOK
		}
		if action := item["index"]; action != nil {
			var document json.RawMessage
			if err := lines.Decode(&document); err != nil {
				return err
			}
			if strings.HasPrefix(action.Index, "logs-tracewarden.alerts.") {
				s.documents[action.ID] = string(document)
			}
			action.Status = http.StatusCreated
		}
		items = append(items, item)
	}
	return json.NewEncoder(answer).Encode(map[string]any{"items": items})
}

// withoutIngested decodes an alert, less the one field that is added on the way to Elasticsearch.
func withoutIngested(t testing.TB, text []byte) map[string]any {
	t.Helper()
	var document map[string]any
	decode(t, text, &document)
	delete(document["event"].(map[string]any), "ingested")
	return document
}
