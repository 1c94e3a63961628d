package rules

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/internal/secret"
	"github.com/tracewarden/tracewarden/normalize"
)

// A read is a part of the input that a rule can see: a field, or a path into request or raw.
type read struct {
	field *eventfield.Field
	path  []string
	keys  []*ast.Term
}

// readsOf turns input paths into reads, none of which contains another.
func readsOf(paths [][]string) (reads []read) {
	covered := func(path []string) bool {
		return slices.ContainsFunc(reads, func(r read) bool { return hasPrefix(path, r.path) })
	}
	add := func(f *eventfield.Field, path []string) {
		if covered(path) {
			return
		}
		r := read{field: f, path: path}
		for _, name := range path {
			r.keys = append(r.keys, ast.StringTerm(name))
		}
		reads = append(reads, r)
	}
	slices.SortFunc(paths, slices.Compare)
	for _, path := range paths {
		for _, f := range eventfield.All() {
			if hasPrefix(f.Path, path) || hasPrefix(path, f.Path) {
				add(f, f.Path)
			}
		}
		for _, document := range []string{"request", "raw"} {
			if len(path) == 0 {
				add(nil, []string{document})
			} else if path[0] == document {
				add(nil, path)
			}
		}
	}
	slices.SortFunc(reads, func(a, b read) int { return slices.Compare(a.path, b.path) })
	return reads
}

func hasPrefix(path, prefix []string) bool {
	return len(path) >= len(prefix) && slices.Equal(path[:len(prefix)], prefix)
}

// A view reads one event, and parses its request and raw record at most once.
type view struct {
	event        *normalize.Event
	request, raw document
}

type document struct {
	parser jsonindex.Parser
	root   jsonindex.Value
	parsed bool
}

func (v *view) reset(e *normalize.Event) { v.event, v.request.parsed, v.raw.parsed = e, false, false }

func (v *view) lookup(path []string) jsonindex.Value {
	d, text := &v.request, v.event.Request
	if path[0] == "raw" {
		d, text = &v.raw, v.event.Raw
	}
	if !d.parsed {
		d.root, d.parsed = d.parser.Document(text), true
	}
	return d.root.Get(path[1:]...)
}

// object builds the part of the event that the sorted reads cover.
func (v *view) object(reads []read, depth int) ast.Object {
	object := ast.NewObject()
	for len(reads) > 0 {
		r, n := &reads[0], 1
		for n < len(reads) && reads[n].path[depth] == r.path[depth] {
			n++
		}
		if len(r.path) > depth+1 {
			if inner := v.object(reads[:n], depth+1); inner.Len() > 0 {
				object.Insert(r.keys[depth], ast.NewTerm(inner))
			}
		} else if leaf := v.leaf(r); leaf != nil {
			object.Insert(r.keys[depth], leaf)
		}
		reads = reads[n:]
	}
	return object
}

func (v *view) leaf(r *read) *ast.Term {
	if r.field == nil {
		return term(r.path[len(r.path)-1], v.lookup(r.path))
	}
	switch text := r.field.Text(v.event); {
	case text == "":
		return nil
	case r.field.Kind == eventfield.List || r.field.Kind == eventfield.Int:
		return term("", new(jsonindex.Parser).Document(text))
	case r.field.Kind == eventfield.Bool || r.field.Kind == eventfield.OptionalBool:
		return ast.BooleanTerm(text == "true")
	default:
		return stringTerm(text)
	}
}

// stringTerm copies, since OPA may cache a string, and an event's memory is used again.
func stringTerm(text string) *ast.Term { return ast.StringTerm(strings.Clone(text)) }

// term converts the value of the named member, and masks its secrets.
func term(name string, v jsonindex.Value) *ast.Term {
	switch v.Kind() {
	case jsonindex.Object:
		object := ast.NewObject()
		for member, inner := range v.Members() {
			object.Insert(stringTerm(member), term(member, inner))
		}
		return ast.NewTerm(object)
	case jsonindex.Array:
		var items []*ast.Term
		for item := range v.Items() {
			items = append(items, term(name, item))
		}
		return ast.ArrayTerm(items...)
	case jsonindex.String:
		return stringTerm(secret.String(name, v.Text()))
	case jsonindex.Number:
		return number(strings.Clone(v.Text()))
	case jsonindex.Bool:
		return ast.BooleanTerm(v.Text() == "true")
	case jsonindex.Null:
		return ast.NullTerm()
	default:
		return nil
	}
}

// number keeps a number that no cloud would log as text: OPA's exact
// arithmetic on one such as 1e999999999 cannot be interrupted.
func number(text string) *ast.Term {
	const maxDigits, maxExponent = 100, len("e+308")
	if e := strings.IndexAny(text, "eE"); len(text) > maxDigits || (e >= 0 && len(text)-e > maxExponent) {
		return ast.StringTerm(text)
	}
	return ast.NumberTerm(json.Number(text))
}

// wholeInput builds the input the plain way, through generic decoding.
func wholeInput(e *normalize.Event) (*ast.Term, error) {
	whole := struct {
		*normalize.Event
		Request json.RawMessage `json:"request,omitempty"`
		Raw     json.RawMessage `json:"raw,omitempty"`
	}{e, json.RawMessage(secret.Redact(e.Request)), json.RawMessage(secret.Redact(e.Raw))}
	value, err := ast.InterfaceToValue(whole)
	return ast.NewTerm(value), err
}

// inputPaths returns the parts of the input that a definition, or anything it calls, can read.
func (a *analysis) inputPaths(d *ast.Rule) [][]string {
	paths, done := a.paths[d]
	if done {
		return paths
	}
	ast.WalkRefs(d, func(ref ast.Ref) bool {
		if ref.HasPrefix(ast.InputRootRef) {
			paths = append(paths, literalPath(ref))
		} else if ref.HasPrefix(ast.DefaultRootRef) {
			for _, used := range a.compiler.GetRulesDynamicWithOpts(ref, ast.RulesOptions{}) {
				paths = append(paths, a.inputPaths(used)...)
			}
		}
		return false
	})
	slices.SortFunc(paths, slices.Compare)
	a.paths[d] = slices.CompactFunc(paths, slices.Equal)
	return a.paths[d]
}
