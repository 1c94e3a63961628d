// This file sets the terms under which Rego is compiled, and words OPA's errors and positions.
//
// The sandbox is the built-ins that a rule may call. None of them depends on anything but its
// arguments, which keeps a rule from reaching out, and makes it safe to reuse its verdicts.

package rules

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/normalize"
)

// sandbox leaves out the built-ins that reach the network, the clock, the environment or randomness.
func sandbox() *ast.Capabilities {
	c := ast.CapabilitiesForThisVersion()
	c.Builtins = slices.DeleteFunc(slices.Clone(c.Builtins), func(b *ast.Builtin) bool {
		// Certificate checks read the clock, though OPA does not mark them so.
		return b.Nondeterministic || strings.HasPrefix(b.Name, "crypto.x509.parse_and_verify")
	})
	c.AllowNet = []string{} // Nil would allow every host.
	return c
}

// newCompiler returns a compiler that checks references to input against the event schema.
func newCompiler(capabilities *ast.Capabilities) (*ast.Compiler, error) {
	var schema any
	if err := json.Unmarshal(normalize.Schema(), &schema); err != nil {
		return nil, fmt.Errorf("the event schema: %w", err)
	}
	schemas := ast.NewSchemaSet()
	schemas.Put(ast.SchemaRootRef, schema)
	return ast.NewCompiler().WithCapabilities(capabilities).WithSchemas(schemas), nil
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

// place returns "file:line".
func place(l *ast.Location) string { return l.File + ":" + strconv.Itoa(l.Row) }

// oneLine joins text's words with single spaces.
func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
