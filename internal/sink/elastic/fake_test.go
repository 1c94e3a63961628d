package elastic

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/tracewarden/tracewarden/internal/sink"
)

// fake is a cluster that stores documents and fails as told. Set its fields
// before a Write and read them after.
type fake struct {
	*httptest.Server

	// intercept may answer a request itself, and then returns true.
	intercept func(w http.ResponseWriter, r *http.Request) bool
	// itemStatus may fail the given attempt, counted from 1, to store a document.
	itemStatus func(id string, attempt int) int
	// itemError is the type of error of the items that fail.
	itemError string

	mu       sync.Mutex
	template string
	requests []string
	attempts map[string][]received
	stored   map[string]received
}

type received struct {
	Index       string `json:"_index"`
	ID          string `json:"_id"`
	Version     int64  `json:"version"`
	VersionType string `json:"version_type"`
	source      string
}

func newFake(t *testing.T) *fake {
	f := unstartedFake(t)
	f.Start()
	return f
}

func unstartedFake(t *testing.T) *fake {
	f := &fake{itemError: "injected", attempts: map[string][]received{}, stored: map[string]received{}}
	f.Server = httptest.NewUnstartedServer(f)
	f.Config.ErrorLog = log.New(io.Discard, "", 0)
	t.Cleanup(f.Close)
	return f
}

func (f *fake) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.requests = append(f.requests, r.Method+" "+r.URL.Path)
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	switch {
	case f.intercept != nil && f.intercept(w, r):
	case isBulk(r):
		f.bulk(w, body)
	case isLookUp(r):
		w.WriteHeader(http.StatusNotFound)
		_, _ = io.WriteString(w, `{"error":{"type":"index_not_found_exception"}}`)
	case r.Method == http.MethodPut:
		f.template = string(body)
	case f.template == "":
		w.WriteHeader(http.StatusNotFound)
	default:
		_, _ = fmt.Fprintf(w, `{"index_templates":[{"index_template":%s}]}`, f.template)
	}
}

func (f *fake) bulk(w http.ResponseWriter, body []byte) {
	var items []string
	lines := bytes.Split(body, []byte("\n"))
	for i := 0; i+2 < len(lines); i += 2 {
		var action struct{ Index received }
		_ = json.Unmarshal(lines[i], &action)
		doc := action.Index
		doc.source = string(lines[i+1])
		f.attempts[doc.ID] = append(f.attempts[doc.ID], doc)

		status := 0
		if f.itemStatus != nil {
			status = f.itemStatus(doc.ID, len(f.attempts[doc.ID]))
		}
		old, ok := f.stored[doc.ID]
		switch {
		case status != 0:
		case ok && old.Version >= doc.Version:
			status = http.StatusConflict
		default:
			f.stored[doc.ID] = doc
			status = http.StatusCreated
		}
		const item = `{"index":{"_id":%q,"status":%d,"error":{"type":%q,"reason":"by the test"}}}`
		items = append(items, fmt.Sprintf(item, doc.ID, status, f.itemError))
	}
	_, _ = fmt.Fprintf(w, `{"items":[%s]}`, strings.Join(items, ","))
}

// bulkRequests returns how many there have been.
func (f *fake) bulkRequests() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return strings.Count(strings.Join(f.requests, "\n"), "/_bulk")
}

// refuse answers every request of a method with status.
func (f *fake) refuse(method string, status int) {
	f.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		if r.Method == method {
			w.WriteHeader(status)
		}
		return r.Method == method
	}
}

func (f *fake) writer(t *testing.T) *Writer {
	return newWriter(t, Config{URL: f.URL}, io.Discard)
}

func isBulk(r *http.Request) bool { return strings.HasSuffix(r.URL.Path, "/_bulk") }

func isLookUp(r *http.Request) bool { return strings.HasSuffix(r.URL.Path, "/_mget") }

func TestMain(m *testing.M) {
	for _, name := range []string{envAPIKey, envUsername, envPassword} {
		_ = os.Unsetenv(name)
	}
	m.Run()
}

func newWriter(t *testing.T, config Config, logs io.Writer) *Writer {
	t.Helper()
	w, err := New(config, zerolog.New(logs))
	if err != nil {
		t.Fatal(err)
	}
	w.firstPause = 4 * time.Millisecond
	t.Cleanup(w.Close)
	return w
}

// documents returns alerts with the ids a0, a1 and so on.
func documents(n int) []sink.Document {
	docs := make([]sink.Document, n)
	for i := range docs {
		docs[i] = sink.Document{
			ID:      fmt.Sprint("a", i),
			Time:    time.Date(2026, 3, 4, 5, 6, 7, 0, time.UTC),
			Version: 1,
			Body:    json.RawMessage(`{"event":{"kind":"alert"}}`),
		}
	}
	return docs
}

func padded(size int) json.RawMessage {
	return fmt.Appendf(nil, `{"event":{},"message":%q}`, strings.Repeat("x", size))
}

func mustWrite(t *testing.T, w *Writer, docs ...sink.Document) {
	t.Helper()
	if failures := w.Write(t.Context(), docs); len(failures) > 0 {
		t.Fatalf("%d failures, the first: %v", len(failures), failures[0].Err)
	}
}

func wantFailures(t *testing.T, failures []sink.Failure, permanent bool, text string, ids ...string) {
	t.Helper()
	if len(failures) != len(ids) {
		t.Fatalf("got %d failures, want %v", len(failures), ids)
	}
	for i, f := range failures {
		if f.Document.ID != ids[i] || f.Permanent != permanent || !strings.Contains(f.Err.Error(), text) {
			t.Errorf("got %s, permanent %t, %q; want %s, permanent %t, %q",
				f.Document.ID, f.Permanent, f.Err, ids[i], permanent, text)
		}
	}
}

func want[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func tempFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
