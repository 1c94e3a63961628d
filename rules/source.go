package rules

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"runtime"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"go.yaml.in/yaml/v3"
	"golang.org/x/sync/errgroup"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A Source is a tree of Rego modules and of data in YAML or JSON. As in OPA,
// a data file's content appears at the path of its folder.
type Source struct {
	// Name stands before file names in errors.
	Name string
	FS   fs.FS
}

// A tree is the content of several sources, each laid over those before it.
type tree struct {
	modules map[string]*ast.Module // by file
	sources map[string]int         // the index of each file's source
	data    map[string]any
}

// A sourceFile is a module or a data file.
type sourceFile struct {
	name   string
	module *ast.Module
	data   map[string]any
	err    error
}

func isTest(file string) bool { return strings.HasSuffix(file, "_test.rego") }

// readTree reads tests only from the sources from index firstTested on.
func readTree(sources []Source, firstTested int) (*tree, error) {
	t := &tree{modules: map[string]*ast.Module{}, sources: map[string]int{}, data: map[string]any{}}
	capabilities := sandbox()
	for i, source := range sources {
		files, err := source.read(capabilities, i >= firstTested)
		if err != nil {
			return nil, err
		}
		replaced := map[string]bool{}
		for _, f := range files {
			if f.module != nil && !isTest(f.name) {
				replaced[f.module.Package.Path.String()] = true
			}
		}
		maps.DeleteFunc(t.modules, func(_ string, m *ast.Module) bool { return replaced[m.Package.Path.String()] })
		for _, f := range files {
			if merge(t.data, f.data); f.module != nil {
				t.modules[f.name], t.sources[f.name] = f.module, i
			}
		}
	}
	return t, nil
}

func (s Source) read(capabilities *ast.Capabilities, tests bool) ([]*sourceFile, error) {
	var (
		files   []*sourceFile
		parsers errgroup.Group
	)
	parsers.SetLimit(runtime.GOMAXPROCS(0))
	err := fs.WalkDir(s.FS, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", path.Join(s.Name, name), errors.Unwrap(err))
		case name != "." && strings.HasPrefix(entry.Name(), "."):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case entry.IsDir() || (isTest(name) && !tests):
		case slices.Contains([]string{".rego", ".yaml", ".yml", ".json"}, path.Ext(name)):
			f := &sourceFile{name: path.Join(s.Name, name)}
			files = append(files, f)
			parsers.Go(func() error {
				f.err = f.parse(s.FS, name, capabilities)
				return nil
			})
		}
		return nil
	})
	errs := []error{err, parsers.Wait()}
	for _, f := range files {
		errs = append(errs, f.err)
	}
	return files, errors.Join(errs...)
}

func (f *sourceFile) parse(fsys fs.FS, name string, capabilities *ast.Capabilities) error {
	text, err := fs.ReadFile(fsys, name)
	if err == nil {
		text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", f.name, err)
	}
	if path.Ext(name) == ".rego" {
		text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
		f.module, err = ast.ParseModuleWithOpts(f.name, string(text), ast.ParserOptions{Capabilities: capabilities, RegoVersion: ast.RegoV1})
		return regoError(err)
	}
	var value any
	if err := yaml.Unmarshal(text, &value); err != nil {
		return fmt.Errorf("%s: %w", f.name, err)
	}
	if value == nil {
		return nil
	}
	value = withStringKeys(value)
	for folder := path.Dir(name); folder != "."; folder = path.Dir(folder) {
		value = map[string]any{path.Base(folder): value}
	}
	var ok bool
	if f.data, ok = value.(map[string]any); !ok {
		return fmt.Errorf("%s: a data file at the top of the rules folder holds keys with values", f.name)
	}
	return nil
}

// withStringKeys makes YAML's numeric keys, such as account ids, the strings that Rego data needs.
func withStringKeys(value any) any {
	switch v := value.(type) {
	case map[any]any:
		m := make(map[string]any, len(v))
		for key, inner := range v {
			m[fmt.Sprint(key)] = withStringKeys(inner)
		}
		return m
	case map[string]any:
		for key, inner := range v {
			v[key] = withStringKeys(inner)
		}
	case []any:
		for i, inner := range v {
			v[i] = withStringKeys(inner)
		}
	}
	return value
}

// merge lays src over dst. Objects merge; any other value, a list too, replaces.
func merge(dst, src map[string]any) {
	for key, value := range src {
		inner, isObject := value.(map[string]any)
		if existing, ok := dst[key].(map[string]any); ok && isObject {
			merge(existing, inner)
		} else {
			dst[key] = value
		}
	}
}

// regoError gives each of OPA's errors as "file:line: message".
func regoError(err error) error {
	list, ok := errors.AsType[ast.Errors](err)
	if !ok {
		return err
	}
	var errs []error
	for _, e := range list {
		text := e.Message
		if e.Details != nil {
			text += "\n\t" + strings.Join(e.Details.Lines(), "\n\t")
		}
		if e.Location != nil {
			text = place(e.Location) + ": " + text
		}
		errs = append(errs, errors.New(text))
	}
	return errors.Join(errs...)
}
