package rules_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

func TestAFailingRuleIsReportedAndHidesNoOther(t *testing.T) {
	const slow = `match contains {} if {
		some i in numbers.range(1, 20000)
		some j in numbers.range(1, 20000)
		i + j < 0
	}`
	o := options(map[string]string{
		"a.rego": module("a", "", `match contains {} if to_number(input.action) > 0`),
		"b.rego": module("b", "", slow),
		"c.rego": module("c", "", `match contains {"detail": input.action} if input.id`),
	})
	o.Timeout = 100 * time.Millisecond
	o.Only = []string{"a", "b", "c"}

	got := resultLines(load(t, o).NewEvaluator().Evaluate(&normalize.Event{ID: "1", Action: "Go"}))
	want := []string{"to_number", "time limit", "Go"}
	if !slices.EqualFunc(got, want, strings.Contains) {
		t.Errorf("got %q, want results that contain %q", got, want)
	}
}

func TestAnEventThatNoRuleWantsIsNotRouted(t *testing.T) {
	o := options(nil)
	o.Only = []string{
		"critical_operation_without_mfa",
		"cross_account_use",
		"login_failure_burst",
		"missing_source_identity",
	}
	evaluator := load(t, o).NewEvaluator()
	for action, want := range map[string]bool{"ListUsers": false, "DeleteUser": true} {
		e := normalize.Event{
			Cloud:     "aws",
			Service:   "iam",
			Action:    action,
			Category:  "api",
			Outcome:   "success",
			Principal: normalize.Principal{Kind: "user", MFA: "no"},
		}
		if got := evaluator.Trim(&e, nil); got != want {
			t.Errorf("%s is wanted: %v", action, got)
		}
	}
}

// trickyBodies are ways of writing a rule whose routes, reads or gates the analysis could get wrong.
var trickyBodies = []string{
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
	"g := input.action == \"Decrypt\"\n" +
		"match contains {\"key\": input.id} if g\n" +
		"match contains {\"detail\": input.id} if { not g; input.read_only }",
	"n := to_number(input.action)\nmatch contains {\"key\": input.id} if not n",
	"a.b := input.action\na.c := input.service\nmatch contains {\"key\": input.id, \"detail\": [a, a.b]} if a.c",
	"o[k] := input.action if some k in [input.service]\nmatch contains {\"key\": input.id, \"detail\": o.iam} if o.iam",
	"f(x) := [x, input.action]\n" +
		"match contains {\"key\": input.id, \"detail\": [f(\"1\"), f(1), f(input.service)]} if input.id",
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
}

func TestRoutingAndReuseChangeNoResult(t *testing.T) {
	files := map[string]string{}
	for i, body := range trickyBodies {
		id := fmt.Sprint("r", i)
		files[id+".rego"] = module(id, "", body)
	}
	o := options(files)
	fast := load(t, o).NewEvaluator()
	o.Plain = true
	plain := load(t, o).NewEvaluator()

	fired := map[string]bool{}
	for _, e := range hostileEvents(t, 600) {
		results := plain.Evaluate(&e)
		for _, r := range results {
			fired[r.Rule.ID+".rego"] = true
		}
		want := resultLines(results)
		got := resultLines(fast.Evaluate(&e))
		slices.Sort(want)
		slices.Sort(got)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Fatalf("%s:\n%s", e.Raw, diff)
		}
		if strings.Contains(fmt.Sprint(want), synth.Token) {
			t.Fatalf("%s:\na rule saw the session token: %q", e.Raw, want)
		}
	}
	for name := range files {
		if !fired[name] {
			t.Errorf("%s never fired, so it tests nothing", name)
		}
	}
}

func resultLines(results []rules.Result) []string {
	var lines []string
	for _, r := range results {
		lines = append(lines, fmt.Sprint(r.Rule.ID, r.Matches, r.Err))
	}
	return lines
}

func hostileEvents(t *testing.T, n int) []normalize.Event {
	t.Helper()
	log := synth.NewLog(1)
	log.Generate(synth.Mixes()["hostile"], n, time.Second)
	var events []normalize.Event
	for _, record := range log.Records {
		e, err := normalize.Parse(record)
		if err != nil {
			t.Fatal(err)
		}
		events = append(events, e)
	}
	return events
}
