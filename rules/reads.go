// This file finds the parts of the input that a rule or helper can see.
//
// An input path is the constant start of a reference to input. A read is what must be taken from the
// event to serve it: one field, or a part of one of the two free-form documents, request and raw.
//
//	input.action             # reads the field action
//	input.source             # reads every field under source
//	input.resources[i].name  # reads the field resources, as a list is one field
//	input.request.tags[name] # reads request.tags, with all that is in it
//	input                    # reads everything
//
// Reads may cover more than the Rego needs, but never less: all else is left out of its input.

package rules

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/internal/eventfield"
)

// These members of the input hold JSON as it was logged, and so have no fields.
const (
	requestMember = "request"
	rawMember     = "raw"
)

// An inputPath is member names from the top of the input down. The empty path is the whole input.
type inputPath = []string

// A read is a part of the input that a rule or helper can see.
type read struct {
	path inputPath
	// keys is path as terms, made once so that building an input need not.
	keys []*ast.Term
	// field is the field at path, or nil if path leads into request or raw.
	field *eventfield.Field
}

// readsFor returns the reads that serve all of the dependencies.
func readsFor(reached []*dependencies) []read {
	var paths []inputPath
	for _, found := range reached {
		paths = append(paths, found.paths...)
	}
	return readsOf(paths)
}

// literalPath returns a reference's member names, up to the first that is not a string constant.
func literalPath(ref ast.Ref) inputPath {
	var path inputPath
	for _, t := range ref[1:] {
		name, ok := t.Value.(ast.String)
		if !ok {
			break
		}
		path = append(path, string(name))
	}
	return path
}

// readsOf returns the reads that serve the paths. They are sorted by path, and none contains another.
// It changes paths.
func readsOf(paths []inputPath) []read {
	// A path sorts before those that it contains, which addRead relies on.
	slices.SortFunc(paths, slices.Compare)
	var reads []read
	for _, path := range slices.CompactFunc(paths, slices.Equal) {
		for _, f := range eventfield.All() {
			if hasPrefix(f.Path, path) || hasPrefix(path, f.Path) {
				reads = addRead(reads, f.Path, f)
			}
		}
		switch {
		case len(path) == 0:
			reads = addRead(reads, inputPath{requestMember}, nil)
			reads = addRead(reads, inputPath{rawMember}, nil)
		case path[0] == requestMember || path[0] == rawMember:
			reads = addRead(reads, path, nil)
		}
	}
	slices.SortFunc(reads, func(a, b read) int { return slices.Compare(a.path, b.path) })
	return reads
}

// addRead appends a read of the path, unless one of the reads contains it already.
func addRead(reads []read, path inputPath, field *eventfield.Field) []read {
	for _, r := range reads {
		if hasPrefix(path, r.path) {
			return reads
		}
	}
	added := read{path: path, field: field}
	for _, name := range path {
		added.keys = append(added.keys, ast.StringTerm(name))
	}
	return append(reads, added)
}

func hasPrefix(path, prefix inputPath) bool {
	return len(path) >= len(prefix) && slices.Equal(path[:len(prefix)], prefix)
}

// anyNeeds reports whether one of the rules needs some of the named member at the top of the input:
// to evaluate an event, or to tell its groups apart.
func anyNeeds(rules []*Rule, member string) bool {
	for _, r := range rules {
		if slices.Contains(r.Group.By, member) {
			return true
		}
		for i := range r.reads {
			if r.reads[i].path[0] == member {
				return true
			}
		}
	}
	return false
}
