package rules_test

import (
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/rules"
)

// detailOf returns the detail of rule a's one match, on any event.
func detailOf(t *testing.T, files map[string]string) string {
	t.Helper()
	o := options(files)
	o.Only = []string{"a"}
	results := load(t, o).NewEvaluator().Evaluate(new(call("iam", "ListUsers")))
	if len(results) != 1 || len(results[0].Matches) != 1 {
		t.Fatalf("got %v", results)
	}
	return results[0].Matches[0].Detail
}

func TestIDsInDataAndSettingsStayAsWritten(t *testing.T) {
	cases := []struct{ yaml, want string }{
		{yaml: `{012345678901: a, 012345670123: b}`, want: `{"012345670123":"b","012345678901":"a"}`},
		{yaml: `{123456789012: {000000000000: a}}`, want: `{"123456789012":{"000000000000":"a"}}`},
		{yaml: `{1e3: a, 0x10: b, 2026-03-02: c}`, want: `{"0x10":"b","1e3":"a","2026-03-02":"c"}`},
		{yaml: `[012345678901, 012345670123]`, want: `["012345678901","012345670123"]`},
		{yaml: `[104532876543210987654]`, want: `["104532876543210987654"]`},
		{yaml: `[0, 0.5, 10, 107374182400, true, null, !!int 010]`, want: `[0,0.5,10,107374182400,true,null,8]`},
		{yaml: `[&id 012345678901, {*id : a}]`, want: `["012345678901",{"012345678901":"a"}]`},
		{yaml: `[&base {01: a}, {<<: *base, 02: b}]`, want: `[{"01":"a"},{"01":"a","02":"b"}]`},
	}
	const body = `match contains {"detail": json.marshal([data.ids, data.config.settings.a.ids])}`
	for _, c := range cases {
		got := detailOf(t, map[string]string{
			"ids/data.yaml": c.yaml,
			"a.rego":        module("a", ", settings: {ids: "+c.yaml+"}", body),
		})
		if want := "[" + c.want + "," + c.want + "]"; got != want {
			t.Errorf("%s:\n got %s\nwant %s", c.yaml, got, want)
		}
	}
}

func TestASigmaRuleIsNotTakenForData(t *testing.T) {
	const detection = "detection:\n  chosen: {eventName: DeleteUser}\n  condition: chosen\n"
	for name, text := range map[string]string{
		"plain.yml":        "title: Gone\nlogsource: {product: aws}\n" + detection,
		"aws/nested.yaml":  "title: Gone\n" + detection,
		"collection.yml":   "action: global\ntitle: Gone\n---\nlogsource: {product: aws}\n" + detection,
		"correlation.yml":  "title: Many\ncorrelation: {type: event_count, rules: [gone], timespan: 1h}\n",
		"filter.yml":       "title: Not ours\nlogsource: {product: aws}\nfilter: {rules: [gone], condition: x}\n",
		"operations/x.yml": "title: Gone\nlogsource: {product: aws}\n" + detection,
	} {
		_, err := rules.Load(options(map[string]string{name: text}))
		if err == nil || !strings.Contains(err.Error(), "mine/"+name+": this is a Sigma rule") {
			t.Errorf("%s: got %v", name, err)
		}
	}
	load(t, options(map[string]string{"team.yaml": "title: Our team\ndetection: {owner: ann}\n"}))
}

func TestOnlyATechniqueThatCanExistLoads(t *testing.T) {
	for id, loads := range map[string]bool{
		"T1078.004": true,
		"T1546.018": true,
		"T1086":     true, // retired
		"T0812":     true, // of ATT&CK for ICS
		"T1702.001": true, // newer than the built-in data
		"T7001":     true, // named in the folder's data
		"T9999":     false,
		"T1999":     false,
		"T0000":     false,
		"T1078.999": false,
		"T1078.000": false,
	} {
		_, err := rules.Load(options(map[string]string{
			"attack/data.yaml": "techniques: {T7001: {name: Our own}}",
			"a.rego":           module("a", ", attack: ["+id+"]", `match contains {}`),
		}))
		refused := err != nil && strings.Contains(err.Error(), "a.rego:1: attack: ATT&CK has no technique "+id)
		if (loads && err != nil) || (!loads && !refused) {
			t.Errorf("%s: got %v", id, err)
		}
	}
}
