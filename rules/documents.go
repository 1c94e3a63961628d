// This file finds the definitions that OPA may run when it evaluates a reference to data.
//
// OPA files each definition in a tree, under the constant start of its head. To evaluate a reference it
// goes down the tree, and stops at the first node that has definitions. Those and all below them make
// up one document. Definitions lie below others only if a head has a variable in it:
//
//	why[area] contains "open" if area := input.service # filed under why
//	why.network contains "wide" if input.console       # filed under why.network
//
// Here why is the document, and why.network cannot be known from its own definition. Nor does it help
// that a reference names only a part: for seen[_].user, OPA also runs the definitions of seen[v].address.

package rules

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// A document is a helper, or a rule's set of matches, with all of its definitions.
type document struct {
	name        ast.Ref
	definitions []*ast.Rule
}

// hasVariableHead reports whether the document is an object whose keys its definitions compute.
func (d document) hasVariableHead() bool {
	return slices.ContainsFunc(d.definitions, func(r *ast.Rule) bool { return !r.Ref().IsGround() })
}

// documentAt returns the document that a reference names or reaches into: data.lib.names for data.lib.names.aws[i].
// There is none for plain data, for a whole package, or if a variable chooses the document.
func (a *analysis) documentAt(ref ast.Ref) (d document, found bool) {
	node := a.compiler.RuleTree
	for i, step := range ref.GroundPrefix() {
		node = node.Child(step.Value)
		if node == nil {
			break
		}
		if len(node.Values) > 0 {
			return document{name: ref[:i+1], definitions: definitionsUnder(node)}, true
		}
	}
	return document{}, false
}

// definitionsFor returns the definitions of every document that a reference may lead to or take in.
func (a *analysis) definitionsFor(ref ast.Ref) []*ast.Rule {
	root := a.compiler.RuleTree.Child(ref[0].Value)
	return definitionsAlong(root, ref[1:])
}

func definitionsAlong(node *ast.TreeNode, rest ast.Ref) []*ast.Rule {
	switch {
	case node == nil:
		return nil
	case len(rest) == 0 || len(node.Values) > 0:
		return definitionsUnder(node)
	case ast.IsConstant(rest[0].Value):
		return definitionsAlong(node.Child(rest[0].Value), rest[1:])
	}
	var definitions []*ast.Rule
	for _, key := range node.Sorted {
		definitions = append(definitions, definitionsAlong(node.Child(key), rest[1:])...)
	}
	return definitions
}

// definitionsUnder also looks under data.system, which OPA's own lookups leave out though a rule can reach it.
func definitionsUnder(node *ast.TreeNode) []*ast.Rule {
	definitions := slices.Clone(node.Values)
	for _, key := range node.Sorted {
		definitions = append(definitions, definitionsUnder(node.Child(key))...)
	}
	return definitions
}
