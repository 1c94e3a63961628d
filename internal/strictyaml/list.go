package strictyaml

import (
	"errors"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"
)

// A List is written as one value, or as a list of them. An empty value leaves it empty.
type List []string

// UnmarshalYAML refuses a list that is empty or has an empty item, since that is more likely a slip than a wish.
func (l *List) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind != yaml.SequenceNode {
		var one string
		err := node.Decode(&one)
		if one != "" {
			*l = List{one}
		}
		return err
	}
	if len(node.Content) == 0 {
		return errors.New("the list is empty")
	}
	*l = make(List, len(node.Content))
	for i, item := range node.Content {
		if err := item.Decode(&(*l)[i]); err != nil {
			return err
		}
		if (*l)[i] == "" {
			return errors.New("the list has an empty item")
		}
	}
	return nil
}

// A FilledList is a List whose key may be left out, but not left blank.
type FilledList List

// UnmarshalYAML is that of a List.
func (l *FilledList) UnmarshalYAML(node *yaml.Node) error { return (*List)(l).UnmarshalYAML(node) }

func isList(t reflect.Type) bool {
	return t == reflect.TypeFor[List]() || t == reflect.TypeFor[FilledList]()
}

func isBlank(node *yaml.Node) bool {
	return node.Tag == nullTag || (node.Kind == yaml.ScalarNode && strings.TrimSpace(node.Value) == "")
}
