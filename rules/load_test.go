package rules_test

import (
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

func TestMistakesAreNamedWithFileAndLine(t *testing.T) {
	cases := []struct{ custom, body, want string }{
		{
			body: `match contains {} if input.principal.nmae == "x"`,
			want: "r.rego:7: undefined ref: input.principal.nmae",
		},
		{
			body: `match contains {} if not input.sorce.ip`,
			want: "r.rego:7: undefined ref: input.sorce.ip",
		},
		{
			body: `match contains {} if input.category == "logon"`,
			want: `r.rego:7: input.category is never "logon"; it is one of login`,
		},
		{
			body: `match contains {} if input.service == "iam.amazonaws.com"`,
			want: "r.rego:7: input.service is never",
		},
		{
			body: `match contains {} if input.action == "CreateFunction20150331"`,
			want: "r.rego:7: input.action is never",
		},
		{
			body: `match contains {} if operation.done("critcal")`,
			want: `r.rego:7: data.operations has no table "critcal"; did you mean "critical"?`,
		},
		{
			body: `match contains {} if { input.action == "A"; input.action == "B" }`,
			want: "r.rego:7: no event can reach",
		},
		{
			body: `match contains {} if { operation.listed("critical"); input.action == "ListUsers" }`,
			want: "r.rego:7: no event can reach",
		},
		{
			body: `match contains {"keys": 1} if input.id`,
			want: `r.rego:7: a match has no member "keys"`,
		},
		{
			body: `match contains {"kyes": input.id} if input.id`,
			want: `r.rego:7: a match has no member "kyes"`,
		},
		{
			body: `match contains m if m := {"key": lower(input.id), "detial": input.action}`,
			want: `r.rego:7: a match has no member "detial"`,
		},
		{
			body: `match[k] contains {} if k := input.id`,
			want: "r.rego:7: match is a set",
		},
		{
			body: `match if input.id`,
			want: "r.rego:7: match is a set",
		},
		{
			body: `deny contains 1 if input.id`,
			want: "needs at least one `match",
		},
		{
			body: `match contains {} if http.send({"url": "http://127.0.0.1:1"})`,
			want: "r.rego:7: undefined function http.send",
		},
		{
			body: `match contains {} if net.lookup_ip_addr("localhost")`,
			want: "undefined function net.lookup_ip_addr",
		},
		{
			body: `match contains {} if time.now_ns() > 0`,
			want: "undefined function time.now_ns",
		},
		{
			body: `match contains {} if opa.runtime().env`,
			want: "undefined function opa.runtime",
		},
		{
			custom: ", atack: []",
			body:   `match contains {} if input.id`,
			want:   `r.rego:3: unknown key "atack"; did you mean "attack"?`,
		},
		{
			custom: ", group: {per: 5}",
			body:   `match contains {} if input.id`,
			want:   "r.rego:3: per takes a duration",
		},
		{
			custom: ", group: {count: 5}",
			body:   `match contains {} if input.id`,
			want:   "r.rego:1: group: count, distinct and sequence need within",
		},
		{
			custom: ", group: {by: [acount]}",
			body:   `match contains {} if input.id`,
			want:   `group.by: "acount"`,
		},
		{
			custom: ", message: '{whom}'",
			body:   `match contains {} if input.id`,
			want:   "message: {whom} is not one of",
		},
	}
	for _, c := range cases {
		_, err := rules.Load(options(map[string]string{"r.rego": module("r", c.custom, c.body)}))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s:\n got %v\nwant %s", c.custom, c.body, err, c.want)
		}
	}
}

func TestASourceReplacesRulesAndData(t *testing.T) {
	set := load(t, options(map[string]string{
		"burst.rego":           module("login_failure_burst", "", `match contains {} if operation.listed("critical")`),
		"operations/mine.yaml": "critical: {aws: {iam: [ListUsers]}}",
	}))
	for action, want := range map[string]int{"ListUsers": 1, "DeleteUser": 0} {
		e := normalize.Event{Cloud: "aws", Service: "iam", Action: action}
		if got := set.NewEvaluator().Evaluate(&e); len(got) != want {
			t.Errorf("%s: %v", action, got)
		}
	}
}
