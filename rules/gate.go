// This file spares a run of OPA when helpers' remembered values already settle the verdict.
//
// A gate is a line of a definition that is only a helper's name, or "not" and that name:
//
//	match contains {"key": input.id} if {
//		not caller.trusted # a gate
//		input.object != ""
//	}
//
// The gate is shut for an event if the memo shows that the line does not hold: here, if caller.trusted
// was true for an earlier event with the same values at its reads. A rule with a shut gate in each of
// its definitions cannot match.

package rules

import "github.com/open-policy-agent/opa/v1/ast"

type gate struct {
	helper  ast.Ref
	negated bool
}

func gatesOf(body ast.Body) []gate {
	var gates []gate
	for _, line := range body {
		term, ok := line.Terms.(*ast.Term)
		if !ok || len(line.With) > 0 {
			continue
		}
		ref, ok := term.Value.(ast.Ref)
		if ok && ref.IsGround() && ref.HasPrefix(ast.DefaultRootRef) {
			gates = append(gates, gate{helper: ref, negated: line.Negated})
		}
	}
	return gates
}

// rulesOut reports whether each of the rule's definitions has a gate that is shut for the current event.
func (c *helperCache) rulesOut(r *Rule) bool {
	c.begin() // Only committed values count.
	for _, gates := range r.gates {
		if !c.anyShut(gates) {
			return false
		}
	}
	return true
}

func (c *helperCache) anyShut(gates []gate) bool {
	for _, g := range gates {
		value, undefined := c.Get(g.helper)
		if value == nil && !undefined {
			continue // The memo does not know.
		}
		holds := !undefined && value.Value != ast.Boolean(false)
		if g.negated {
			holds = !holds
		}
		if !holds {
			return true
		}
	}
	return false
}
