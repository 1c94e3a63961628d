package rules

import (
	"testing"

	"github.com/tracewarden/tracewarden/rego"
)

// Some Rego turns routing or reuse off, which changes no result. So no other test would show that it had crept in.
func TestTheBuiltInRulesAreRoutedAndShareHelpers(t *testing.T) {
	set, err := Load(Options{Sources: []Source{{FS: rego.Files}}})
	if err != nil {
		t.Fatal(err)
	}
	byTable := 0
	for _, r := range set.rules {
		if !r.sharesHelpers {
			t.Errorf("%s presets a function's result, so it reuses no helper", r.ID)
		}
		for _, way := range r.routes {
			if way.openToAll() {
				t.Errorf("%s runs on every event", r.ID)
			}
		}
		if len(r.Tables) > 0 {
			byTable++
		}
	}
	if byTable == 0 {
		t.Error("no rule is routed by a table")
	}
}
