package rego_test

import (
	"testing"
	"testing/fstest"

	"github.com/tracewarden/tracewarden/rego"
	"github.com/tracewarden/tracewarden/rules"
)

func TestRego(t *testing.T) {
	options := rules.Options{Sources: []rules.Source{{Name: "rego", FS: rego.Files}}}
	report, err := rules.Test(t.Context(), options, rules.TestOptions{})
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

// A rules folder's package replaces the built-in one of its name, so the clouds' helpers must not live under a name
// that a user would choose, nor need more of a public package than its first release had.
func TestAUsersOwnHelpersLeaveTheCloudsAlone(t *testing.T) {
	modules := map[string]string{
		"aws.rego":     "package lib.aws\nnetwork := true",
		"huawei.rego":  "package lib.huawei\nours := true",
		"gcp.rego":     "package lib.gcp\nours := true",
		"azure.rego":   "package lib.azure\nours := true",
		"account.rego": "package lib.account\ntrusted(id) if id == `1`\nforeign(id) if id != `1`\nof(x) := x",
		"value.rego": "package lib.value\nlist(x) := x\ntexts(x) := x\nnumber(x) := x\ndocument(x) := x\n" +
			"matches(pattern, x) if regex.match(pattern, x)",
	}
	folder := fstest.MapFS{}
	for name, text := range modules {
		folder[name] = &fstest.MapFile{Data: []byte(text)}
	}
	sources := []rules.Source{{Name: "rego", FS: rego.Files}, {Name: "ours", FS: folder}}
	if _, err := rules.Load(rules.Options{Sources: sources}); err != nil {
		t.Fatal(err)
	}
}
