// This file finds the routes of a Rego body.
//
// Each line that is understood adds requirements. A requirement is a list of routes, of which an
// event must take at least one. A helper gives one route for each of its definitions:
//
//	risky if input.action == "DeleteUser"
//	risky if input.action == "DeleteRole"
//
//	match contains {} if {
//		risky                      # a requirement of two routes
//		input.outcome == "success" # a requirement of one
//	}
//
// The body's routes are all the ways to pick one from each requirement: here DeleteUser with success,
// and DeleteRole with success.
//
// A line that is not understood adds nothing. That only costs time, as OPA is run on more events,
// whereas a requirement that does not follow from the Rego loses matches. So where in doubt, add none.

package rules

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// maxRoutes caps the routes of one body. A requirement that would make more is left to OPA.
const maxRoutes = 64

// A requirement is met by an event that can take one of its routes. No event meets an empty one.
type requirement []route

// requireRoute returns the requirements of a line that leaves only one way.
func requireRoute(r route) []requirement { return []requirement{{r}} }

// A demand is what a line needs of a helper's value in order to hold.
type demand int

const (
	anyValue demand = iota // The helper must be defined, as in "helper == x".
	notFalse               // It must also not be false, as when the line is only its name.
)

// bindings maps a body's variables to the constants and input fields that they stand for.
// The compiler moves most references into variables, so they occur where the author wrote none.
type bindings map[ast.Var]*ast.Term

// bind notes that a term stands for a value, if it is a variable and the value is a constant or an input field.
func (b bindings) bind(t, value *ast.Term) {
	variable, ok := t.Value.(ast.Var)
	if !ok {
		return
	}
	if ast.IsConstant(value.Value) || inputField(value) != nil {
		b[variable] = value
	}
}

// resolve returns what a bound variable stands for, and any other term as it is.
func (b bindings) resolve(t *ast.Term) *ast.Term {
	if variable, ok := t.Value.(ast.Var); ok && b[variable] != nil {
		return b[variable]
	}
	return t
}

// bodyRoutes returns routes, one of which an event can take whenever the body holds for it.
// It adds the body's own variables to known.
func (a *analysis) bodyRoutes(body ast.Body, known bindings) []route {
	routes := []route{{}}
	for _, line := range body {
		if len(line.With) > 0 {
			continue // Under "with", the input may not be the event.
		}
		for _, required := range a.lineRequirements(line, known) {
			if len(routes)*len(required) <= maxRoutes {
				routes = combine(routes, required)
			}
		}
	}
	return routes
}

// combine joins each of the routes with each of the requirement's.
func combine(routes []route, required requirement) []route {
	var combined []route
	for _, r := range routes {
		for _, alternative := range required {
			combined = append(combined, r.and(alternative))
		}
	}
	return combined
}

// lineRequirements returns requirements that an event meets, all of them, whenever the line holds for it.
func (a *analysis) lineRequirements(line *ast.Expr, known bindings) []requirement {
	if term, ok := line.Terms.(*ast.Term); ok {
		return a.termRequirements(term, line.Negated, known)
	}
	if line.IsCall() {
		return a.callRequirements(line, known)
	}
	return nil
}

// termRequirements handles a line that is one term, such as "input.console" or "not caller.trusted".
func (a *analysis) termRequirements(term *ast.Term, negated bool, known bindings) []requirement {
	if field := inputField(known.resolve(term)); field != nil {
		return requireRoute(route{conditions: []condition{bareFieldCondition(field, negated)}})
	}
	if negated {
		return nil // A helper's routes say when it may hold, and nothing of when it does not.
	}
	return a.helperRequirements(term, nil, notFalse)
}

// callRequirements handles a line that applies an operator or calls a function.
func (a *analysis) callRequirements(line *ast.Expr, known bindings) []requirement {
	var operands []*ast.Term
	for _, t := range line.Operands() {
		operands = append(operands, known.resolve(t))
	}
	if c, ok := a.comparisonCondition(line, operands); ok {
		return requireRoute(route{conditions: []condition{c}})
	}
	if line.Negated {
		return nil
	}
	if line.IsEquality() {
		known.bind(operands[0], a.namedConstant(operands[1]))
		known.bind(operands[1], a.namedConstant(operands[0]))
	}
	if table, ok := a.listedTable(line, operands); ok {
		return requireRoute(route{tables: []string{table}})
	}

	// A call holds only if the function and all of its operands are defined.
	required := a.helperRequirements(line.OperatorTerm(), operands, anyValue)
	for _, t := range operands {
		required = append(required, a.helperRequirements(t, nil, anyValue)...)
	}
	return required
}

// helperRequirements returns what an event must be like for the helper that a term refers to, called with
// args if it is a function, to meet the demand. It returns none for a term that is no helper.
func (a *analysis) helperRequirements(t *ast.Term, args []*ast.Term, needed demand) []requirement {
	ref, ok := t.Value.(ast.Ref)
	if !ok || !ref.HasPrefix(ast.DefaultRootRef) {
		return nil
	}
	helper, found := a.documentAt(ref)
	if !found || helper.hasVariableHead() {
		return nil
	}

	var required requirement
	for _, d := range helper.definitions {
		if d.Head.RuleKind() == ast.MultiValue && len(ref) == len(helper.name) {
			return nil // A whole set is defined even when it is empty.
		}
		if d.Default {
			if needed == notFalse && d.Head.Value.Equal(ast.BooleanTerm(false)) {
				continue
			}
			return nil // The default meets the demand, whatever the event.
		}
		for branch := d; branch != nil; branch = branch.Else {
			required = append(required, a.bodyRoutes(branch.Body, bindParameters(branch, args))...)
		}
	}
	if slices.ContainsFunc(required, route.openToAll) {
		return nil
	}
	return []requirement{required}
}

// bindParameters returns what is known of a function's parameters in a call with these arguments.
func bindParameters(function *ast.Rule, args []*ast.Term) bindings {
	known := bindings{}
	for i, parameter := range function.Head.Args {
		if i < len(args) {
			known.bind(parameter, args[i])
		}
	}
	return known
}
