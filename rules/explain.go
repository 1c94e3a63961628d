// This file says why a rule did not match, by reading OPA's trace.
//
// A trace is a flat list of steps. OPA opens a query for each definition that it enters, and each step
// carries the id of its query and of that query's parent. So a definition's own steps share an id, and
// the helpers that it uses are the queries whose parent it is.

package rules

import (
	"regexp"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/tracewarden/tracewarden/normalize"
)

// A Miss is the line at which one definition stopped holding.
type Miss struct {
	// Place is "file:line".
	Place string
	// Line is the Rego that stands there.
	Line string
	// Values are the inputs that the line names, such as `input.action is "ListUsers"`.
	Values []string
	// Causes are the misses of the helpers that the line relies on.
	Causes []Miss
}

var inputReference = regexp.MustCompile(`\binput(\.\w+)+`)

// Explain evaluates one rule, even a disabled one, and says where each of its definitions that did not match stopped.
// It keeps nothing of the event, and what it returns shares no memory with it.
func (s *Set) Explain(r *Rule, e *normalize.Event) (Result, []Miss) {
	input := wholeInput(e)
	tracer := topdown.NewBufferTracer()
	matches, err := s.NewEvaluator().run(r, input, tracer)
	trace := *tracer
	if err != nil || len(trace) == 0 {
		return Result{Rule: r, Err: err}, nil
	}
	return Result{Rule: r, Matches: matches}, missesUnder(trace[0].QueryID, trace, input)
}

// missesUnder returns a miss for each definition that the parent query entered and that did not hold.
func missesUnder(parent uint64, trace []*topdown.Event, input *ast.Term) []Miss {
	var misses []Miss
	for i, step := range trace {
		definition, ok := step.Node.(*ast.Rule)
		if !ok || step.Op != topdown.EnterOp || step.ParentID != parent {
			continue
		}
		if definition.Ref().String() == listedFunction {
			continue // The caller's miss shows the operation, which says more than this function's lines.
		}
		failed, attempt := furthestFailure(trace, i)
		if failed == nil || failed.Location == nil {
			continue
		}
		miss := missAt(definition, failed, input)
		if !failed.Negated { // A line with "not" fails because its helper held, which is no miss.
			miss.Causes = missesUnder(step.QueryID, attempt, input)
		}
		misses = append(misses, miss)
	}
	return misses
}

// furthestFailure returns the expression that stopped the definition entered at trace[entered], and the
// steps of the attempt in which it failed. It returns nil if the definition held. OPA backtracks, so many
// expressions may fail: the one furthest into the body is the one that it never got past.
func furthestFailure(trace []*topdown.Event, entered int) (failed *ast.Expr, attempt []*topdown.Event) {
	attemptStart := 0
	for i := entered; i < len(trace); i++ {
		step := trace[i]
		if step.QueryID != trace[entered].QueryID {
			continue
		}
		if step.Op == topdown.ExitOp {
			return nil, nil
		}
		expr, ok := step.Node.(*ast.Expr)
		if !ok {
			continue
		}
		switch step.Op {
		case topdown.EvalOp:
			attemptStart = i
		case topdown.FailOp:
			if failed == nil || expr.Index > failed.Index {
				failed = expr
				attempt = trace[attemptStart:i]
			}
		}
	}
	return failed, attempt
}

func missAt(definition *ast.Rule, failed *ast.Expr, input *ast.Term) Miss {
	miss := Miss{Place: place(failed.Location), Line: sourceLine(definition, failed)}
	names := inputReference.FindAllString(miss.Line, -1)
	if failed.IsCall() && failed.Operator().String() == listedFunction {
		names = append(names, "input.cloud", "input.service", "input.action")
	}
	for _, name := range slices.Compact(names) {
		miss.Values = append(miss.Values, name+" is "+valueText(input, name))
	}
	return miss
}

// sourceLine returns the whole line of an expression, since the compiler splits one line into several expressions.
func sourceLine(definition *ast.Rule, expr *ast.Expr) string {
	lines := strings.Split(string(definition.Location.Text), "\n")
	n := expr.Location.Row - definition.Location.Row
	if n < 0 || n >= len(lines) {
		return oneLine(string(expr.Location.Text))
	}
	return oneLine(lines[n])
}

// valueText returns the value of a reference such as input.action, as Rego writes it.
func valueText(input *ast.Term, reference string) string {
	const absent = "absent"
	ref, err := ast.ParseRef(reference)
	if err != nil {
		return absent
	}
	value, err := input.Value.Find(ref[1:])
	if err != nil {
		return absent
	}
	return value.String()
}
