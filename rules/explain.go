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
	Place, Line string
	// Values are the inputs that the line names, such as `input.action is "ListUsers"`.
	Values []string
	// Causes are the misses of the helpers that the line relies on.
	Causes []Miss
}

var inputReference = regexp.MustCompile(`\binput(\.\w+)+`)

// Explain evaluates one rule, even a disabled one, and says where each of its definitions that did not match stopped.
func (s *Set) Explain(r *Rule, e *normalize.Event) (Result, []Miss) {
	input, err := wholeInput(e)
	if err != nil {
		return Result{r, nil, err}, nil
	}
	trace := topdown.NewBufferTracer()
	matches, err := s.NewEvaluator().run(r, input, trace)
	if err != nil || len(*trace) == 0 {
		return Result{r, nil, err}, nil
	}
	return Result{r, matches, nil}, misses(*trace, (*trace)[0].QueryID, input)
}

// misses returns those of the definitions that one query entered.
func misses(events []*topdown.Event, parent uint64, input *ast.Term) (found []Miss) {
	for i, entered := range events {
		rule, ok := entered.Node.(*ast.Rule)
		if !ok || entered.Op != topdown.EnterOp || entered.ParentID != parent || rule.Ref().String() == listedFunction {
			continue
		}
		// Of all the expressions that failed, the one furthest into the body is what stopped it.
		var (
			failed *ast.Expr
			began  int
			during []*topdown.Event
			held   bool
		)
		for j, event := range events[i:] {
			expr, isExpr := event.Node.(*ast.Expr)
			switch {
			case event.QueryID != entered.QueryID:
			case event.Op == topdown.ExitOp:
				held = true
			case isExpr && event.Op == topdown.EvalOp:
				began = i + j
			case isExpr && event.Op == topdown.FailOp && (failed == nil || expr.Index > failed.Index):
				failed, during = expr, events[began:i+j]
			}
		}
		if held || failed == nil || failed.Location == nil {
			continue
		}
		m := missAt(rule, failed, input)
		if !failed.Negated {
			m.Causes = misses(during, entered.QueryID, input)
		}
		found = append(found, m)
	}
	return found
}

func missAt(rule *ast.Rule, failed *ast.Expr, input *ast.Term) Miss {
	m := Miss{Place: place(failed.Location), Line: oneLine(string(failed.Location.Text))}
	// The compiler splits a line into several expressions, so the line is taken from the source.
	lines := strings.Split(string(rule.Location.Text), "\n")
	if n := failed.Location.Row - rule.Location.Row; n >= 0 && n < len(lines) {
		m.Line = oneLine(lines[n])
	}
	names := inputReference.FindAllString(m.Line, -1)
	if failed.IsCall() && failed.Operator().String() == listedFunction {
		names = append(names, "input.cloud", "input.service", "input.action")
	}
	for _, name := range slices.Compact(names) {
		text := "absent"
		if ref, err := ast.ParseRef(name); err == nil {
			if value, err := input.Value.Find(ref[1:]); err == nil {
				text = value.String()
			}
		}
		m.Values = append(m.Values, name+" is "+text)
	}
	return m
}
