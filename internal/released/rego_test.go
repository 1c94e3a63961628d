package released_test

import (
	"io/fs"
	"strings"
	"testing"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/internal/released"
	"github.com/tracewarden/tracewarden/rego"
	"github.com/tracewarden/tracewarden/rules"
)

// Users' own rules import the helpers under data.lib.
func TestTheReleasedRegoHelpersRemain(t *testing.T) {
	var today listing
	err := fs.WalkDir(rego.Files, "lib", func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if !strings.HasSuffix(path, ".rego") || strings.HasSuffix(path, "_test.rego") {
			return nil
		}
		source, err := fs.ReadFile(rego.Files, path)
		if err != nil {
			return err
		}
		parsed, err := ast.ParseModule(path, string(source))
		if err != nil {
			return err
		}
		today.addHelpers(parsed)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	released.Check(t, "testdata/rego-helpers.txt", today)
}

func (l *listing) addHelpers(parsed *ast.Module) {
	l.add("%s package", parsed.Package.Path)
	for _, rule := range parsed.Rules {
		name := rule.Head.Ref()[0].String()
		if strings.HasPrefix(name, "_") {
			continue
		}
		if arity := len(rule.Head.Args); arity > 0 {
			l.add("%s.%s function of %d", parsed.Package.Path, name, arity)
		} else {
			l.add("%s.%s rule", parsed.Package.Path, name)
		}
	}
}

// A configuration that names an unknown detection or setting does not load.
func TestTheReleasedDetectionsAndSettingsRemain(t *testing.T) {
	builtIn := rules.Source{Name: "built-in", FS: rego.Files}
	set, err := rules.Load(rules.Options{Sources: []rules.Source{builtIn}})
	if err != nil {
		t.Fatal(err)
	}
	var today listing
	for _, rule := range set.Rules() {
		today.add("%s", rule.ID)
		for name := range rule.Settings {
			today.add("%s setting %s", rule.ID, name)
		}
	}
	released.Check(t, "testdata/detections.txt", today)
}
