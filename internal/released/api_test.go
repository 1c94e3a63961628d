package released_test

import (
	"bytes"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/internal/released"
)

const (
	module = "github.com/tracewarden/tracewarden/"
	// generatedPackage holds the code that protoc writes.
	generatedPackage = module + "plugin/detectorv1"
)

var (
	publicPackages = []string{"normalize", "rules", "rego", "plugin", "plugin/detectorv1", "plugin/server"}

	internalType = regexp.MustCompile(regexp.QuoteMeta(module) + `internal/[\w/]+\.\w+`)
	tagEntry     = regexp.MustCompile(`\w+:"[^"]*"`)
)

// A listing collects the lines that describe today's code.
type listing []string

func (l *listing) add(format string, args ...any) {
	*l = append(*l, fmt.Sprintf(format, args...))
}

func TestTheReleasedGoAPIRemains(t *testing.T) {
	var today listing
	for _, folder := range publicPackages {
		scope := importPackage(t, folder).Scope()
		for _, name := range scope.Names() {
			if token.IsExported(name) {
				today.addObject(folder+"."+name, scope.Lookup(name))
			}
		}
	}
	released.Check(t, "testdata/go-api.txt", today)
}

// importPackage reads the types of one of the module's packages from the compiler's output.
func importPackage(t *testing.T, folder string) *types.Package {
	t.Helper()
	// The go command repeats a cached result unless something that the test itself has read has changed.
	if _, err := os.ReadDir(path.Join("../..", folder)); err != nil {
		t.Fatal(err)
	}
	var stderr bytes.Buffer
	list := exec.Command("go", "list", "-export", "-f", "{{.Export}}", module+folder)
	list.Stderr = &stderr
	compiled, err := list.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	open := func(string) (io.ReadCloser, error) {
		return os.Open(strings.TrimSpace(string(compiled)))
	}
	imported, err := importer.ForCompiler(token.NewFileSet(), "gc", open).Import(module + folder)
	if err != nil {
		t.Fatal(err)
	}
	return imported
}

func (l *listing) addObject(name string, object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		l.add("%s const %s = %s", name, typeText(object.Type()), object.Val().ExactString())
	case *types.Var:
		l.add("%s var %s", name, typeText(object.Type()))
	case *types.Func:
		l.add("%s %s", name, typeText(object.Type()))
	case *types.TypeName:
		l.addType(name, object)
	}
}

func (l *listing) addType(name string, object *types.TypeName) {
	declared := object.Type()
	switch underlying := declared.Underlying().(type) {
	case *types.Struct:
		l.add("%s type struct", name)
		l.addFields(name, underlying)
		// A new field, even an unexported one, can take == and use as a map's key away.
		if types.Comparable(declared) {
			l.add("%s is comparable", name)
		}
	case *types.Interface:
		l.add("%s type interface", name)
		// A new method breaks the users' own implementations. gRPC's interfaces must grow with the service, though.
		if object.Pkg().Path() != generatedPackage {
			l.add("%s has %d methods", name, underlying.NumMethods())
		}
	default:
		l.add("%s type %s", name, typeText(underlying))
	}
	l.addMethods(name, "value", declared)
	l.addMethods(name, "pointer", types.NewPointer(declared))
}

func (l *listing) addFields(name string, fields *types.Struct) {
	for i := range fields.NumFields() {
		field := fields.Field(i)
		if !field.Exported() {
			continue
		}
		l.add("%s.%s field %s", name, field.Name(), typeText(field.Type()))
		if field.Embedded() {
			l.add("%s.%s is embedded", name, field.Name())
		}
		for _, entry := range tagEntry.FindAllString(fields.Tag(i), -1) {
			l.add("%s.%s tag %s", name, field.Name(), entry)
		}
	}
}

func (l *listing) addMethods(name, receiverKind string, receiver types.Type) {
	for method := range types.NewMethodSet(receiver).Methods() {
		if method.Obj().Exported() {
			l.add("%s.%s %s method %s", name, method.Obj().Name(), receiverKind, typeText(method.Type()))
		}
	}
}

// typeText writes a type without what its users cannot depend on: the names of parameters and of internal types.
func typeText(t types.Type) string {
	if signature, ok := t.(*types.Signature); ok {
		parameters := unnamed(signature.Params())
		results := unnamed(signature.Results())
		t = types.NewSignatureType(nil, nil, nil, parameters, results, signature.Variadic())
	}
	text := types.TypeString(t, nil)
	text = internalType.ReplaceAllString(text, "INTERNAL")
	text = strings.ReplaceAll(text, "interface{}", "any")
	return strings.ReplaceAll(text, module, "")
}

func unnamed(tuple *types.Tuple) *types.Tuple {
	var variables []*types.Var
	for variable := range tuple.Variables() {
		variables = append(variables, types.NewParam(token.NoPos, nil, "", variable.Type()))
	}
	return types.NewTuple(variables...)
}
