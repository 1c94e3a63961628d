package rego_test

import (
	"testing"

	"github.com/tracewarden/tracewarden/rego"
	"github.com/tracewarden/tracewarden/rules"
)

func TestRego(t *testing.T) {
	report, err := rules.Test(t.Context(), rules.Options{Sources: []rules.Source{{Name: "rego", FS: rego.Files}}}, rules.TestOptions{})
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range report.Results {
		t.Run(r.Name, func(t *testing.T) {
			if r.Failure != "" || r.Skipped {
				t.Errorf("%s: skipped %v: %s\n%s", r.Place, r.Skipped, r.Failure, r.Output)
			}
		})
	}
	if report.Coverage < 95 {
		t.Errorf("coverage is %.1f%%, under 95%%; not evaluated: %v", report.Coverage, report.Missed)
	}
}
