// Package strictyaml decodes YAML that people write, with errors that give the
// file and line, and that treat an unknown key as a mistake.
package strictyaml

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"regexp"
	"strings"
	"time"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"
)

var linePrefix = regexp.MustCompile(`(?s)^yaml: (?:unmarshal errors:\s+)?line (\d+): (.*)`)

// Unmarshal decodes one document into the struct that out points to.
func Unmarshal(file string, text []byte, out any) error {
	var document, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	err := decoder.Decode(&document)
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case err != nil:
	case decoder.Decode(&second) == nil && second.Content[0].Tag != "!!null":
		err = fmt.Errorf("yaml: line %d: only one YAML document is allowed", second.Line)
	default:
		if err = check(document.Content[0], reflect.TypeOf(out).Elem(), "the top level"); err == nil {
			err = document.Decode(out)
		}
	}
	if err == nil {
		return nil
	}
	if found := linePrefix.FindStringSubmatch(err.Error()); found != nil {
		return fmt.Errorf("%s:%s: %s", file, found[1], found[2])
	}
	return fmt.Errorf("%s: %w", file, err)
}

// check compares a node with the type it will be decoded into.
func check(n *yaml.Node, t reflect.Type, name string) error {
	fail := func(n *yaml.Node, format string, args ...any) error {
		return fmt.Errorf("yaml: line %d: %s", n.Line, fmt.Sprintf(format, args...))
	}
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	switch kind := t.Kind(); {
	case n.Tag == "!!null" || kind == reflect.Interface:
	case kind == reflect.Slice && n.Kind == yaml.SequenceNode:
		for _, item := range n.Content {
			if err := check(item, t.Elem(), name); err != nil {
				return err
			}
		}
	case (kind == reflect.Struct || kind == reflect.Map) && n.Kind == yaml.MappingNode:
		for i := 0; i < len(n.Content); i += 2 {
			key, inner := n.Content[i], t
			if key.Tag != "!!merge" {
				var known []string
				if inner, known = member(t, key.Value); inner == nil {
					return fail(key, "unknown key %q%s", key.Value, Suggest(key.Value, known))
				}
			}
			if err := check(n.Content[i+1], inner, key.Value); err != nil {
				return err
			}
		}
	default:
		err := n.Decode(reflect.New(t).Interface())
		if _, mismatch := errors.AsType[*yaml.TypeError](err); mismatch {
			return fail(n, "%s takes %s", name, expected(t))
		} else if err != nil {
			return fail(n, "%v", err)
		}
	}
	return nil
}

func member(t reflect.Type, key string) (_ reflect.Type, known []string) {
	if t.Kind() == reflect.Map {
		return t.Elem(), nil
	}
	for f := range t.Fields() {
		if name, _, _ := strings.Cut(f.Tag.Get("yaml"), ","); name == key && name != "" {
			return f.Type, nil
		} else if name != "" {
			known = append(known, name)
		}
	}
	return nil, known
}

func expected(t reflect.Type) string {
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[time.Duration]():
		return "a duration such as 15m"
	case kind == reflect.Pointer:
		return expected(t.Elem())
	case kind == reflect.Slice:
		return "a list"
	case kind == reflect.Struct || kind == reflect.Map:
		return "keys with values"
	case kind == reflect.Bool:
		return "true or false"
	case kind == reflect.String:
		return "one value"
	}
	return "a whole number"
}

// Suggest returns the end of an error about a wrong name: the nearest right one, or all if they are few.
func Suggest(name string, known []string) string {
	const near, few = 3, 12
	best, distance := "", near+1
	for _, k := range known {
		if d := levenshtein.ComputeDistance(name, k); d < distance && d < len(name)/2+1 {
			best, distance = k, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("; did you mean %q?", best)
	case len(known) > 0 && len(known) <= few:
		return "; the choices are " + strings.Join(known, ", ")
	}
	return ""
}
