// This file knows the one helper that the analysis takes on trust, and decides whether it may.

package rules

import (
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/internal/strictyaml"
	"github.com/tracewarden/tracewarden/rego"
)

const (
	// listedFunction holds if the event's operation is in data.operations[table].
	listedFunction = "data.lib.operation.listed"
	// listedFile is where the built-in library defines it.
	listedFile = "lib/operation.rego"
)

// tablesAreExact reports whether the tables show all the operations for which listedFunction can hold.
// They do not if a source gives the function a definition of its own, or if Rego adds to data.operations.
func (a *analysis) tablesAreExact() (bool, error) {
	if len(a.definitionsFor(ast.MustParseRef("data.operations"))) > 0 {
		return false, nil
	}
	text, err := fs.ReadFile(rego.Files, listedFile)
	if err != nil {
		return false, err
	}
	builtIn, err := ast.ParseModule(listedFile, string(text))
	if err != nil {
		return false, err
	}
	for _, d := range a.definitionsFor(ast.MustParseRef(listedFunction)) {
		isSame := func(original *ast.Rule) bool {
			return oneLine(string(original.Location.Text)) == oneLine(string(d.Location.Text))
		}
		if d.Else != nil || !slices.ContainsFunc(builtIn.Rules, isSame) {
			return false, nil
		}
	}
	return true, nil
}

// listedTable returns the table's name if the line is operation.listed("name"), and can be routed by that table.
// It reports a name that data.operations lacks.
func (a *analysis) listedTable(line *ast.Expr, operands []*ast.Term) (name string, ok bool) {
	if !a.routesByTables || line.Operator().String() != listedFunction || len(operands) != 1 {
		return "", false
	}
	literal, ok := operands[0].Value.(ast.String)
	if !ok {
		return "", false
	}
	name = string(literal)
	if _, exists := a.tables[name]; !exists {
		hint := strictyaml.Suggest(name, slices.Sorted(maps.Keys(a.tables)))
		a.report(locationOf(operands[0], line), fmt.Errorf("data.operations has no table %s%s", literal, hint))
	}
	return name, true
}
