package cloud

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/internal/eventfield"
)

func namesACloud(expression ast.Expr) bool {
	switch e := expression.(type) {
	case *ast.BasicLit:
		return slices.Contains(eventfield.Named("cloud").Values(), strings.Trim(e.Value, "\"`"))
	case *ast.SelectorExpr:
		from, ok := e.X.(*ast.Ident)
		return ok && from.Name == "normalize" && strings.HasPrefix(e.Sel.Name, "Cloud")
	}
	return false
}

// picksByCloud reports whether a node compares with a cloud's name, or makes a key or a constant of one.
func picksByCloud(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.BinaryExpr:
		return namesACloud(n.X) || namesACloud(n.Y)
	case *ast.CaseClause:
		return slices.ContainsFunc(n.List, namesACloud)
	case *ast.KeyValueExpr:
		return namesACloud(n.Key)
	case *ast.ValueSpec:
		return slices.ContainsFunc(n.Values, namesACloud)
	}
	return false
}

func TestOnlyThisPackageAndNormalizeTellCloudsApart(t *testing.T) {
	module := os.DirFS("../..")
	found := map[string]bool{}
	err := fs.WalkDir(module, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}
		code, err := fs.ReadFile(module, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, code, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			if picksByCloud(node) {
				found[path.Dir(name)] = true
			}
		}
		return nil
	})
	got := slices.Sorted(maps.Keys(found))
	if want := []string{"internal/cloud", "normalize"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("clouds are told apart in %v (%v)", got, err)
	}
}
