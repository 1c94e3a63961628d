// This file finds what a definition depends on: parts of the input, and other definitions.

package rules

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// dependencies are what one definition's own text refers to.
type dependencies struct {
	paths []inputPath
	used  []*ast.Rule
	// presetsResult is set if OPA may cache a wrong value for a function that it calls; see preset.go.
	presetsResult bool
}

// dependenciesOf examines a definition the first time that it is asked about.
func (a *analysis) dependenciesOf(d *ast.Rule) *dependencies {
	if known, done := a.examined[d]; done {
		return known
	}
	found := &dependencies{presetsResult: a.presetsResult(d)}
	ast.WalkRefs(d, func(ref ast.Ref) (stop bool) {
		switch {
		case ref.HasPrefix(ast.InputRootRef):
			found.paths = append(found.paths, literalPath(ref))
		case ref.HasPrefix(ast.DefaultRootRef):
			found.used = append(found.used, a.definitionsFor(ref)...)
		}
		return false
	})
	a.examined[d] = found
	return found
}

// reach returns the dependencies of the definitions, and of all that they use, however indirectly.
// The definitions of one document may use each other, so it must expect circles.
func (a *analysis) reach(definitions []*ast.Rule) []*dependencies {
	var reached []*dependencies
	visited := map[*ast.Rule]bool{}
	queue := slices.Clone(definitions)
	for len(queue) > 0 {
		d := queue[0]
		queue = queue[1:]
		if visited[d] {
			continue
		}
		visited[d] = true
		found := a.dependenciesOf(d)
		reached = append(reached, found)
		queue = append(queue, found.used...)
	}
	return reached
}
