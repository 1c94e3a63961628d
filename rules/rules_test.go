package rules_test

import (
	"testing"
	"testing/fstest"

	"github.com/tracewarden/tracewarden/rego"
	"github.com/tracewarden/tracewarden/rules"
)

// module returns a rule whose body starts on line 7. Custom is further metadata, with a comma before it.
func module(id, custom, body string) string {
	return "# METADATA\n" +
		"# title: Test\n" +
		"# custom: {severity: low" + custom + "}\n" +
		"package detections." + id + "\n" +
		"import data.lib.operation\n" +
		"\n" +
		body + "\n"
}

// options lays the files over the built-in rules.
func options(files map[string]string) rules.Options {
	tree := fstest.MapFS{}
	for name, text := range files {
		tree[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return rules.Options{Sources: []rules.Source{{Name: "built-in", FS: rego.Files}, {Name: "mine", FS: tree}}}
}

func load(t *testing.T, o rules.Options) *rules.Set {
	t.Helper()
	set, err := rules.Load(o)
	if err != nil {
		t.Fatal(err)
	}
	return set
}
