// This file recognizes Sigma rules, which would otherwise load as data and never run.

package rules

import (
	"bytes"
	"errors"

	"go.yaml.in/yaml/v3"
)

var errSigma = errors.New(
	"this is a Sigma rule, which would never run: a rules folder holds Rego and its data; " +
		"write the rule in Rego (see detect rules new), or move the file out of the folder")

// holdsSigma reports whether one of a YAML file's documents is a Sigma detection, correlation or filter.
func holdsSigma(text []byte) bool {
	if !bytes.Contains(text, []byte("logsource")) && !bytes.Contains(text, []byte("title")) {
		return false // This spares large tables a second parse.
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for {
		var document any
		if decoder.Decode(&document) != nil {
			return false
		}
		members, _ := document.(map[string]any)
		if isSigma(members) {
			return true
		}
	}
}

func isSigma(document map[string]any) bool {
	detection, _ := document["detection"].(map[string]any)
	filter, _ := document["filter"].(map[string]any)
	correlation, _ := document["correlation"].(map[string]any)
	if document["logsource"] != nil && (detection != nil || filter["rules"] != nil) {
		return true
	}
	return document["title"] != nil && (detection["condition"] != nil || correlation["type"] != nil)
}
