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
// was true for an earlier event with the same values at its reads. A rule cannot match if each of its
// definitions has a shut gate, or no route that the event can take.

package rules

import (
	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/normalize"
)

type gate struct {
	helper  ast.Ref
	negated bool
}

// An entrance is what an event must get past to match one definition.
type entrance struct {
	routes []route
	gates  []gate
}

// mayRoute reports whether the event meets the conditions of one of the routes.
func (d *entrance) mayRoute(e *normalize.Event) bool {
	for i := range d.routes {
		way := candidate{conditions: d.routes[i].conditions}
		if way.conditionsMayHold(e, nil) {
			return true
		}
	}
	return false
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

// rulesOut reports whether each of the rule's definitions is closed to the current event.
func (c *helperCache) rulesOut(r *Rule) bool {
	c.begin() // Only committed values count.
	for i := range r.entrances {
		d := &r.entrances[i]
		if d.mayRoute(c.view.event) && !c.anyShut(d.gates) {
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
