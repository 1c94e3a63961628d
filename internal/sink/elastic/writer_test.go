package elastic

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/sink"
)

func TestWriteSendsVersionedDocumentsToTheMonthInUTC(t *testing.T) {
	f := newFake(t)
	const body = "{\n\"n\": 9007199254740993,\n\"event\": {\"kind\": \"al\xffert\", \"ingested\": \"stale\"}}"
	mustWrite(t, f.writer(t), sink.Document{
		ID:      "a",
		Time:    time.Date(2026, 1, 1, 3, 0, 0, 0, time.FixedZone("", 8*3600)),
		Version: 7,
		Body:    json.RawMessage(body),
	})
	got := f.stored["a"]
	stamp := ingested(t, got.source).Format("2006-01-02T15:04:05.000Z")
	source := `{"event":{"ingested":"` + stamp + "\",\"kind\":\"al\uFFFDert\"},\"n\":9007199254740993}"
	want(t, "stored", got, received{
		Index:       "logs-tracewarden.alerts.2025.12",
		ID:          "a",
		Version:     7,
		VersionType: "external",
		source:      source,
	})
}

func ingested(t *testing.T, source string) time.Time {
	t.Helper()
	var doc struct{ Event struct{ Ingested time.Time } }
	if err := json.Unmarshal([]byte(source), &doc); err != nil {
		t.Fatal(err)
	}
	return doc.Event.Ingested
}

func TestWriteOfNothingSendsNothing(t *testing.T) {
	f := newFake(t)
	mustWrite(t, f.writer(t))
	want(t, "requests", len(f.requests), 0)
}

func TestAConflictCountsAsStored(t *testing.T) {
	mustWrite(t, newFake(t).writer(t), append(documents(2), documents(2)...)...)
}

func TestBatchesAreBounded(t *testing.T) {
	large := documents(3)
	for i := range large {
		large[i].Body = padded(maxBatchBytes * 2 / 5)
	}
	for name, docs := range map[string][]sink.Document{"by count": documents(maxBatchDocuments + 1), "by size": large} {
		t.Run(name, func(t *testing.T) {
			f := newFake(t)
			mustWrite(t, f.writer(t), docs...)
			want(t, "bulk requests", f.bulkRequests(), 2)
			want(t, "stored", len(f.stored), len(docs))
		})
	}
}

func TestOnlyBusyItemsAreRetriedEachWithAFreshIngestedTime(t *testing.T) {
	for _, status := range []int{429, 500, 503} {
		f := newFake(t)
		f.itemStatus = func(id string, attempt int) int {
			if id == "a1" && attempt < 3 {
				return status
			}
			return 0
		}
		mustWrite(t, f.writer(t), documents(3)...)
		want(t, "stored", len(f.stored), 3)
		want(t, "attempts for a0", len(f.attempts["a0"]), 1)
		if ingested(t, f.attempts["a1"][0].source).Equal(ingested(t, f.attempts["a1"][2].source)) {
			t.Error("event.ingested was not renewed")
		}
	}
}

func TestARefusedItemIsNotRetriedAndDoesNotStopTheOthers(t *testing.T) {
	for _, c := range []struct {
		status    int
		kind      string
		permanent bool
	}{
		{status: 400, kind: "document_parsing_exception", permanent: true},
		{status: 400, kind: "some_future_exception"},
		{status: 404, kind: indexNotFound},
		{status: 403, kind: notAuthorized},
	} {
		f := newFake(t)
		f.itemError = c.kind
		f.itemStatus = func(id string, _ int) int { return map[string]int{"a1": c.status}[id] }
		wantFailures(t, f.writer(t).Write(t.Context(), documents(3)), c.permanent, c.kind+": by the test", "a1")
		want(t, "stored", len(f.stored), 2)
		want(t, "bulk requests", f.bulkRequests(), 1)
	}
}

func TestMalformedDocumentsAreNotSent(t *testing.T) {
	docs := documents(7)
	docs[0].ID = ""
	docs[1].ID = strings.Repeat("x", maxIDBytes+1)
	docs[2].Version = -1
	docs[3].Body = json.RawMessage(`{"event":`)
	docs[4].Body = json.RawMessage(`{"event":null}`)
	docs[5].Body = json.RawMessage(`null`)
	f := newFake(t)
	wantFailures(t, f.writer(t).Write(t.Context(), docs), true, "", "", docs[1].ID, "a2", "a3", "a4", "a5")
	want(t, "sent", len(f.attempts), 1)
}

