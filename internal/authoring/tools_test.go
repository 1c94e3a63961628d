package authoring_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/tester"

	"github.com/tracewarden/tracewarden/internal/authoring"
	"github.com/tracewarden/tracewarden/rego"
	"github.com/tracewarden/tracewarden/rules"
)

// libraryRule uses helpers, a table of its own, a setting and the configuration.
const libraryRule = `# METADATA
# title: Own account changed
# custom: {severity: low, settings: {region: eu-west-1}}
package detections.changed

import data.lib.account
import data.lib.operation

match contains {} if {
	operation.done("critical")
	operation.listed("ours")
	account.trusted(input.account)
	input.region == data.config.settings.changed.region
}
`

const libraryRuleTest = `package detections.changed_test

import data.detections.changed

test_fires if {
	count(changed.match) == 1 with input as {
		"cloud": "aws",
		"account": "111111111111",
		"region": "eu-west-1",
		"service": "iam",
		"action": "DeleteUser",
		"outcome": "success",
	}
}
`

// writeProject makes a new working folder. In it, new-rules is as New writes it,
// our-rules also has a rule that needs the library, and built-in is the export for that.
func writeProject(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	for _, folder := range []string{"new-rules", "our-rules"} {
		if _, err := authoring.New(folder, "user_deleted"); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.Mkdir("our-rules/operations", 0o777); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"changed.rego":         libraryRule,
		"changed_test.rego":    libraryRuleTest,
		"operations/ours.yaml": "ours: {aws: {iam: [DeleteUser]}}\n",
	} {
		if err := os.WriteFile(filepath.Join("our-rules", name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}

	options := rules.Options{
		Sources:         []rules.Source{{FS: rego.Files}, {FS: os.DirFS("our-rules")}},
		TrustedAccounts: []string{"111111111111"},
	}
	set, err := rules.Load(options)
	if err != nil {
		t.Fatal(err)
	}
	if err := authoring.Export("built-in", options, set); err != nil {
		t.Fatal(err)
	}
}

func TestNewRulesPassWithOPAsOwnTester(t *testing.T) {
	writeProject(t)
	for folders, want := range map[string]int{"new-rules": 3, "our-rules built-in": 4} {
		modules, store, err := tester.Load(strings.Fields(folders), nil)
		if err != nil {
			t.Fatal(err)
		}
		runner := tester.NewRunner().SetCompiler(ast.NewCompiler().WithStrict(true)).SetModules(modules).SetStore(store)
		results, err := runner.RunTests(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		passed := 0
		for result := range results {
			if result.Pass() {
				passed++
			}
		}
		if passed != want {
			t.Errorf("%s: %d tests passed, want %d", folders, passed, want)
		}
	}
}

func TestNewRulesPassWithTheRealTools(t *testing.T) {
	commandsByVariable := map[string][]string{
		"TRACEWARDEN_TEST_OPA": {
			"test new-rules",
			"check --strict new-rules",
			"test our-rules built-in",
			"check --strict our-rules built-in",
		},
		"TRACEWARDEN_TEST_REGAL": {
			"lint new-rules",
			"lint --config-file built-in/.regal/config.yaml our-rules built-in",
		},
	}
	for variable, commands := range commandsByVariable {
		t.Run(variable, func(t *testing.T) {
			tool := os.Getenv(variable)
			if tool == "" {
				t.Skip("set the variable to the tool's name or absolute path")
			}
			t.Setenv("REGAL_DISABLE_VERSION_CHECK", "1")
			writeProject(t)
			for _, arguments := range commands {
				output, err := exec.CommandContext(t.Context(), tool, strings.Fields(arguments)...).CombinedOutput()
				if err != nil {
					t.Errorf("%s %s: %v\n%s", tool, arguments, err, output)
				}
			}
		})
	}
}
