// This file builds the document that Rego sees as data, from the sources' YAML and JSON files and the configuration.

package rules

import (
	"encoding/json"
	"errors"
	"fmt"
	"path"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/storage"
	"github.com/open-policy-agent/opa/v1/storage/inmem"
	"go.yaml.in/yaml/v3"

	"github.com/tracewarden/tracewarden/internal/strictyaml"
)

// parseData returns a data file's content, nested under the names of the folder that it is in.
// It returns nil for an empty file.
func parseData(text []byte, folder string) (map[string]any, error) {
	if holdsSigma(text) {
		return nil, errSigma
	}
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return nil, err
	}
	strictyaml.KeepIDs(&document)
	var value any
	if err := document.Decode(&value); err != nil {
		return nil, err
	}
	if value == nil {
		return nil, nil
	}
	for folder != "." {
		value = map[string]any{path.Base(folder): value}
		folder = path.Dir(folder)
	}
	data, ok := value.(map[string]any)
	if !ok {
		return nil, errors.New("a data file at the top of the rules folder holds keys with values")
	}
	return data, nil
}

// merge lays src over dst. Objects merge; any other value, a list too, replaces.
func merge(dst, src map[string]any) {
	for key, value := range src {
		inner, isObject := value.(map[string]any)
		existing, wasObject := dst[key].(map[string]any)
		if isObject && wasObject {
			merge(existing, inner)
		} else {
			dst[key] = value
		}
	}
}

// convert decodes a part of the data into a Go type, by way of JSON.
func convert(value, out any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, out)
}

// newStore sets data.config, and returns all of the tree's data as OPA reads it.
func (t *sourceTree) newStore(rules []*Rule, o *Options) (storage.Store, error) {
	settings := map[string]any{}
	for _, r := range rules {
		if r.Settings != nil {
			settings[r.ID] = r.Settings
		}
	}
	// Rego must see empty arrays, not null.
	t.data["config"] = map[string]any{
		"trusted_accounts":          append([]string{}, o.TrustedAccounts...),
		"trusted_repository_owners": append([]string{}, o.TrustedRepositoryOwners...),
		"settings":                  settings,
	}
	value, err := ast.InterfaceToValue(t.data)
	if err != nil {
		return nil, fmt.Errorf("the rules' data: %w", err)
	}
	return inmem.NewFromASTObject(value.(ast.Object)), nil
}
