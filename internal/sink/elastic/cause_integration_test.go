//go:build integration

package elastic

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/internal/testserver"
)

// march is the path of the index to which the tests' documents go.
const march = "/" + indexPrefix + "2026.03"

// A step is a request that changes the cluster.
type step struct{ method, path, body string }

func clusterSetting(name, value string) step {
	body := fmt.Sprintf(`{"persistent":{%q:%s}}`, name, value)
	return step{method: http.MethodPut, path: "/_cluster/settings", body: body}
}

func indexSetting(name, value string) step {
	body := fmt.Sprintf(`{"index.%s":%s}`, name, value)
	return step{method: http.MethodPut, path: march + "/_settings", body: body}
}

func (c step) do(t *testing.T, s testserver.Server) {
	t.Helper()
	s.Do(t, c.method, c.path, c.body, nil)
}

func TestRealFaultsOfTheClusterAreNotPermanent(t *testing.T) {
	create := step{method: http.MethodPut, path: march}
	dynamic := func(mode string) step {
		return step{method: http.MethodPut, path: march + "/_mapping", body: `{"dynamic":` + mode + `}`}
	}
	for name, c := range map[string]struct {
		spoil  []step
		mend   step
		advice string
	}{
		"the shard limit": {
			spoil: []step{
				{method: http.MethodPut, path: "/" + indexPrefix + "2026.02"},
				clusterSetting("cluster.max_shards_per_node", "1"),
			},
			mend:   clusterSetting("cluster.max_shards_per_node", "null"),
			advice: "raise cluster.max_shards_per_node",
		},
		"no automatic indices": {
			spoil:  []step{clusterSetting("action.auto_create_index", "false")},
			mend:   clusterSetting("action.auto_create_index", "null"),
			advice: "allow it in action.auto_create_index",
		},
		"a read-only cluster": {
			spoil:  []step{clusterSetting("cluster.blocks.read_only", "true")},
			mend:   clusterSetting("cluster.blocks.read_only", "null"),
			advice: "lift the block",
		},
		"a write block": {
			spoil:  []step{create, indexSetting("blocks.write", "true")},
			mend:   indexSetting("blocks.write", "null"),
			advice: "lift the block",
		},
		"the block of a full disk": {
			spoil:  []step{create, indexSetting("blocks.read_only_allow_delete", "true")},
			mend:   indexSetting("blocks.read_only_allow_delete", "null"),
			advice: "free some disk space",
		},
		"a closed index": {
			spoil:  []step{create, {method: http.MethodPost, path: march + "/_close"}},
			mend:   step{method: http.MethodPost, path: march + "/_open"},
			advice: "open the index",
		},
		"a missing pipeline": {
			spoil:  []step{create, indexSetting("default_pipeline", `"gone"`)},
			mend:   indexSetting("default_pipeline", "null"),
			advice: "create the pipeline",
		},
		"the field limit": {
			spoil:  []step{create, dynamic("true"), indexSetting("mapping.total_fields.limit", "1")},
			mend:   indexSetting("mapping.total_fields.limit", "null"),
			advice: "raise the index's limit",
		},
		"a strict mapping": {
			spoil:  []step{create, dynamic(`"strict"`)},
			mend:   dynamic("false"),
			advice: `set "dynamic" to false`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
				w := newWriter(t, Config{URL: s.URL, RetryFor: firstPause}, io.Discard)
				want(t, "error", w.ensureTemplate(t.Context(), &backoff{}), nil)
				docs := documents(1)
				docs[0].Body = []byte(`{"event":{},"unmapped":"value"}`)
				for _, change := range c.spoil {
					change.do(t, s)
				}
				failures := w.Write(t.Context(), docs)
				c.mend.do(t, s)
				wantFailures(t, failures, false, c.advice, "a0")
				mustWrite(t, w, docs...)
				want(t, "documents", len(s.Alerts(t)), 1)
			})
		})
	}
}

// An index that was made without the template can refuse a value from a log, which must not hold up other alerts.
func TestRealValuesThatDoNotFitTheMappingArePermanent(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		const mapping = `{"mappings":{"properties":{"n":{"type":"long"},"k":{"type":"keyword"},"o":{"type":"object"}}}}`
		s.Do(t, http.MethodPut, march, mapping, nil)
		docs := documents(4)
		docs[0].Body = []byte(`{"event":{},"n":"Limit of total fields, strict_dynamic_mapping_exception"}`)
		docs[1].Body = fmt.Appendf(nil, `{"event":{},"k":%q}`, strings.Repeat("x", 40000))
		docs[2].Body = []byte(`{"event":{},"o":"text"}`)
		wantFailures(t, realWriter(t, s).Write(t.Context(), docs), true, "400", "a0", "a1", "a2")
		want(t, "documents", len(s.Alerts(t)), 1)
	})
}

func putOtherTemplate(t *testing.T, s testserver.Server, priority int) {
	const path = "/_index_template/theirs"
	s.Do(t, http.MethodPut, path, fmt.Sprintf(`{"index_patterns":["logs-*"],"priority":%d}`, priority), nil)
	t.Cleanup(func() { s.Do(t, http.MethodDelete, path, "", nil) })
}

func TestRealReleasedTemplateIsUpgradedAndMakesRoomAt501(t *testing.T) {
	released, err := os.ReadFile("../../../cmd/detect/testdata/stored/template-1.json")
	if err != nil {
		t.Fatal(err)
	}
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		s.Do(t, http.MethodPut, templatePath, string(released), nil)
		w := realWriter(t, s)
		mustWrite(t, w, documents(1)...)
		header, _, err := w.installedTemplate(t.Context())
		want(t, "error", err, nil)
		want(t, "template", header, templateHeader{Version: templateVersion, Priority: defaultPriority})
		putOtherTemplate(t, s, formerPriority)
	})
}

func TestRealClashOfPrioritiesIsExplainedAndMendedByTheSetting(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		deleteTemplate(t, s)
		putOtherTemplate(t, s, defaultPriority)
		failures := realWriter(t, s).Write(t.Context(), documents(1))
		wantFailures(t, failures, false, "set template_priority to a higher number", "a0")
		wantFailures(t, failures, false, "[theirs]", "a0")

		// An older template still serves.
		s.Do(t, http.MethodPut, templatePath, `{"index_patterns":["`+indexPrefix+`*"],"priority":501,"version":2}`, nil)
		defer s.Do(t, http.MethodDelete, templatePath, "", nil)
		var logs strings.Builder
		mustWrite(t, newWriter(t, Config{URL: s.URL}, &logs), documents(1)...)
		want(t, "warned", strings.Contains(logs.String(), "cannot have priority 507"), true)

		w := newWriter(t, Config{URL: s.URL, TemplatePriority: 508}, io.Discard)
		mustWrite(t, w, documents(1)...)
		header, _, err := w.installedTemplate(t.Context())
		want(t, "error", err, nil)
		want(t, "template", header, templateHeader{Version: templateVersion, Priority: 508})
	})
}
