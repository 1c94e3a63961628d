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

// In the templates, TITLE and ID stand for the rule's title and id.
const ruleTemplate = `# METADATA
# title: TITLE
# description: Say what happened, and why it matters.
# custom:
#   severity: medium
#   attack: [T1078.004]
#   message: "{who} {did} in {where}"
#   group: {by: [principal], per: 1h}
#   benign: Name the harmless causes that you know.
#   next: Say what to do about an alert.
package detections.ID

# The input is an event as "detect normalize" prints it, plus request, raw, origin and chain.
match contains {} if {
	input.service == "iam"
	input.action == "DeleteUser"
	input.outcome == "success"
}
`

const testTemplate = `package detections.ID_test

import data.detections.ID as rule

# Paste a real record here.
record := {
	"eventID": "1",
	"eventTime": "2026-03-02T09:00:00Z",
	"eventSource": "iam.amazonaws.com",
	"eventName": "DeleteUser",
	"requestParameters": {"userName": "old"},
	"userIdentity": {"type": "IAMUser", "accountId": "111111111111", "userName": "ann"},
}

test_fires if {
	count(rule.match) == 1 with input as tracewarden.event(record)
}

test_quiet_when_denied if {
	denied := object.union(record, {"errorCode": "AccessDenied"})
	count(rule.match) == 0 with input as tracewarden.event(denied)
}

test_two_events_make_one_alert if {
	alerts := tracewarden.alerts("ID", [record, object.union(record, {"eventID": "2"})])
	[alert.tracewarden.count | some alert in alerts] == [2]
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

// fill replaces ID only after a dot or between quotes, so that names such as eventID stay as they are.
func fill(template, id string) []byte {
	title := strings.ToUpper(id[:1]) + strings.ReplaceAll(id[1:], "_", " ")
	replacer := strings.NewReplacer(
		"TITLE", title,
		".ID", "."+id,
		`"ID"`, `"`+id+`"`,
	)
	return []byte(replacer.Replace(template))
}
