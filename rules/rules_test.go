package rules_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rego"
	"github.com/tracewarden/tracewarden/rules"
)

// module is a rule whose body starts on line 7.
func module(id, custom, body string) string {
	return "# METADATA\n# title: Test\n# custom: {severity: low" + custom + "}\npackage detections." + id + "\nimport data.lib.operation\n\n" + body + "\n"
}

func options(files map[string]string) rules.Options {
	tree := fstest.MapFS{}
	for name, text := range files {
		tree[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return rules.Options{Sources: []rules.Source{{Name: "built-in", FS: rego.Files}, {Name: "mine", FS: tree}}}
}

func load(t *testing.T, o rules.Options) *rules.Set {
	t.Helper()
	set, err := rules.Load(o)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func events(t *testing.T, n int) (events []normalize.Event) {
	log := synth.NewLog(1)
	log.Generate(synth.Mixes()["hostile"], n, time.Second)
	for _, record := range log.Records {
		e, err := normalize.Parse(record)
		if err != nil {
			t.Fatal(err)
		}
		events = append(events, e)
	}
	return events
}

func TestMistakesAreNamedWithFileAndLine(t *testing.T) {
	for _, c := range []struct{ custom, body, want string }{
		{"", `match contains {} if input.principal.nmae == "x"`, "r.rego:7: undefined ref: input.principal.nmae"},
		{"", `match contains {} if not input.sorce.ip`, "r.rego:7: undefined ref: input.sorce.ip"},
		{"", `match contains {} if input.category == "logon"`, `r.rego:7: input.category is never "logon"; it is one of login`},
		{"", `match contains {} if input.service == "iam.amazonaws.com"`, "r.rego:7: input.service is never"},
		{"", `match contains {} if input.action == "CreateFunction20150331"`, "r.rego:7: input.action is never"},
		{"", `match contains {} if operation.done("critcal")`, `r.rego:7: data.operations has no table "critcal"; did you mean "critical"?`},
		{"", `match contains {} if { input.action == "A"; input.action == "B" }`, "r.rego:7: no event can reach"},
		{"", `match contains {} if { operation.listed("critical"); input.action == "ListUsers" }`, "r.rego:7: no event can reach"},
		{"", `match contains {"keys": 1} if input.id`, `r.rego:7: a match has no member "keys"`},
		{"", `match if input.id`, "r.rego:7: match is a set"},
		{"", `deny contains 1 if input.id`, "needs at least one `match"},
		{"", `match contains {} if http.send({"url": "http://127.0.0.1:1"})`, "r.rego:7: undefined function http.send"},
		{"", `match contains {} if net.lookup_ip_addr("localhost")`, "undefined function net.lookup_ip_addr"},
		{"", `match contains {} if time.now_ns() > 0`, "undefined function time.now_ns"},
		{"", `match contains {} if opa.runtime().env`, "undefined function opa.runtime"},
		{", atack: []", `match contains {} if input.id`, `r.rego:3: unknown key "atack"; did you mean "attack"?`},
		{", group: {per: 5}", `match contains {} if input.id`, "r.rego:3: per takes a duration"},
		{", group: {count: 5}", `match contains {} if input.id`, "r.rego:1: group: count, distinct and sequence need within"},
		{", group: {by: [acount]}", `match contains {} if input.id`, `group.by: "acount"`},
		{", message: '{whom}'", `match contains {} if input.id`, "message: {whom} is not one of"},
	} {
		_, err := rules.Load(options(map[string]string{"r.rego": module("r", c.custom, c.body)}))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s:\n got %v\nwant %s", c.custom, c.body, err, c.want)
		}
	}
}

func TestAFailingRuleIsReportedAndHidesNoOther(t *testing.T) {
	o := options(map[string]string{
		"a.rego": module("a", "", `match contains {} if to_number(input.action) > 0`),
		"b.rego": module("b", "", `match contains {} if { some i in numbers.range(1, 20000); some j in numbers.range(1, 20000); i + j < 0 }`),
		"c.rego": module("c", "", `match contains {"detail": input.action} if input.id`),
	})
	o.Timeout, o.Only = 100*time.Millisecond, []string{"a", "b", "c"}
	var got []string
	for _, r := range load(t, o).NewEvaluator().Evaluate(&normalize.Event{ID: "1", Action: "Go"}) {
		got = append(got, fmt.Sprint(r.Rule.ID, r.Matches, r.Err))
	}
	if len(got) != 3 || !strings.Contains(got[0], "to_number") || !strings.Contains(got[1], "time limit") || !strings.Contains(got[2], "Go") {
		t.Errorf("got %q", got)
	}
}

func TestAnEventThatNoRuleWantsIsNotRouted(t *testing.T) {
	o := options(nil)
	o.Only = []string{"critical_operation_without_mfa", "cross_account_use", "login_failure_burst", "missing_source_identity"}
	evaluator := load(t, o).NewEvaluator()
	for action, want := range map[string]bool{"ListUsers": false, "DeleteUser": true} {
		e := normalize.Event{Cloud: "aws", Service: "iam", Action: action, Category: "api", Outcome: "success", Principal: normalize.Principal{Kind: "user", MFA: "no"}}
		if got := evaluator.Trim(&e, nil); got != want {
			t.Errorf("%s is wanted: %v", action, got)
		}
	}
}

// Each body is a way of writing that the routing analysis or the input projection could get wrong.
func TestRoutingAndReuseChangeNoResult(t *testing.T) {
	files := map[string]string{}
	for i, body := range []string{
		`match contains {} if not input.action == "StopLogging"`,
		`match contains {} if not input.error.code != "AccessDenied"`,
		`match contains {} if not input.action in {"Decrypt"}`,
		`match contains {} if not input.read_only`,
		`match contains {} if input.read_only == false`,
		`match contains {} if input.principal.role != ""`,
		"names := {\"DeleteUser\", \"login\"}\nmatch contains {} if input.action in names",
		"default ok := true\nok := false if input.action == \"Decrypt\"\nmatch contains {} if ok",
		"default ok := false\nok if input.action == \"Decrypt\"\nmatch contains {} if ok == false",
		"v := 1 if input.action == \"Decrypt\" else := 2\nmatch contains {\"detail\": v} if v",
		"s contains 1 if input.action == \"Decrypt\"\nmatch contains {} if count(s) == 0",
		"s contains input.service if input.outcome == \"failure\"\nmatch contains {\"key\": x} if some x in s",
		"f(x) if input.action == x\nmatch contains {} if not f(\"Decrypt\")",
		"f(x) if x == \"Decrypt\"\nmatch contains {} if f(input.action)",
		"f(x) := x == \"Decrypt\"\nmatch contains {} if f(input.action) == false",
		"n := input.action\nmatch contains {\"key\": n, \"detail\": m} if { n; m := n with input.action as \"Nothing\" }",
		"g := input.action == \"Decrypt\"\nmatch contains {\"key\": input.id} if g\nmatch contains {\"detail\": input.id} if { not g; input.read_only }",
		"n := to_number(input.action)\nmatch contains {\"key\": input.id} if not n",
		"a.b := input.action\na.c := input.service\nmatch contains {\"key\": input.id, \"detail\": [a, a.b]} if a.c",
		"o[k] := input.action if some k in [input.service]\nmatch contains {\"key\": input.id, \"detail\": o.iam} if o.iam",
		"f(x) := [x, input.action]\nmatch contains {\"key\": input.id, \"detail\": [f(\"1\"), f(1), f(input.service)]} if input.id",
		"ok if input.action == \"Nothing\"\nmatch contains {} if ok with input.action as \"Nothing\"",
		`match contains {} if { x := input.action == "Decrypt"; x == false }`,
		`match contains {} if { p := input.principal; p.kind == "assumed" }`,
		`match contains {"detail": object.get(input, ["request", "userName"], "")} if input.category == "api"`,
		`match contains {"detail": v} if { some k; v := input.request[k]; k != "name" }`,
		`match contains {"detail": input.raw.responseElements.credentials} if input.raw.eventName == "AssumeRole"`,
		`match contains {"detail": r.name} if some r in input.resources`,
		`match contains {} if every item in input.request.filterSet.items { item.name == "vpc-id" }`,
		`match contains {} if count([1 | input.action == "Decrypt"]) == 0`,
		`match contains {"detail": $"{input.time} {input.target.expires}"} if not operation.listed("critical")`,
	} {
		id := fmt.Sprint("r", i)
		files[id+".rego"] = module(id, "", body)
	}
	o := options(files)
	tuned := load(t, o).NewEvaluator()
	o.Plain = true
	plain := load(t, o).NewEvaluator()
	fired := map[string]bool{}
	describe := func(results []rules.Result) (lines []string) {
		for _, r := range results {
			fired[r.Rule.ID+".rego"] = true
			lines = append(lines, fmt.Sprint(r.Rule.ID, r.Matches, r.Err))
		}
		slices.Sort(lines)
		return lines
	}
	for _, e := range events(t, 600) {
		want := describe(plain.Evaluate(&e))
		if diff := cmp.Diff(want, describe(tuned.Evaluate(&e))); diff != "" || strings.Contains(fmt.Sprint(want), synth.Token) {
			t.Fatalf("%s:\n%s", e.Raw, diff)
		}
	}
	for name := range files {
		if !fired[name] {
			t.Errorf("%s never fired, so it tests nothing", name)
		}
	}
}

func TestASourceReplacesRulesAndData(t *testing.T) {
	set := load(t, options(map[string]string{
		"burst.rego":           module("login_failure_burst", "", `match contains {} if operation.listed("critical")`),
		"operations/mine.yaml": "critical: {aws: {iam: [ListUsers]}}",
	}))
	for action, want := range map[string]int{"ListUsers": 1, "DeleteUser": 0} {
		if got := set.NewEvaluator().Evaluate(&normalize.Event{Cloud: "aws", Service: "iam", Action: action}); len(got) != want {
			t.Errorf("%s: %v", action, got)
		}
	}
}

func ExampleLoad() {
	set, err := rules.Load(rules.Options{
		Sources: []rules.Source{{Name: "built-in", FS: rego.Files}},
		Only:    []string{"critical_operation_without_mfa"},
	})
	if err != nil {
		panic(err)
	}
	e, _ := normalize.Parse([]byte(`{"eventTime": "2026-03-02T09:00:00Z", "eventSource": "iam.amazonaws.com",
		"eventName": "DeleteUser", "userIdentity": {"type": "IAMUser", "userName": "ann"}}`))
	for _, result := range set.NewEvaluator().Evaluate(&e) {
		fmt.Println(result.Rule.Severity, result.Rule.Title)
	}
	// Output: high Critical operation without MFA
}
