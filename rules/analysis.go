// This file drives the analysis of compiled Rego, and is the place to start reading it.
//
//	match contains {"key": input.object} if {
//		input.action in {"DeleteUser", "DeleteRole"}
//		not caller.trusted
//	}
//
// A definition is one such head with its body. A rule has one or more definitions of match, and a
// verdict is the set of matches that they give for an event. A helper is any other Rego rule or
// function that they use, such as caller.trusted. The analysis finds three things for each rule:
//
//   - Its routes, which say what an event must be like to match: here, one of the two actions.
//     See route.go. They are found in route_finder.go, and used in router.go.
//   - Its reads, the parts of the input that it can see: action, object, and what caller.trusted reads.
//     See reads.go. They are used in input.go, memo.go and helper_cache.go.
//   - Its gates, the lines that only name a helper: "not caller.trusted". See gate.go.
//
// Which definitions a reference leads to is decided in documents.go, and followed up in dependencies.go.
// differential_test.go compares the outcome with plain OPA: give its generator each construct that is handled here.

package rules

import (
	"errors"
	"fmt"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/internal/eventfield"
)

// An analysis examines the rules of one compiler, one after another.
type analysis struct {
	compiler *ast.Compiler
	tables   operationTables
	// routesByTables is set if operation.listed can be routed; see listed.go.
	routesByTables bool
	// examined holds each definition seen so far, the helpers' too.
	examined map[*ast.Rule]*dependencies
	// mistakes are the author's mistakes in the rule that is being examined.
	mistakes []error
}

func newAnalysis(compiler *ast.Compiler, tables operationTables) (*analysis, error) {
	a := &analysis{compiler: compiler, tables: tables, examined: map[*ast.Rule]*dependencies{}}
	var err error
	a.routesByTables, err = a.tablesAreExact()
	return a, err
}

// analyse fills in all that comes from the rule's code, and returns the mistakes that it finds there.
func (a *analysis) analyse(r *Rule) error {
	a.mistakes = nil
	ref := matchRef(r.ID)
	match, found := a.documentAt(ref)
	if !found {
		return fmt.Errorf("%s:1: the rule needs at least one `match contains {} if { ... }`", r.File)
	}

	for _, d := range match.definitions {
		if d.Head.RuleKind() != ast.MultiValue || !d.Ref().Equal(ref) {
			return fmt.Errorf("%s: match is a set: write `match contains {} if { ... }`", place(d.Location))
		}
		a.checkMatchMembers(d)
		r.highestOwn = max(r.highestOwn, a.highestOwnSeverity(d))
		if givesKey(d) {
			r.Group.Keyed = true
		}
		routes := a.reachableRoutes(d, r.Clouds)
		r.routes = append(r.routes, routes...)
		r.entrances = append(r.entrances, entrance{routes: routes, gates: gatesOf(d.Body)})
	}

	r.query = ast.NewBody(ast.Equality.Expr(ast.NewTerm(resultVar), ast.NewTerm(ref)))
	reached := a.reach(match.definitions)
	r.reads = readsFor(reached)
	r.sharesHelpers = !slices.ContainsFunc(reached, func(d *dependencies) bool { return d.presetsResult })
	r.Clouds = cloudsOf(r.routes, a.tables)
	r.Tables = tableNamesOf(r.routes)
	return errors.Join(a.mistakes...)
}

// matchRef returns data.detections[id].match.
func matchRef(id string) ast.Ref {
	path := []*ast.Term{ast.StringTerm("detections"), ast.StringTerm(id), ast.StringTerm(matchName)}
	return ast.DefaultRootRef.Concat(path)
}

// checkMatchMembers reports unknown members of a match that is written out.
// A computed match is checked when it is evaluated.
func (a *analysis) checkMatchMembers(d *ast.Rule) {
	literal, ok := writtenMatch(d)
	if !ok {
		return
	}
	for _, key := range literal.Keys() {
		name, isString := key.Value.(ast.String)
		if isString && !isMember(string(name)) {
			a.report(d.Location, unknownMember(string(name)))
		}
	}
}

// givesKey reports whether a definition's match is written out with a key.
func givesKey(d *ast.Rule) bool {
	literal, ok := writtenMatch(d)
	return ok && literal.Get(ast.StringTerm("key")) != nil
}

// reachableRoutes returns those of a definition's routes that some event can take.
// If the rule's metadata names clouds, it must be an event of one of them.
func (a *analysis) reachableRoutes(d *ast.Rule, declaredClouds []string) []route {
	var reachable []route
	for _, r := range a.bodyRoutes(d.Body, bindings{}) {
		if len(declaredClouds) > 0 {
			inClouds := condition{field: eventfield.Named("cloud"), values: declaredClouds}
			r = r.and(route{conditions: []condition{inClouds}})
		}
		if len(r.clouds(a.tables)) > 0 {
			reachable = append(reachable, r)
		}
	}
	// An earlier mistake, such as a misspelt table, is the likely cause, and says more.
	if len(reachable) == 0 && len(a.mistakes) == 0 {
		const reason = "its conditions exclude each other, or its table is empty"
		a.report(d.Location, errors.New("no event can reach this match: "+reason))
	}
	return reachable
}

// report notes a mistake once, though a helper is examined again for each use.
func (a *analysis) report(at *ast.Location, mistake error) {
	mistake = fmt.Errorf("%s: %w", place(at), mistake)
	same := func(other error) bool { return other.Error() == mistake.Error() }
	if !slices.ContainsFunc(a.mistakes, same) {
		a.mistakes = append(a.mistakes, mistake)
	}
}
