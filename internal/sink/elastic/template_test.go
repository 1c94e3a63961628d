package elastic

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"
)

func TestTemplateAgreesWithTheCode(t *testing.T) {
	var got struct {
		Version  int
		Patterns [1]string `json:"index_patterns"`
	}
	if err := json.Unmarshal([]byte(template), &got); err != nil {
		t.Fatal(err)
	}
	want(t, "version", got.Version, templateVersion)
	want(t, "pattern", got.Patterns[0], indexPrefix+"*")
	keywords := strings.Count(template, `"keyword"`)
	want(t, "keywords with ignore_above", strings.Count(template, `"keyword", "ignore_above"`), keywords)
}

func TestTemplateIsInstalledOnceBeforeTheFirstWrite(t *testing.T) {
	f := newFake(t)
	w := newWriter(t, Config{URL: f.URL + "/proxy/"}, io.Discard)
	mustWrite(t, w, documents(1)...)
	mustWrite(t, w, documents(1)...)
	const path = " /proxy/_index_template/" + templateName
	const requests = "GET" + path + ", PUT" + path + ", POST /proxy/_bulk, POST /proxy/_bulk"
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
			want(t, "template", f.template, c.after)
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
	want(t, "template", f.template, template)
}

func TestAnotherKindOfServerGetsNoAlerts(t *testing.T) {
	f := newFake(t)
	f.refuse(http.MethodGet, http.StatusOK)
	wantFailures(t, f.writer(t).Write(t.Context(), documents(1)), false, "check the URL", "a0")
	want(t, "requests", len(f.requests), 1)
}
