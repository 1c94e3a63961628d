//go:build integration

package elastic

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/elastic/go-elasticsearch/v8/esapi"

	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/internal/sink/undelivered"
	"github.com/tracewarden/tracewarden/internal/testserver"
)

const templatePath = "/_index_template/" + templateName

// fullAlert has a value in every mapped field.
func fullAlert(t *testing.T) (sink.Document, map[string]any) {
	text, err := os.ReadFile("testdata/alert.json")
	if err != nil {
		t.Fatal(err)
	}
	var body map[string]any
	if err := json.Unmarshal(text, &body); err != nil {
		t.Fatal(err)
	}
	doc := documents(1)[0]
	doc.Body = text
	return doc, body
}

// mapLeaves replaces each value under node by what visit returns for it.
func mapLeaves(node any, field string, visit func(field string, value any) any) any {
	switch node := node.(type) {
	case map[string]any:
		for key, child := range node {
			node[key] = mapLeaves(child, strings.TrimPrefix(field+"."+key, "."), visit)
		}
	case []any:
		for i, child := range node {
			node[i] = mapLeaves(child, field, visit)
		}
	default:
		return visit(field, node)
	}
	return node
}

func realWriter(t *testing.T, s testserver.Server) *Writer {
	return newWriter(t, Config{URL: s.URL}, io.Discard)
}

func deleteTemplate(t *testing.T, s testserver.Server) {
	s.Do(t, http.MethodPut, templatePath, template, nil)
	s.Do(t, http.MethodDelete, templatePath, "", nil)
}

func TestRealTemplateIsUpgradedButNeverDowngraded(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		defer deleteTemplate(t, s)
		for before, after := range map[int]int{0: templateVersion, 9999: 9999} {
			installed := fmt.Sprintf(`{"index_patterns":["%s*"],"version":%d}`, indexPrefix, before)
			s.Do(t, http.MethodPut, templatePath, installed, nil)
			w := realWriter(t, s)
			mustWrite(t, w, documents(1)...)
			header, _, err := w.installedTemplate(t.Context())
			want(t, "error", err, nil)
			want(t, "version", header.Version, after)
		}
	})
}

func TestRealAlertIsFoundByEveryField(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		deleteTemplate(t, s)
		// Elasticsearch's own claim on log names, which the test server lacks.
		const claim = `{"index_patterns":["logs-*-*"],"priority":100,"data_stream":{}}`
		s.Do(t, http.MethodPut, "/_index_template/logs", claim, nil)
		defer s.Do(t, http.MethodDelete, "/_index_template/logs", "", nil)

		doc, body := fullAlert(t)
		other := documents(2)[1]
		other.Body = []byte(`{"event":{},"unmapped":"value"}`)
		mustWrite(t, realWriter(t, s), doc, other)
		mapLeaves(body, "", func(field string, value any) any {
			if field != "tracewarden.next_steps" {
				want(t, "hits for "+field, len(s.Find(t, field, fmt.Sprint(value))), 1)
			}
			return value
		})
		want(t, "hits for a network", len(s.Find(t, "source.ip", "203.0.113.0/24")), 1)
		want(t, "hits for part of a keyword", len(s.Find(t, "rule.name", "Critical")), 0)
		want(t, "hits for an unmapped field", len(s.Find(t, "unmapped", "value")), 0)

		const query = `{"query":{"bool":{"filter":[` +
			`{"term":{"event.kind":"alert"}},{"range":{"event.ingested":{"gte":"now-2m"}}}]}}}`
		var recent struct{ Count int }
		s.Do(t, http.MethodPost, "/logs-*/_count", query, &recent)
		want(t, "hits for the query of External Alerts", recent.Count, 1)
	})
}

func TestRealReplaysLeaveOneDocumentAtItsHighestVersion(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		w := realWriter(t, s)
		doc := documents(1)[0]
		for i, step := range []struct {
			write   int64 // the version that is written
			version int64 // the version that is then stored
			from    int   // the step whose body is then stored
		}{
			{write: 2, version: 2, from: 0},
			{write: 2, version: 2, from: 0},
			{write: 1, version: 2, from: 0},
			{write: 5, version: 5, from: 3},
			{write: 2, version: 5, from: 3},
		} {
			doc.Version = step.write
			doc.Body = fmt.Appendf(nil, `{"event":{},"step":%d}`, i)
			mustWrite(t, w, doc)
			alerts := s.Alerts(t)
			got := alerts[doc.ID]
			want(t, "documents", len(alerts), 1)
			want(t, "index", got.Index, "logs-tracewarden.alerts.2026.03")
			want(t, "version", got.Version, step.version)
			mark := fmt.Sprintf(`"step":%d`, step.from)
			want(t, "body is from the right write", strings.Contains(string(got.Source), mark), true)
		}
	})
}

