// This file reads and parses the sources' files, and lays each source over those before it.

package rules

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"path"
	"runtime"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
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

// A sourceTree is the content of several sources, each laid over those before it.
type sourceTree struct {
	modules  map[string]*ast.Module // by file name
	sourceOf map[string]int         // the index of each module's source, by file name
	data     map[string]any
}

// A sourceFile is a module or a data file.
type sourceFile struct {
	name   string      // with the source's name before it
	module *ast.Module // nil for a data file
	data   map[string]any
}

// noTests is the firstTested that leaves out every source's tests.
const noTests = math.MaxInt

// readTree reads the sources in order. It reads tests only in those from index firstTested on.
func readTree(sources []Source, firstTested int) (*sourceTree, error) {
	tree := &sourceTree{
		modules:  map[string]*ast.Module{},
		sourceOf: map[string]int{},
		data:     map[string]any{},
	}
	capabilities := sandbox()
	for i, source := range sources {
		withTests := i >= firstTested
		files, err := source.read(capabilities, withTests)
		if err != nil {
			return nil, err
		}
		tree.overlay(files, i)
	}
	return tree, nil
}

// overlay adds the files of one source. A package that they define replaces
// the earlier one of its name, though a test alone replaces nothing. Data merges.
func (t *sourceTree) overlay(files []sourceFile, sourceIndex int) {
	replaced := map[string]bool{}
	for _, f := range files {
		if f.module != nil && !isTestFile(f.name) {
			replaced[f.module.Package.Path.String()] = true
		}
	}
	maps.DeleteFunc(t.modules, func(_ string, m *ast.Module) bool { return replaced[m.Package.Path.String()] })

	for _, f := range files {
		if f.module == nil {
			merge(t.data, f.data)
			continue
		}
		t.modules[f.name] = f.module
		t.sourceOf[f.name] = sourceIndex
	}
}

// read parses the source's files on all cores. Its error names every file that is wrong, in the order of the files.
func (s Source) read(capabilities *ast.Capabilities, withTests bool) ([]sourceFile, error) {
	names, listErr := s.list(withTests)
	files := make([]sourceFile, len(names))
	errs := make([]error, len(names))
	var parsers errgroup.Group
	parsers.SetLimit(runtime.GOMAXPROCS(0))
	for i, name := range names {
		parsers.Go(func() error {
			files[i], errs[i] = s.parse(name, capabilities)
			return nil
		})
	}
	_ = parsers.Wait() // It would give only the first error, so they are collected in errs.
	return files, errors.Join(listErr, errors.Join(errs...))
}

// list returns the names of the modules and data files that are not hidden.
// With an error, it returns those that it had found by then.
func (s Source) list(withTests bool) ([]string, error) {
	var names []string
	err := fs.WalkDir(s.FS, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			// The wrapper that is taken off names the file without its source.
			return fmt.Errorf("%s: %w", path.Join(s.Name, name), errors.Unwrap(err))
		}
		hidden := name != "." && strings.HasPrefix(entry.Name(), ".")
		if hidden && entry.IsDir() {
			return fs.SkipDir
		}
		unwantedTest := isTestFile(name) && !withTests
		if hidden || entry.IsDir() || unwantedTest {
			return nil
		}
		switch path.Ext(name) {
		case ".rego", ".yaml", ".yml", ".json":
			names = append(names, name)
		}
		return nil
	})
	return names, err
}

func isTestFile(name string) bool { return strings.HasSuffix(name, "_test.rego") }

func (s Source) parse(name string, capabilities *ast.Capabilities) (sourceFile, error) {
	f := sourceFile{name: path.Join(s.Name, name)}
	text, err := readText(s.FS, name)
	if err != nil {
		return f, fmt.Errorf("%s: %w", f.name, err)
	}
	if path.Ext(name) == ".rego" {
		text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
		options := ast.ParserOptions{Capabilities: capabilities, RegoVersion: ast.RegoV1}
		f.module, err = ast.ParseModuleWithOpts(f.name, string(text), options)
		return f, regoError(err)
	}
	f.data, err = parseData(text, path.Dir(name))
	if err != nil {
		return f, fmt.Errorf("%s: %w", f.name, err)
	}
	return f, nil
}

// readText reads a file. If it begins with a byte-order mark, that is dropped and the rest is converted to UTF-8.
func readText(fsys fs.FS, name string) ([]byte, error) {
	text, err := fs.ReadFile(fsys, name)
	if err != nil {
		return nil, err
	}
	text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	return text, err
}
