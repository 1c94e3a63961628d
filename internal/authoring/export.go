// This file writes what a user's rules rely on as files, for the tools that know only Rego.

package authoring

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/tracewarden/tracewarden/rego"
	"github.com/tracewarden/tracewarden/rules"
)

// regalConfig turns off what Regal would say of every rules folder, and of the library.
const regalConfig = `rules:
  idiomatic:
    # A rule is one file named after its package, beside its test.
    directory-package-mismatch:
      level: ignore
    # The engine asks each detection for its match set.
    no-defined-entrypoint:
      level: ignore
  imports:
    # Data that comes from YAML files and from the configuration.
    unresolved-reference:
      level: error
      except-paths: [data.config.*, data.config.settings.*.*, data.operations, data.operations.*]
  style:
    # Helpers exist to read the event, and routing follows input only where it is named.
    external-reference:
      level: ignore
`

// Export writes the built-in helpers, the operation tables, data.config and Regal's settings into a folder that is
// new or empty. The set is the one that the options give.
func Export(folder string, o rules.Options, set *rules.Set) error {
	entries, err := os.ReadDir(folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if len(entries) > 0 {
		return fmt.Errorf("%s is not empty; name a new folder, or remove an earlier export first", folder)
	}

	files, err := libraryFiles()
	if err != nil {
		return err
	}
	files[".regal/config.yaml"] = []byte(regalConfig)
	files["config/data.json"], err = configData(o, set)
	if err != nil {
		return err
	}
	for name, text := range files {
		target := filepath.Join(folder, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(target, text, 0o666); err != nil {
			return err
		}
	}
	return nil
}

// libraryFiles returns the helpers and tables by their paths. The detections are left
// out, since OPA would join a user's rule to the built-in one that it is meant to replace.
func libraryFiles() (map[string][]byte, error) {
	files := map[string][]byte{}
	add := func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(name, "_test.rego") {
			return err
		}
		files[name], err = fs.ReadFile(rego.Files, name)
		return err
	}
	for _, root := range []string{"lib", "operations"} {
		if err := fs.WalkDir(rego.Files, root, add); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// configData returns what rules see as data.config.
func configData(o rules.Options, set *rules.Set) ([]byte, error) {
	settings := map[string]any{}
	for _, r := range set.Rules() {
		if r.Settings != nil {
			settings[r.ID] = r.Settings
		}
	}
	// Rego must see empty arrays, not null.
	config := map[string]any{
		"trusted_accounts":          append([]string{}, o.TrustedAccounts...),
		"trusted_repository_owners": append([]string{}, o.TrustedRepositoryOwners...),
		"settings":                  settings,
	}
	text, err := json.MarshalIndent(config, "", "  ")
	return append(text, '\n'), err
}
