// This file writes the skeleton of a new rule and its test.

package authoring

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
)

// In the templates, TITLE and ID stand for the rule's title and id. They use nothing that stock OPA lacks,
// and pass Regal without a configuration: hence the entrypoint, and the comment on the package's line.
const ruleTemplate = `# METADATA
# title: TITLE
# description: Say what happened, and why it matters.
# entrypoint: true
# custom:
#   severity: medium
#   attack: [T1078.004]
#   message: "{who} {did} in {where}"
#   group: {by: [principal], per: 1h}
#   benign: Name the harmless causes that you know.
#   next: Say what to do about an alert.
package detections.ID # regal ignore:directory-package-mismatch

# The input is an event as "detect normalize --input FILE" prints it.
match contains {} if {
	input.service == "iam"
	input.action == "DeleteUser"
	input.outcome == "success"
}
`

const testTemplate = `package detections.ID_test # regal ignore:directory-package-mismatch

import data.detections.ID as rule

# Paste a real event here, from "detect normalize --input FILE".
event := {
	"time": "2026-03-02T09:00:00Z",
	"cloud": "aws",
	"account": "111111111111",
	"service": "iam",
	"action": "DeleteUser",
	"category": "api",
	"outcome": "success",
	"principal": {"kind": "user", "name": "ann", "mfa": "no"},
	"request": {"userName": "old"},
}

test_fires if {
	count(rule.match) == 1 with input as event
}

test_quiet_when_it_failed if {
	failed := object.union(event, {"outcome": "failure"})
	count(rule.match) == 0 with input as failed
}

test_quiet_for_another_action if {
	other := object.union(event, {"action": "ListUsers"})
	count(rule.match) == 0 with input as other
}
`

var ruleID = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

// New writes a rule and its test into a folder, and returns their paths. It overwrites nothing.
func New(folder, id string) (paths []string, err error) {
	if !ruleID.MatchString(id) || strings.HasSuffix(id, "_test") || ast.IsKeyword(id) {
		const advice = "use lower-case letters, digits and _, as in user_deleted, and no Rego keyword or final _test"
		return nil, fmt.Errorf("%q is no rule id: %s", id, advice)
	}
	rulePath := filepath.Join(folder, id+".rego")
	testPath := filepath.Join(folder, id+"_test.rego")
	paths = []string{rulePath, testPath}
	for _, path := range paths {
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s exists already", path)
		}
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	ruleErr := os.WriteFile(rulePath, fill(ruleTemplate, id), 0o666)
	testErr := os.WriteFile(testPath, fill(testTemplate, id), 0o666)
	return paths, errors.Join(ruleErr, testErr)
}

// fill replaces ID only after a dot, so that other words stay as they are.
func fill(template, id string) []byte {
	title := strings.ToUpper(id[:1]) + strings.ReplaceAll(id[1:], "_", " ")
	return []byte(strings.NewReplacer("TITLE", title, ".ID", "."+id).Replace(template))
}
