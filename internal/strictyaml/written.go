package strictyaml

import (
	"regexp"

	"go.yaml.in/yaml/v3"
)

const stringTag = "!!str"

// lossyNumber matches the digits that a number cannot keep: those after a leading zero, which
// YAML reads as octal or drops, and more of them than 64 bits always hold.
var lossyNumber = regexp.MustCompile(`^(0\d+|\d{20,})$`)

// KeepIDs marks as strings what YAML would otherwise decode into something else than was written: every key,
// and the values that can only be ids, such as 012345678901. It is for a node that is decoded into an interface.
func KeepIDs(node *yaml.Node) {
	isUnquoted := node.Kind == yaml.ScalarNode && node.Style == 0
	if isUnquoted && lossyNumber.MatchString(node.Value) {
		node.Tag = stringTag
	}
	for i, child := range node.Content {
		isKey := node.Kind == yaml.MappingNode && i%2 == 0
		if isKey {
			node.Content[i] = stringKey(child)
		}
		KeepIDs(child)
	}
}

// stringKey makes a new node, since an alias may use the key's own node as a value.
func stringKey(key *yaml.Node) *yaml.Node {
	written := key
	if key.Kind == yaml.AliasNode {
		written = key.Alias
	}
	if written.Kind != yaml.ScalarNode || written.Tag == mergeTag {
		return key
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: stringTag, Value: written.Value, Line: key.Line, Column: key.Column}
}
