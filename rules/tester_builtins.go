// This file defines the built-ins that only Rego tests can call: tracewarden.event and tracewarden.alerts.

package rules

import (
	"encoding/json"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/tester"
	"github.com/open-policy-agent/opa/v1/types"

	"github.com/tracewarden/tracewarden/normalize"
)

func testBuiltins(t TestOptions) []*tester.Builtin {
	builtins := []*tester.Builtin{eventBuiltin()}
	if t.Alerts != nil {
		builtins = append(builtins, alertsBuiltin(t.Alerts))
	}
	return builtins
}

// eventBuiltin returns tracewarden.event(record).
func eventBuiltin() *tester.Builtin {
	signature := types.NewFunction(types.Args(types.A), types.A)
	return jsonBuiltin("tracewarden.event", signature, func(args [][]byte) (*ast.Term, error) {
		e, err := normalize.Parse(args[0])
		if err != nil {
			return nil, err
		}
		return wholeInput(&e), nil
	})
}

// alertsBuiltin returns tracewarden.alerts(rule, records).
func alertsBuiltin(alertsOf func(rule string, records []byte) ([]byte, error)) *tester.Builtin {
	signature := types.NewFunction(types.Args(types.S, types.A), types.A)
	return jsonBuiltin("tracewarden.alerts", signature, func(args [][]byte) (*ast.Term, error) {
		rule := strings.Trim(string(args[0]), `"`)
		alerts, err := alertsOf(rule, args[1])
		if err != nil {
			return nil, err
		}
		value, err := ast.InterfaceToValue(json.RawMessage(alerts))
		if err != nil {
			return nil, err
		}
		return ast.NewTerm(value), nil
	})
}

// jsonBuiltin returns a built-in that hands each of its arguments to call as JSON text.
func jsonBuiltin(name string, signature *types.Function, call func(args [][]byte) (*ast.Term, error)) *tester.Builtin {
	implementation := func(_ rego.BuiltinContext, terms []*ast.Term) (*ast.Term, error) {
		var args [][]byte
		for _, term := range terms[:signature.Arity()] { // One more term may follow: the output variable.
			value, err := ast.JSON(term.Value)
			if err != nil {
				return nil, err
			}
			text, err := json.Marshal(value)
			if err != nil {
				return nil, err
			}
			args = append(args, text)
		}
		return call(args)
	}
	return &tester.Builtin{
		Decl: &ast.Builtin{Name: name, Decl: signature},
		Func: rego.FunctionDyn(&rego.Function{Name: name, Decl: signature}, implementation),
	}
}
