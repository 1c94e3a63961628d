package rules

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/strictyaml"
)

const (
	// listedFunction is the one helper that the analysis knows: it holds if the
	// event's operation is in data.operations[table].
	listedFunction = "data.lib.operation.listed"
	// maxRoutes caps the alternatives of one body. Beyond it, conditions are left to OPA.
	maxRoutes = 64
)

// An analysis finds, in compiled Rego, conditions that an event must meet for a
// rule to match. It may miss some, which costs time; it never invents one.
type analysis struct {
	compiler *ast.Compiler
	tables   tables
	paths    map[*ast.Rule][][]string
	errs     []error
}

// bindings maps a body's variables to the constants and input references that they stand for.
type bindings map[ast.Var]*ast.Term

func (b bindings) resolve(t *ast.Term) *ast.Term {
	if v, ok := t.Value.(ast.Var); ok && b[v] != nil {
		return b[v]
	}
	return t
}

func (a *analysis) analyse(r *Rule) error {
	a.errs = nil
	ref := ast.Ref{ast.DefaultRootDocument, ast.StringTerm("detections"), ast.StringTerm(r.ID), ast.StringTerm("match")}
	r.query = ast.NewBody(ast.Equality.Expr(ast.NewTerm(resultVar), ast.NewTerm(ref)))
	definitions := a.compiler.GetRulesExact(ref)
	if len(definitions) == 0 {
		return fmt.Errorf("%s:1: the rule needs at least one `match contains {} if { ... }`", r.File)
	}
	var paths [][]string
	for _, d := range definitions {
		if d.Head.RuleKind() != ast.MultiValue {
			return fmt.Errorf("%s: match is a set: write `match contains {} if { ... }`", place(d.Location))
		}
		if literal, ok := d.Head.Key.Value.(ast.Object); ok {
			r.Group.Keyed = r.Group.Keyed || literal.Get(ast.StringTerm("key")) != nil
			for _, key := range literal.Keys() {
				if name, ok := key.Value.(ast.String); ok && new(Match).member(string(name)) == nil {
					a.fail(d.Location, unknownMember(string(name)))
				}
			}
		}
		routes := a.body(d.Body, bindings{})
		for i := range routes {
			if len(r.Clouds) > 0 {
				routes[i].conditions = append(slices.Clip(routes[i].conditions), condition{field: eventfield.Named("cloud"), values: r.Clouds})
			}
		}
		routes = slices.DeleteFunc(routes, func(r route) bool { return len(r.clouds(a.tables)) == 0 })
		if len(routes) == 0 && len(a.errs) == 0 {
			a.fail(d.Location, errors.New("no event can reach this match: its conditions exclude each other, or its table is empty"))
		}
		r.routes = append(r.routes, routes...)
		paths, r.gates = append(paths, a.inputPaths(d)...), append(r.gates, gatesOf(d.Body))
	}
	r.Clouds = nil
	for _, cloud := range eventfield.Named("cloud").Values() {
		if slices.ContainsFunc(r.routes, func(r route) bool { return slices.Contains(r.clouds(a.tables), cloud) }) {
			r.Clouds = append(r.Clouds, cloud)
		}
	}
	for _, route := range r.routes {
		r.Tables = append(r.Tables, route.tables...)
	}
	slices.Sort(r.Tables)
	r.Tables, r.reads = slices.Compact(r.Tables), readsOf(paths)
	return errors.Join(a.errs...)
}

func (a *analysis) fail(at *ast.Location, err error) {
	err = fmt.Errorf("%s: %w", place(at), err)
	if !slices.ContainsFunc(a.errs, func(e error) bool { return e.Error() == err.Error() }) {
		a.errs = append(a.errs, err)
	}
}

// body returns alternatives, one of which holds whenever the body does.
func (a *analysis) body(body ast.Body, known bindings) []route {
	routes := []route{{}}
	for _, expr := range body {
		if len(expr.With) > 0 {
			continue
		}
		for _, alternatives := range a.expression(expr, known) {
			if len(routes)*len(alternatives) > maxRoutes {
				continue
			}
			var both []route
			for _, r := range routes {
				for _, other := range alternatives {
					both = append(both, route{slices.Concat(r.conditions, other.conditions), slices.Concat(r.tables, other.tables)})
				}
			}
			routes = both
		}
	}
	return routes
}

// expression returns requirements that all hold, each a list of alternatives.
func (a *analysis) expression(expr *ast.Expr, known bindings) (required [][]route) {
	if term, ok := expr.Terms.(*ast.Term); ok {
		if f := inputField(known.resolve(term)); f != nil {
			absent := []string{""}
			if expr.Negated {
				absent = append(absent, "false")
			}
			return [][]route{{{conditions: []condition{{f, absent, !expr.Negated}}}}}
		}
		if expr.Negated {
			return nil
		}
		return a.document(term, nil, true)
	}
	if !expr.IsCall() {
		return nil
	}
	var operands []*ast.Term
	for _, t := range expr.Operands() {
		operands = append(operands, known.resolve(t))
	}
	if c, ok := a.comparison(expr, operands); ok {
		return [][]route{{{conditions: []condition{c}}}}
	}
	if expr.Negated {
		return nil
	}
	if expr.IsEquality() {
		for i, t := range operands {
			if v, ok := t.Value.(ast.Var); ok && isKnown(a.constant(operands[1-i])) {
				known[v] = a.constant(operands[1-i])
			}
		}
	}
	if expr.Operator().String() == listedFunction && len(operands) == 1 {
		if name, ok := operands[0].Value.(ast.String); ok {
			if _, ok := a.tables[string(name)]; !ok {
				hint := strictyaml.Suggest(string(name), slices.Sorted(maps.Keys(a.tables)))
				a.fail(locationOf(operands[0], expr), fmt.Errorf("data.operations has no table %s%s", name, hint))
			}
			return [][]route{{{tables: []string{string(name)}}}}
		}
	}
	required = a.document(expr.OperatorTerm(), operands, false)
	for _, t := range operands {
		required = append(required, a.document(t, nil, false)...)
	}
	return required
}

