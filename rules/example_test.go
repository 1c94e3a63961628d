package rules_test

import (
	"fmt"
	"testing/fstest"

	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rego"
	"github.com/tracewarden/tracewarden/rules"
)

func ExampleLoad() {
	set, err := rules.Load(rules.Options{
		Sources: []rules.Source{{Name: "built-in", FS: rego.Files}},
		Only:    []string{"critical_operation_without_mfa"},
	})
	if err != nil {
		panic(err)
	}
	e, err := normalize.Parse([]byte(`{"eventTime": "2026-03-02T09:00:00Z", "eventSource": "iam.amazonaws.com",
		"eventName": "DeleteUser", "userIdentity": {"type": "IAMUser", "userName": "ann"}}`))
	if err != nil {
		panic(err)
	}
	for _, result := range set.NewEvaluator().Evaluate(&e) {
		fmt.Println(result.Rule.Severity, result.Rule.Title)
	}
	// Output: high Critical operation without MFA
}

// This example evaluates a rule of one's own. To read rules from a folder, use os.DirFS.
func ExampleEvaluator_Evaluate() {
	const rule = `# METADATA
# title: User deleted
# custom: {severity: medium}
package detections.user_deleted

match contains {"detail": input.request.userName} if input.action == "DeleteUser"
`
	files := fstest.MapFS{"user_deleted.rego": {Data: []byte(rule)}}
	set, err := rules.Load(rules.Options{Sources: []rules.Source{{Name: "mine", FS: files}}})
	if err != nil {
		panic(err)
	}

	evaluator := set.NewEvaluator() // Use it for many events: it remembers verdicts.
	events := []normalize.Event{
		{Cloud: "aws", Service: "iam", Action: "GetUser", Request: `{"userName": "ann"}`},
		{Cloud: "aws", Service: "iam", Action: "DeleteUser", Request: `{"userName": "bob"}`},
	}
	for _, e := range events {
		for _, result := range evaluator.Evaluate(&e) {
			if result.Err != nil {
				fmt.Println(result.Rule.ID, "failed:", result.Err)
			}
			for _, match := range result.Matches {
				fmt.Printf("%s: %s\n", result.Rule.Title, match.Detail)
			}
		}
	}
	// Output: User deleted: bob
}
