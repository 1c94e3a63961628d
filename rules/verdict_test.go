package rules_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

func call(service, action string) normalize.Event {
	return normalize.Event{
		ID:        service + action,
		Cloud:     "aws",
		Service:   service,
		Action:    action,
		Category:  "api",
		Outcome:   "success",
		Principal: normalize.Principal{Kind: "user", MFA: "no", Name: "ann"},
		Source:    normalize.Source{IP: "192.0.2.1"},
	}
}

func TestUnusualLibrariesMatchAsInPlainOPA(t *testing.T) {
	cases := []struct {
		name  string
		files map[string]string
		// bodies are those of the rules a and b.
		bodies [2]string
		// matched counts the verdicts, of six, that are matches.
		matched int
	}{
		{
			name: "two members under one variable",
			files: map[string]string{"x.rego": `package lib.x
				seen[v].user := input.principal.name if v := input.service
				seen[v].address := input.source.ip if v := input.service`},
			bodies:  [2]string{`data.lib.x.seen[_].user`, `data.lib.x.seen[_].address`},
			matched: 6,
		},
		{
			name: "a set under a variable, beside one under a name",
			files: map[string]string{"x.rego": `package lib.x
				why[area] contains "listed" if { area := "network"; input.action == "ListUsers" }
				why.network contains "deleted" if input.action == "DeleteUser"`},
			bodies:  [2]string{`data.lib.x.why.network[_]`, `"deleted" in data.lib.x.why.network`},
			matched: 3,
		},
		{
			name: "a flag under a variable, beside one under a name",
			files: map[string]string{"x.rego": `package lib.x
				flag[s] if s := input.service
				flag.iam if input.console`},
			bodies:  [2]string{`data.lib.x.flag.iam`, `not data.lib.x.flag.iam`},
			matched: 3,
		},
		{
			name: "definitions of one object that use each other",
			files: map[string]string{"x.rego": `package lib.x
				seen[v].user := input.principal.name if v := input.service
				seen[v].known := true if { v := "iam"; seen.iam.user }`},
			bodies:  [2]string{`data.lib.x.seen.iam.known`, `data.lib.x.seen.s3.user`},
			matched: 3,
		},
		{
			name: "a function whose result is looked up",
			files: map[string]string{"x.rego": `package lib.x
				area(_) := "identity" if input.service == "iam" else := "other"
				areas contains area("")`},
			bodies:  [2]string{`data.lib.x.areas.other`, `data.lib.x.area("") == "identity"`},
			matched: 5,
		},
		{
			name:    "a package that OPA hides",
			files:   map[string]string{"x.rego": "package system.x\nname := input.action"},
			bodies:  [2]string{`walk(data.system, [_, "ListUsers"])`, `data.system.x.name`},
			matched: 4,
		},
		{
			name: "operation.listed with another meaning",
			files: map[string]string{
				"operations/data.yaml": generatedTables,
				"operation.rego": `package lib.operation
					listed(table) if data.operations[table][input.cloud][input.service]`,
			},
			bodies:  [2]string{`operation.listed("risky")`, `not operation.listed("risky")`},
			matched: 3,
		},
		{
			name: "a table that Rego adds to",
			files: map[string]string{
				"operations/data.yaml": generatedTables,
				"x.rego":               "package operations\nrisky.aws.s3 := [\"GetObject\"]",
			},
			bodies:  [2]string{`operation.listed("risky")`, `not operation.listed("risky")`},
			matched: 3,
		},
	}
	events := []normalize.Event{call("iam", "DeleteUser"), call("s3", "GetObject"), call("iam", "ListUsers")}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			c.files["a.rego"] = module("a", "", "match contains {} if "+c.bodies[0])
			c.files["b.rego"] = module("b", "", "match contains {} if "+c.bodies[1])
			var total tally
			compareWithOPA(t, c.files, events, &total)
			if total.matched != c.matched || total.failed != 0 {
				t.Errorf("got %+v, want %d matched", total, c.matched)
			}
		})
	}
}

func TestAConflictIsReportedEveryTime(t *testing.T) {
	const body = "v := input.service\nv := input.action\nmatch contains {} if v"
	o := options(map[string]string{"a.rego": module("a", "", body)})
	o.Only = []string{"a"}
	evaluator := load(t, o).NewEvaluator()
	for range 2 {
		results := evaluator.Evaluate(new(call("iam", "ListUsers")))
		if len(results) != 1 || results[0].Err == nil {
			t.Errorf("got %v, want an error", results)
		}
	}
}

func TestEveryPathGivesARuleTheSameInput(t *testing.T) {
	e := call("iam", "")
	e.Request = `{"huge": 1e99999, "small": 1.5, "password": "hunter22", "twice": 1, "twice": 2}`
	const want = `{"huge":"1e99999","password":"REDACTED","small":1.5,"twice":2}`

	const body = `match contains {"detail": json.marshal(input.request)} if not input.action`
	o := options(map[string]string{"a.rego": module("a", "", body)})
	o.Only = []string{"a"}
	fast := load(t, o)
	o.Plain = true
	plain := load(t, o)
	rule, err := fast.Rule("a")
	if err != nil {
		t.Fatal(err)
	}
	explained, _ := fast.Explain(rule, &e)
	for name, results := range map[string][]rules.Result{
		"fast":      fast.NewEvaluator().Evaluate(&e),
		"plain":     plain.NewEvaluator().Evaluate(&e),
		"explained": {explained},
	} {
		if len(results) != 1 || len(results[0].Matches) != 1 || results[0].Matches[0].Detail != want {
			t.Errorf("%s: got %v, want %s", name, results, want)
		}
	}

	input, err := rules.Input(&e)
	if err != nil {
		t.Fatal(err)
	}
	if text, _ := json.Marshal(input); !strings.Contains(string(text), `"request":`+want) {
		t.Errorf("Input gives %s, want the request %s", text, want)
	}
}

func TestAMatchThatHoldsReferencesIsKeyed(t *testing.T) {
	set := load(t, options(map[string]string{"a.rego": module("a", "", `match contains {"key": input.id}`)}))
	if rule, err := set.Rule("a"); err != nil || !rule.Group.Keyed {
		t.Errorf("got %+v, %v", rule, err)
	}
}
