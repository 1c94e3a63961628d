// This file finds the Rego for which OPA's cache does not hold a function's true value.
//
//	size(x) := "large" if x > 9 else := "small"
//
//	sizes contains size(input.request.count)
//
// A call can have its result bound before it runs: in size(10, "small"), or when sizes["small"] is looked up.
// OPA then passes over the branches that give another result, and caches "small" as the value of size(10).
// That stays within one run of plain OPA. It must not reach other rules and events through the helper cache.

package rules

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// A presetFinder goes through a definition in the order in which OPA evaluates it.
type presetFinder struct {
	analysis *analysis
	visitor  *ast.GenericVisitor
	// met holds the variables so far, which may be bound.
	met   ast.VarSet
	found bool
}

// presetsResult reports whether a definition may bind the result of a call before the call runs.
func (a *analysis) presetsResult(d *ast.Rule) bool {
	f := &presetFinder{analysis: a, met: ast.NewVarSet()}
	f.visitor = ast.NewGenericVisitor(f.visit)
	f.visitor.Walk(d)
	return f.found
}

func (f *presetFinder) visit(node any) (skipInside bool) {
	switch n := node.(type) {
	case ast.Var:
		f.met.Add(n)
	case *ast.Expr:
		if result := f.analysis.resultOfCall(n); result != nil && f.mayBeBound(result) {
			f.found = true
		}
	case ast.Ref:
		if n.HasPrefix(ast.DefaultRootRef) && f.looksUpResult(n) {
			f.found = true
		}
	case *ast.Head: // Whoever binds its key or value presets a result, and is found for that.
		f.visitor.Walk(n.Args)
		return true
	case *ast.ArrayComprehension: // A comprehension's term is written first, but evaluated last.
		f.visitor.Walk(n.Body)
		return true
	case *ast.SetComprehension:
		f.visitor.Walk(n.Body)
		return true
	case *ast.ObjectComprehension:
		f.visitor.Walk(n.Body)
		return true
	}
	return false
}

func (f *presetFinder) mayBeBound(t *ast.Term) bool {
	variable, isVariable := t.Value.(ast.Var)
	return !isVariable || f.met.Contains(variable)
}

// looksUpResult reports whether a reference may ask a set or an object for a given key that a call computes.
func (f *presetFinder) looksUpResult(ref ast.Ref) bool {
	for _, d := range f.analysis.definitionsFor(ref) {
		nameLength := min(len(d.Ref().GroundPrefix()), len(ref))
		if slices.ContainsFunc(ref[nameLength:], f.mayBeBound) && f.analysis.keyIsResult(d) {
			return true
		}
	}
	return false
}

// keyIsResult reports whether a key in a definition's head is, or holds, the result of a call in its body.
func (a *analysis) keyIsResult(d *ast.Rule) bool {
	keyVariables := d.Head.Ref().OutputVars()
	if d.Head.Key != nil {
		keyVariables.Update(d.Head.Key.Vars())
	}
	for _, line := range d.Body {
		result := a.resultOfCall(line)
		if result != nil && len(result.Vars().Intersect(keyVariables)) > 0 {
			return true
		}
	}
	return false
}

// resultOfCall returns the operand that takes the result, if the line calls a helper and has one.
func (a *analysis) resultOfCall(line *ast.Expr) *ast.Term {
	if !line.IsCall() {
		return nil
	}
	definitions := a.compiler.GetRulesExact(line.Operator())
	if len(definitions) == 0 {
		return nil
	}
	return line.Operand(len(definitions[0].Head.Args))
}