func isKnown(t *ast.Term) bool { return ast.IsConstant(t.Value) || inputField(t) != nil }

func locationOf(t *ast.Term, expr *ast.Expr) *ast.Location {
	if t.Location != nil {
		return t.Location
	}
	return expr.Location
}

// comparison recognises an input field compared with constants by ==, != or in.
func (a *analysis) comparison(expr *ast.Expr, operands []*ast.Term) (c condition, ok bool) {
	if len(operands) != 2 {
		return c, false
	}
	subject, constants := operands[0], operands[1:]
	switch operator := expr.Operator().String(); operator {
	case ast.Equality.Name, ast.Equal.Name, ast.NotEqual.Name:
		if inputField(subject) == nil {
			subject, constants = operands[1], operands[:1]
		}
		if c.negated = operator == ast.NotEqual.Name; c.negated && expr.Negated {
			return c, false
		}
	case ast.Member.Name:
		switch collection := a.constant(operands[1]).Value.(type) {
		case ast.Set:
			constants = collection.Slice()
		case *ast.Array:
			constants = nil
			collection.Foreach(func(t *ast.Term) { constants = append(constants, t) })
		default:
			return c, false
		}
	default:
		return c, false
	}
	if c.field, c.negated = inputField(subject), c.negated || expr.Negated; c.field == nil {
		return c, false
	}
	for _, t := range constants {
		switch v := t.Value.(type) {
		case ast.String:
			if allowed, hint := c.field.Allows(string(v)); !allowed {
				a.fail(locationOf(t, expr), fmt.Errorf("input.%s is never %s; %s", c.field.Name, v, hint))
			}
			// An empty value is left out of the input, so it equals nothing.
			if v != "" && c.field.Kind == eventfield.String {
				c.values = append(c.values, string(v))
			}
		case ast.Boolean:
			if c.field.Kind != eventfield.String {
				c.values = append(c.values, v.String())
			}
		default:
			return c, false
		}
	}
	return c, true
}

// constant follows a reference to a rule of the form `name := constant`.
func (a *analysis) constant(t *ast.Term) *ast.Term {
	if ref, ok := t.Value.(ast.Ref); ok && ref.IsGround() {
		if rules := a.compiler.GetRulesExact(ref); len(rules) == 1 && rules[0].Else == nil && len(rules[0].Head.Ref()) == 1 {
			if value := rules[0].Head.Value; value != nil && ast.IsConstant(value.Value) {
				return value
			}
		}
	}
	return t
}

// document returns what must hold for a helper rule or function to be defined, or true.
func (a *analysis) document(t *ast.Term, args []*ast.Term, mustBeTrue bool) [][]route {
	ref, ok := t.Value.(ast.Ref)
	if !ok || !ref.HasPrefix(ast.DefaultRootRef) {
		return nil
	}
	name := ref.GroundPrefix()
	definitions := a.compiler.GetRulesExact(name)
	for ; len(definitions) == 0 && len(name) > 1; definitions = a.compiler.GetRulesExact(name) {
		name = name[:len(name)-1]
	}
	if len(definitions) == 0 || len(definitions) != len(a.compiler.GetRulesWithPrefix(name)) {
		return nil
	}
	var alternatives []route
	for _, d := range definitions {
		collection := d.Head.RuleKind() == ast.MultiValue || len(d.Head.Ref()) > 1
		switch {
		case collection && len(ref) == len(name): // defined even when empty
			return nil
		case d.Default && mustBeTrue && d.Head.Value.Equal(ast.BooleanTerm(false)):
			continue
		case d.Default:
			return nil
		}
		for ; d != nil; d = d.Else {
			known := bindings{}
			for i, parameter := range d.Head.Args {
				if v, ok := parameter.Value.(ast.Var); ok && i < len(args) && isKnown(args[i]) {
					known[v] = args[i]
				}
			}
			alternatives = append(alternatives, a.body(d.Body, known)...)
		}
	}
	if slices.ContainsFunc(alternatives, func(r route) bool { return len(r.conditions)+len(r.tables) == 0 }) {
		return nil
	}
	return [][]route{alternatives}
}

// inputField returns the scalar field that a term refers to, or nil.
func inputField(t *ast.Term) *eventfield.Field {
	ref, ok := t.Value.(ast.Ref)
	if !ok || !ref.HasPrefix(ast.InputRootRef) {
		return nil
	}
	path := literalPath(ref)
	for _, f := range eventfield.All() {
		if len(path) == len(ref)-1 && f.Kind <= eventfield.OptionalBool && slices.Equal(f.Path, path) {
			return f
		}
	}
	return nil
}

// literalPath returns a reference's member names, up to the first that is not a string constant.
func literalPath(ref ast.Ref) (path []string) {
	for _, t := range ref[1:] {
		name, ok := t.Value.(ast.String)
		if !ok {
			break
		}
		path = append(path, string(name))
	}
	return path
}