func TestFailedRequestsAreRetried(t *testing.T) {
	status := func(code int) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
	}
	body := func(text string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, text) }
	}
	const (
		a0 = `{"index":{"_id":"a0","status":201}}`
		a1 = `{"index":{"_id":"a1","status":201}}`
	)
	for name, fault := range map[string]http.HandlerFunc{
		"429":                  status(429),
		"500":                  status(500),
		"503":                  status(503),
		"a dropped connection": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"a timeout":            func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		"a cut-off answer":     body(`{"items":[` + a0),
		"too few items":        body(`{"items":[` + a0 + `]}`),
		"too many items":       body(`{"items":[` + a0 + `,` + a1 + `,` + a1 + `]}`),
		"items for other ids":  body(`{"items":[` + a1 + `,` + a0 + `]}`),
	} {
		t.Run(name, func(t *testing.T) {
			f := newFake(t)
			faults := 0
			f.intercept = func(w http.ResponseWriter, r *http.Request) bool {
				if !isBulk(r) || faults == 1 {
					return false
				}
				faults++
				fault(w, r)
				return true
			}
			mustWrite(t, newWriter(t, Config{URL: f.URL, Timeout: 200 * time.Millisecond}, io.Discard), documents(2)...)
			f.Close()
			want(t, "stored", len(f.stored), 2)
		})
	}
}

func TestTooLargeRequestsAreHalvedUntilOneDocumentIsLeft(t *testing.T) {
	f := newFake(t)
	f.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		if !isBulk(r) || r.ContentLength <= 1000 {
			return false
		}
		w.WriteHeader(http.StatusRequestEntityTooLarge)
		return true
	}
	docs := documents(40)
	docs[17].Body = padded(2000)
	wantFailures(t, f.writer(t).Write(t.Context(), docs), true, "413", "a17")
	want(t, "stored", len(f.stored), 39)
}

func TestRequestsThatAreResetAreHalved(t *testing.T) {
	f := newFake(t)
	f.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		if r.ContentLength <= 2*minCutBatchBytes {
			return false
		}
		conn, _, _ := http.NewResponseController(w).Hijack()
		_ = conn.(*net.TCPConn).SetLinger(0)
		_ = conn.Close()
		return true
	}
	docs := documents(8)
	for i := range docs {
		docs[i].Body = padded(minCutBatchBytes / 2)
	}
	mustWrite(t, f.writer(t), docs...)
}

func TestWriteGivesUpWithoutProgress(t *testing.T) {
	t.Run("on a server that is down", func(t *testing.T) {
		f := newFake(t)
		f.Close()
		w := newWriter(t, Config{URL: f.URL, RetryFor: 20 * time.Millisecond}, io.Discard)
		wantFailures(t, w.Write(t.Context(), documents(2)), false, "gave up after 20ms", "a0", "a1")
	})
	t.Run("on an item that stays busy", func(t *testing.T) {
		f := newFake(t)
		f.itemStatus = func(id string, _ int) int { return map[string]int{"a0": 429}[id] }
		w := newWriter(t, Config{URL: f.URL, RetryFor: 20 * time.Millisecond}, io.Discard)
		wantFailures(t, w.Write(t.Context(), documents(2)), false, "429", "a0")
	})
	t.Run("whatever Retry-After asks", func(t *testing.T) {
		f := newFake(t)
		f.intercept = func(w http.ResponseWriter, _ *http.Request) bool {
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(http.StatusTooManyRequests)
			return true
		}
		w := newWriter(t, Config{URL: f.URL, RetryFor: 20 * time.Millisecond}, io.Discard)
		wantFailures(t, w.Write(t.Context(), documents(1)), false, "429", "a0")
	})
}

func TestProgressRenewsTheRetryBudget(t *testing.T) {
	f := newFake(t)
	f.itemStatus = func(id string, attempt int) int {
		if id == fmt.Sprint("a", attempt-1) {
			return 0
		}
		return 429
	}
	w := newWriter(t, Config{URL: f.URL, RetryFor: time.Millisecond}, io.Discard)
	mustWrite(t, w, documents(10)...)
}

func TestARefusedRequestEndsTheWriteAtOnce(t *testing.T) {
	for status, text := range map[int]string{
		401: "check the API key",
		403: "check the privileges",
		400: "400",
		302: "redirects are not followed",
	} {
		f := newFake(t)
		f.intercept = func(w http.ResponseWriter, r *http.Request) bool {
			if isBulk(r) {
				w.WriteHeader(status)
			}
			return isBulk(r)
		}
		wantFailures(t, f.writer(t).Write(t.Context(), documents(2)), false, text, "a0", "a1")
		want(t, "bulk requests", f.bulkRequests(), 1)
	}
}

func TestWriteStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	f := newFake(t)
	f.intercept = func(_ http.ResponseWriter, r *http.Request) bool {
		if isBulk(r) {
			cancel()
			<-r.Context().Done()
		}
		return isBulk(r)
	}
	failures := f.writer(t).Write(ctx, documents(1))
	wantFailures(t, failures, false, "", "a0")
	want(t, "cancelled", errors.Is(failures[0].Err, context.Canceled), true)
}