func TestRealServerAcceptsHostileText(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		texts := []string{
			strings.Repeat("x", 40000),
			strings.Repeat("😀", 10000),
			"",
			"\x00\x1b\n{\"index\":{}}\n",
			"fe80::1%eth0",
		}
		docs := documents(len(texts) + 1)
		for i, text := range texts {
			_, body := fullAlert(t)
			mapLeaves(body, "", func(field string, value any) any {
				if _, ok := value.(string); ok && field != "@timestamp" {
					return text
				}
				return value
			})
			docs[i].Body, _ = json.Marshal(body)
		}
		docs[len(texts)].Body = []byte("{\"event\":{\"action\":\"\xff \\ud800\"}}")
		mustWrite(t, realWriter(t, s), docs...)
		want(t, "documents", len(s.Alerts(t)), len(docs))
	})
}

func TestRealRejectionIsPermanentAndAlone(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		docs := documents(3)
		docs[1].Body = []byte(`{"event":{"severity":"high"}}`)
		wantFailures(t, realWriter(t, s).Write(t.Context(), docs), true, "event.severity", "a1")
		want(t, "documents", len(s.Alerts(t)), 2)
	})
}

// outage times a kill: it sends on due as a writer's second bulk request leaves,
// and holds the later ones until over is closed.
type outage struct {
	esapi.Transport
	requests  int
	due, over chan struct{}
}

func (o *outage) Perform(r *http.Request) (*http.Response, error) {
	if !isBulk(r) {
		return o.Transport.Perform(r)
	}
	o.requests++
	if o.requests == 2 {
		o.due <- struct{}{}
	} else if o.requests > 2 {
		select {
		case <-o.over:
		case <-r.Context().Done():
		}
	}
	return o.Transport.Perform(r)
}

func TestRealServerKilledMidWriteLosesAndDoublesNothing(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		full, _ := fullAlert(t)
		docs := documents(6000)
		for i := range docs {
			docs[i].Body = full.Body
			docs[i].Time = docs[i].Time.AddDate(0, i%2, 0)
		}
		patient := newWriter(t, Config{URL: s.URL, RetryFor: 3 * time.Minute}, io.Discard)
		hasty := newWriter(t, Config{URL: s.URL, RetryFor: time.Millisecond}, io.Discard)
		due := make(chan struct{}, 2)
		killed := make(chan struct{})
		for _, w := range []*Writer{patient, hasty} {
			mustWrite(t, w, docs[:2]...)
			w.client.transport = &outage{Transport: w.client.transport, due: due, over: killed}
		}

		// One writer outlasts the outage; the other gives up and leaves its half to Resend.
		waited := make(chan []sink.Failure, 1)
		gaveUp := make(chan []sink.Failure, 1)
		go func() { waited <- patient.Write(t.Context(), docs[:3000]) }()
		go func() { gaveUp <- hasty.Write(t.Context(), docs[3000:]) }()
		for range 2 {
			select {
			case <-due:
			case <-time.After(time.Minute):
				t.Fatal("a writer never sent its second batch")
			}
		}
		s.Kill(t)
		close(killed)
		var kept []sink.Document
		for _, failure := range <-gaveUp {
			want(t, "permanent", failure.Permanent, false)
			kept = append(kept, failure.Document)
		}
		if len(waited) > 0 || len(kept) == 0 {
			t.Fatal("a write finished before the server was killed")
		}
		path := tempFile(t, "")
		want(t, "keep", undelivered.Keep(path, kept), nil)

		s.Start(t)
		wantFailures(t, <-waited, false, "")
		result, err := undelivered.Resend(t.Context(), path, patient, nil)
		want(t, "resend", fmt.Sprint(result.Sent, len(result.Left), err), fmt.Sprint(len(kept), 0, nil))
		want(t, "documents", len(s.Alerts(t)), len(docs))
	})
}

func TestRealCredentialsAreChecked(t *testing.T) {
	s := testserver.Elasticsearch(t)
	s.DeleteAlerts(t)
	for _, config := range []Config{
		{URL: s.URL, Username: "tester", PasswordFile: tempFile(t, "wrong")},
		{URL: s.URL, APIKeyFile: tempFile(t, "unknown:key")},
	} {
		wantFailures(t, newWriter(t, config, io.Discard).Write(t.Context(), documents(1)), false, "401", "a0")
	}
	want(t, "documents", len(s.Alerts(t)), 0)

	// The user of scripts/servers/elasticsearch.sh.
	config := Config{URL: s.URL, Username: "tester", PasswordFile: tempFile(t, "password")}
	mustWrite(t, newWriter(t, config, io.Discard), documents(1)...)
	want(t, "documents", len(s.Alerts(t)), 1)
}
