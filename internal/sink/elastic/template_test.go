package elastic

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
)

func TestTemplateAgreesWithTheCode(t *testing.T) {
	var got struct {
		Version  int
		Priority int
		Patterns [2]string `json:"index_patterns"`
	}
	if err := json.Unmarshal([]byte(template), &got); err != nil {
		t.Fatal(err)
	}
	want(t, "version", got.Version, templateVersion)
	want(t, "priority", got.Priority, defaultPriority)
	want(t, "patterns", got.Patterns, [2]string{indexPrefix + "*", ledgerIndex})
	keywords := strings.Count(template, `"keyword"`)
	want(t, "keywords with ignore_above", strings.Count(template, `"keyword", "ignore_above"`), keywords)
}

func TestTemplateIsInstalledOnceBeforeTheFirstWrite(t *testing.T) {
	f := newFake(t)
	w := newWriter(t, Config{URL: f.URL + "/proxy/"}, io.Discard)
	mustWrite(t, w, documents(1)...)
	mustWrite(t, w, documents(1)...)
	const path = " /proxy/_index_template/" + templateName
	const write = ", POST /proxy/" + ledgerIndex + "/_mget, POST /proxy/_bulk"
	const requests = "GET" + path + ", PUT" + path + write + write
	want(t, "requests", strings.Join(f.requests, ", "), requests)
}

func TestInstalledTemplates(t *testing.T) {
	const (
		older = `{"version":0}`
		newer = `{"version":9999}`
	)
	for _, c := range []struct{ name, before, forbid, after, warning string }{
		{name: "an older one is upgraded", before: older, after: template},
		{name: "a newer one is kept", before: newer, after: newer},
		{name: "the current one needs no right to write it", before: template, forbid: http.MethodPut, after: template},
		{
			name:    "one that may not be read is trusted",
			before:  older,
			forbid:  http.MethodGet,
			after:   older,
			warning: "not allowed to read",
		},
		{
			name:    "one that may not be upgraded is used",
			before:  older,
			forbid:  http.MethodPut,
			after:   older,
			warning: "not allowed to upgrade",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFake(t)
			f.template = c.before
			f.refuse(c.forbid, http.StatusForbidden)
			var logs strings.Builder
			mustWrite(t, newWriter(t, Config{URL: f.URL}, &logs), documents(1)...)
			want(t, "template", compact(t, f.template), compact(t, c.after))
			warned := strings.Contains(logs.String(), `"warn"`)
			shouldWarn := c.warning != ""
			if warned != shouldWarn || !strings.Contains(logs.String(), c.warning) {
				t.Errorf("got log %q, want warning %q", logs.String(), c.warning)
			}
		})
	}
}

func TestNothingIsWrittenWhileTheTemplateIsKnownToBeMissing(t *testing.T) {
	f := newFake(t)
	f.refuse(http.MethodPut, http.StatusForbidden)
	w := f.writer(t)
	wantFailures(t, w.Write(t.Context(), documents(1)), false, "install index template", "a0")
	want(t, "stored", len(f.stored), 0)

	f.intercept = nil
	mustWrite(t, w, documents(1)...)
	want(t, "template", f.template, compact(t, template))
}

func TestAnotherKindOfServerGetsNoAlerts(t *testing.T) {
	f := newFake(t)
	f.refuse(http.MethodGet, http.StatusOK)
	wantFailures(t, f.writer(t).Write(t.Context(), documents(1)), false, "check the URL", "a0")
	want(t, "requests", len(f.requests), 1)
}

func compact(t *testing.T, text string) string {
	t.Helper()
	var out bytes.Buffer
	if err := json.Compact(&out, []byte(text)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestTheTemplatesPriority(t *testing.T) {
	for name, c := range map[string]struct {
		installed  templateHeader
		configured int
		want       int
	}{
		"the released one is replaced": {installed: templateHeader{Version: 2, Priority: 501}, want: defaultPriority},
		"an administrator's is kept":   {installed: templateHeader{Version: 2, Priority: 900}, want: 900},
		"the setting changes that of a current template": {
			installed:  templateHeader{Version: templateVersion, Priority: defaultPriority},
			configured: 620,
			want:       620,
		},
		"a newer template is left alone": {
			installed:  templateHeader{Version: 99, Priority: 5},
			configured: 620,
			want:       5,
		},
	} {
		f := newFake(t)
		f.template = fmt.Sprintf(`{"version":%d,"priority":%d}`, c.installed.Version, c.installed.Priority)
		w := newWriter(t, Config{URL: f.URL, TemplatePriority: c.configured}, io.Discard)
		mustWrite(t, w, documents(1)...)
		got, _, err := w.installedTemplate(t.Context())
		want(t, "error", err, nil)
		want(t, name, got.Priority, c.want)
	}
}

func TestServerlessGetsTheTemplateWithoutSettings(t *testing.T) {
	f := newFake(t)
	f.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		body, _ := io.ReadAll(r.Body)
		if !bytes.Contains(body, []byte(`"settings"`)) {
			return false
		}
		w.WriteHeader(http.StatusBadRequest)
		_, _ = io.WriteString(w, `{"error":{"type":"illegal_argument_exception","reason":"invalid template",`+
			`"caused_by":{"type":"illegal_argument_exception",`+
			`"reason":"Settings [index.number_of_shards] are not available when running in serverless mode"}}}`)
		return true
	}
	mustWrite(t, f.writer(t), documents(1)...)
	_, mappings, _ := strings.Cut(compact(t, template), `"mappings"`)
	want(t, "has the mappings", strings.HasSuffix(f.template, `"template":{"mappings"`+mappings), true)
}
