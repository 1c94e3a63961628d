// This file turns a line of Rego that tests one input field into a condition. These forms are
// understood, also with "not" before them, except for the last:
//
//	input.console
//	input.action == "DeleteUser"
//	input.action in {"DeleteUser", "DeleteRole"}
//	input.action != "DeleteUser"
//
// On the way it reports constants that the schema rules out, as in input.category == "logon".

package rules

import (
	"fmt"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/internal/eventfield"
)

// bareFieldCondition returns the condition of a line that is only a field, or "not" and the field.
func bareFieldCondition(field *eventfield.Field, negated bool) condition {
	if negated {
		return condition{field: field, values: []string{"", "false"}} // It is absent or false.
	}
	return condition{field: field, values: []string{""}, negated: true} // It is present.
}

// comparisonCondition returns the condition of a line that compares an input field with constants.
func (a *analysis) comparisonCondition(line *ast.Expr, operands []*ast.Term) (condition, bool) {
	if len(operands) != 2 {
		return condition{}, false
	}
	operator := line.Operator().String()
	isNotEqual := operator == ast.NotEqual.Name
	if isNotEqual && line.Negated {
		return condition{}, false // This is not the same as "==", since it also holds if the field is absent.
	}
	field, others := a.comparedTerms(operator, operands[0], operands[1])
	if field == nil {
		return condition{}, false
	}

	c := condition{field: field, negated: isNotEqual || line.Negated}
	for _, t := range others {
		switch constant := t.Value.(type) {
		case ast.String:
			if allowed, hint := field.Allows(string(constant)); !allowed {
				a.report(locationOf(t, line), fmt.Errorf("input.%s is never %s; %s", field.Name, constant, hint))
			}
			// An empty value is left out of the input, so it equals nothing.
			if constant != "" && field.Kind == eventfield.String {
				c.values = append(c.values, string(constant))
			}
		case ast.Boolean:
			if field.Kind != eventfield.String {
				c.values = append(c.values, constant.String())
			}
		default:
			return condition{}, false
		}
	}
	return c, true
}

// comparedTerms returns the input field of a comparison by ==, != or in, and the terms that it is
// compared with. The field is nil for any other line.
func (a *analysis) comparedTerms(operator string, left, right *ast.Term) (*eventfield.Field, []*ast.Term) {
	switch operator {
	case ast.Equality.Name, ast.Equal.Name, ast.NotEqual.Name:
		if field := inputField(left); field != nil {
			return field, []*ast.Term{right}
		}
		return inputField(right), []*ast.Term{left}
	case ast.Member.Name:
		if items, ok := itemsOf(a.namedConstant(right)); ok {
			return inputField(left), items
		}
	}
	return nil, nil
}

// itemsOf returns the items of a set or an array that is written out.
func itemsOf(t *ast.Term) (items []*ast.Term, ok bool) {
	switch collection := t.Value.(type) {
	case ast.Set:
		return collection.Slice(), true
	case *ast.Array:
		for i := range collection.Len() {
			items = append(items, collection.Elem(i))
		}
		return items, true
	}
	return nil, false
}

// namedConstant returns the constant if the term refers to a helper of the form `name := constant`.
// It returns any other term as it is.
func (a *analysis) namedConstant(t *ast.Term) *ast.Term {
	ref, ok := t.Value.(ast.Ref)
	if !ok || !ref.IsGround() {
		return t
	}
	helper, found := a.documentAt(ref)
	if !found || len(helper.name) != len(ref) || len(helper.definitions) != 1 || helper.hasVariableHead() {
		return t
	}
	d := helper.definitions[0]
	hasOneValue := d.Else == nil && d.Head.Value != nil
	if hasOneValue && ast.IsConstant(d.Head.Value.Value) {
		return d.Head.Value
	}
	return t
}

// inputField returns the string or boolean field that a term refers to, or nil.
func inputField(t *ast.Term) *eventfield.Field {
	ref, ok := t.Value.(ast.Ref)
	if !ok || !ref.HasPrefix(ast.InputRootRef) {
		return nil
	}
	path := literalPath(ref)
	if len(path) != len(ref)-1 {
		return nil // A part of the reference is computed.
	}
	for _, f := range eventfield.All() {
		isStringOrBool := f.Kind == eventfield.String || f.Kind == eventfield.Bool || f.Kind == eventfield.OptionalBool
		if isStringOrBool && slices.Equal(f.Path, path) {
			return f
		}
	}
	return nil
}

// locationOf returns where a term is written, or its line's place if the compiler made the term.
func locationOf(t *ast.Term, line *ast.Expr) *ast.Location {
	if t.Location != nil {
		return t.Location
	}
	return line.Location
}
