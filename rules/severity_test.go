package rules_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// mediumRule returns the options for a set with one rule, "r", that declares the severity medium.
func mediumRule(body string) rules.Options {
	code := "# METADATA\n# title: Test\n# custom: {severity: medium}\npackage detections.r\n\n" + body + "\n"
	return rules.Options{Sources: []rules.Source{{Name: "mine", FS: fstest.MapFS{"r.rego": {Data: []byte(code)}}}}}
}

func TestATunedSeverityIsTheHighestThatARuleGives(t *testing.T) {
	const body = `match contains {"severity": input.action} if input.action != "none"
match contains {} if input.action == "none"`
	for tuned, want := range map[rules.Severity]string{
		0:              "[medium low medium high critical]",
		rules.Low:      "[low low low low low]",
		rules.Medium:   "[medium low medium medium medium]",
		rules.High:     "[high low high high high]",
		rules.Critical: "[critical low critical critical critical]",
	} {
		o := mediumRule(body)
		o.Tuning = map[string]rules.Tuning{"r": {Severity: tuned}}
		evaluator := load(t, o).NewEvaluator()
		var got []rules.Severity
		for _, own := range []string{"none", "low", "medium", "high", "critical"} {
			result := evaluator.Evaluate(&normalize.Event{Cloud: "aws", Action: own})[0]
			got = append(got, result.Rule.SeverityOf(result.Matches[0].Severity))
		}
		if fmt.Sprint(got) != want {
			t.Errorf("tuned to %q: got %v, want %s", tuned, got, want)
		}
	}
}

func TestAMinimumDisablesOnlyTheRulesThatCannotReachIt(t *testing.T) {
	for _, c := range []struct {
		match        string
		tuned        rules.Severity
		wantDisabled bool
	}{
		{match: `{}`, wantDisabled: true},
		{match: `{"key": input.object, "detail": lower(input.action)}`, wantDisabled: true},
		{match: `{"severity": "low", "detail": input.action}`, wantDisabled: true},
		{match: `{"severity": "high"}`},
		{match: `{"severity": input.action}`},
		{match: `{input.action: "high"}`},
		{match: `helper`},
		{match: `{"severity": "high"}`, tuned: rules.Low, wantDisabled: true},
		{match: `{}`, tuned: rules.High},
	} {
		o := mediumRule("helper := {\"severity\": \"high\"}\nmatch contains " + c.match + " if input.id")
		o.Tuning = map[string]rules.Tuning{"r": {Severity: c.tuned}}
		o.MinSeverity = rules.High
		if got := load(t, o).Rules()[0].Disabled; got != c.wantDisabled {
			t.Errorf("%s, tuned to %q: disabled is %v", c.match, c.tuned, got)
		}
	}
}

func TestWhatIsNoSeverityIsAnError(t *testing.T) {
	for _, value := range []string{`"urgent"`, `"High"`, `""`, `3`, `null`, `["low"]`} {
		_, err := rules.Load(mediumRule(`match contains {"severity": ` + value + `, "key": input.id} if input.id`))
		if err == nil || !strings.Contains(err.Error(), "r.rego:6: severity ") {
			t.Errorf("%s, written out: %v", value, err)
		}

		set := load(t, mediumRule(`match contains {"severity": input.request.level} if input.id`))
		e := normalize.Event{ID: "e", Cloud: "aws", Request: `{"level": ` + value + `}`}
		results := set.NewEvaluator().Evaluate(&e)
		if len(results) != 1 || !strings.Contains(fmt.Sprint(results[0].Err), "is not low, medium, high or critical") {
			t.Errorf("%s, computed: %v", value, results)
		}
	}
}
