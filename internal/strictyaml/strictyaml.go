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

	"go.yaml.in/yaml/v3"
)

// The tags that the parser gives to an empty value and to the key <<.
const (
	nullTag  = "!!null"
	mergeTag = "!!merge"
)

// errorWithLine takes the line and the message from an error of the YAML library or of errorAt.
var errorWithLine = regexp.MustCompile(`(?s)^yaml: (?:unmarshal errors:\s+)?line (\d+): (.*)`)

// Unmarshal decodes one document into the struct that out points to. Only fields with a yaml tag can be set, and an
// empty text sets none. File is the name with which errors begin.
func Unmarshal(file string, text []byte, out any) error {
	err := decode(text, out)
	if err == nil {
		return nil
	}
	if line := tabbedLine(text, err); line > 0 {
		return fmt.Errorf("%s:%d: the line is indented with a tab, and YAML takes only spaces", file, line)
	}
	groups := errorWithLine.FindStringSubmatch(err.Error())
	if groups == nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	line := groups[1]
	message := groups[2]
	return fmt.Errorf("%s:%s: %s", file, line, message)
}

// tabbedLine returns the number of the first line that is indented with a tab, if that may have caused the error.
// Otherwise it returns 0.
func tabbedLine(text []byte, err error) int {
	cause := err.Error()
	if !strings.Contains(cause, "cannot start any token") && !strings.Contains(cause, "found a tab character") {
		return 0
	}
	for i, line := range strings.Split(string(text), "\n") {
		if strings.HasPrefix(strings.TrimLeft(line, " -"), "\t") {
			return i + 1
		}
	}
	return 0
}

func decode(text []byte, out any) error {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var document yaml.Node
	err := decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		return nil
	}
	if err != nil {
		return err
	}
	if err := checkEnd(decoder); err != nil {
		return err
	}
	if err := check(document.Content[0], reflect.TypeOf(out).Elem(), "the top level"); err != nil {
		return err
	}
	return document.Decode(out)
}

// checkEnd refuses further documents. A final --- starts an empty one, which does no harm.
func checkEnd(decoder *yaml.Decoder) error {
	for {
		var further yaml.Node
		err := decoder.Decode(&further)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if further.Content[0].Tag != nullTag {
			return errorAt(&further, "only one YAML document is allowed")
		}
	}
}

// errorAt words an error as the YAML library does, so that Unmarshal can treat both alike.
func errorAt(node *yaml.Node, format string, args ...any) error {
	return fmt.Errorf("yaml: line %d: %s", node.Line, fmt.Sprintf(format, args...))
}

// check compares a node with the type it will be decoded into. Name is what an error calls the node.
func check(node *yaml.Node, t reflect.Type, name string) error {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	kind := t.Kind()
	switch {
	case t == reflect.TypeFor[FilledList]() && isBlank(node):
		return errorAt(node, "%s is blank; give it a value, or remove it", name)
	case node.Tag == nullTag || kind == reflect.Interface:
		KeepIDs(node)
		return nil
	case isList(t): // It checks itself, in the trial below.
	case kind == reflect.Slice && node.Kind == yaml.SequenceNode:
		return checkItems(node, t.Elem(), name)
	case (kind == reflect.Struct || kind == reflect.Map) && node.Kind == yaml.MappingNode:
		return checkMapping(node, t)
	}

	// For all else, a trial shows whether it fits.
	err := node.Decode(reflect.New(t).Interface())
	if _, isMismatch := errors.AsType[*yaml.TypeError](err); isMismatch {
		return errorAt(node, "%s takes %s", name, describe(t))
	}
	if err != nil {
		return errorAt(node, "%v", err)
	}
	return nil
}

func checkItems(sequence *yaml.Node, itemType reflect.Type, name string) error {
	for _, item := range sequence.Content {
		if err := check(item, itemType, name); err != nil {
			return err
		}
	}
	return nil
}

// checkMapping is check for a struct or a map.
func checkMapping(mapping *yaml.Node, t reflect.Type) error {
	for i := 0; i < len(mapping.Content); i += 2 {
		key := mapping.Content[i]
		value := mapping.Content[i+1]
		valueType, err := typeUnder(key, t)
		if err != nil {
			return err
		}
		if err := check(value, valueType, key.Value); err != nil {
			return err
		}
	}
	return nil
}

// typeUnder returns the type that a key's value must have in a struct or a map of type t.
func typeUnder(key *yaml.Node, t reflect.Type) (reflect.Type, error) {
	if key.Tag == mergeTag { // Its value holds further keys of the same mapping.
		return t, nil
	}
	if t.Kind() == reflect.Map {
		return t.Elem(), nil
	}
	var known []string
	for field := range t.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("yaml"), ",")
		if name == "" {
			continue
		}
		if name == key.Value {
			return field.Type, nil
		}
		known = append(known, name)
	}
	return nil, errorAt(key, "unknown key %q%s", key.Value, Suggest(key.Value, known))
}

// describe says in a user's words what a value of the type looks like.
func describe(t reflect.Type) string {
	switch t {
	case reflect.TypeFor[time.Duration]():
		return "a duration such as 15m"
	case reflect.TypeFor[List](), reflect.TypeFor[FilledList]():
		return "one value or a list of them"
	}
	switch t.Kind() {
	case reflect.Pointer:
		return describe(t.Elem())
	case reflect.Slice:
		return "a list"
	case reflect.Struct, reflect.Map:
		return "keys with values"
	case reflect.Bool:
		return "true or false"
	case reflect.String:
		return "one value"
	default:
		return "a whole number"
	}
}
