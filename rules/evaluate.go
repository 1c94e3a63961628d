package rules

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/tracewarden/tracewarden/normalize"
)

const (
	resultVar = ast.Var("result")

	// A rule that times out maxTimeouts times in a row rests, so that it cannot stall the others.
	maxTimeouts = 3
	restTime    = time.Minute
)

// A Result is what one rule made of an event: matches, or an error.
type Result struct {
	Rule *Rule
	// Matches are shared between results, and must not be changed.
	Matches []Match
	Err     error
}

// An Evaluator evaluates a set's rules. It is not safe for concurrent use.
type Evaluator struct {
	set     *Set
	view    view
	routed  []*Rule
	results []Result

	memo    memo
	helpers helperCache
	key     []byte
	slow    map[*Rule]slowness
}

type slowness struct {
	timeouts int
	until    time.Time
}

// NewEvaluator returns an evaluator for one goroutine.
func (s *Set) NewEvaluator() *Evaluator {
	ev := &Evaluator{set: s, slow: map[*Rule]slowness{}}
	ev.helpers = helperCache{helpers: s.helpers, view: &ev.view, memo: &ev.memo, learned: map[string]*ast.Term{}}
	return ev
}

// Trim reports whether any rule could match the event, whatever becomes of the
// fields for which unsettled is true. It empties those of Request, Raw and
// Resources that none of these rules reads, so that the event is cheap to keep.
func (ev *Evaluator) Trim(e *normalize.Event, unsettled func(field string) bool) (wanted bool) {
	if ev.set.plain {
		return true
	}
	ev.routed = ev.set.router.route(ev.routed[:0], e, unsettled)
	unread := func(name string) bool {
		return !slices.ContainsFunc(ev.routed, func(r *Rule) bool {
			return slices.ContainsFunc(r.reads, func(r read) bool { return r.path[0] == name })
		})
	}
	if unread("request") {
		e.Request = ""
	}
	if unread("raw") {
		e.Raw = ""
	}
	if unread("resources") {
		e.Resources = nil
	}
	return len(ev.routed) > 0
}

// Evaluate returns a result for each rule that matched or failed. The slice is
// valid until the next call.
func (ev *Evaluator) Evaluate(e *normalize.Event) []Result {
	ev.results = ev.results[:0]
	if ev.set.plain {
		input, inputErr := wholeInput(e)
		for _, r := range ev.set.rules {
			if inputErr != nil {
				ev.add(r, nil, inputErr)
			} else if !r.Disabled && slices.Contains(r.Clouds, e.Cloud) {
				matches, err := ev.run(r, input, nil)
				ev.add(r, matches, err)
			}
		}
		return ev.results
	}
	ev.view.reset(e)
	ev.routed = ev.set.router.route(ev.routed[:0], e, nil)
	for _, r := range ev.routed {
		matches, err := ev.verdict(r)
		ev.add(r, matches, err)
	}
	return ev.results
}

func (ev *Evaluator) add(r *Rule, matches []Match, err error) {
	if len(matches) > 0 || err != nil {
		ev.results = append(ev.results, Result{r, matches, err})
	}
}

func (ev *Evaluator) verdict(r *Rule) ([]Match, error) {
	ev.key = ev.view.appendKey(ev.key[:0], r.index, r.reads)
	if known, ok := ev.memo.entries[string(ev.key)]; ok {
		return known.matches, nil
	}
	if ev.helpers.shut(r) {
		return nil, nil
	}
	matches, err := ev.run(r, ast.NewTerm(ev.view.object(r.reads, 0)), nil)
	if err == nil {
		ev.helpers.keep()
		ev.memo.put(string(ev.key), remembered{matches: matches})
	}
	return matches, err
}

func (ev *Evaluator) run(r *Rule, input *ast.Term, tracer topdown.QueryTracer) (matches []Match, err error) {
	slow := ev.slow[r]
	if slow.timeouts >= maxTimeouts && time.Now().Before(slow.until) {
		return nil, errors.New("not evaluated, as the rule keeps passing its time limit")
	}
	defer func() {
		if p := recover(); p != nil {
			matches, err = nil, fmt.Errorf("OPA panicked: %v", p)
		}
	}()
	s, cancel := ev.set, topdown.NewCancel()
	defer time.AfterFunc(s.timeout, cancel.Cancel).Stop()
	query := topdown.NewQuery(r.query).WithCompiler(s.compiler).WithStore(s.store).WithTransaction(s.txn).
		WithInput(input).WithCancel(cancel).WithMetrics(metrics.NoOp()).WithStrictBuiltinErrors(true).
		WithIndexing(!s.plain && tracer == nil)
	if tracer != nil {
		query.WithQueryTracer(tracer)
	} else if !s.plain {
		ev.helpers.begin()
		query.WithVirtualCache(&ev.helpers)
	}
	err = query.Iter(context.Background(), func(result topdown.QueryResult) error {
		set, ok := result[resultVar].Value.(ast.Set)
		if !ok {
			return errors.New("match is not a set")
		}
		return set.Iter(func(t *ast.Term) error {
			m, err := r.match(t)
			matches = append(matches, m)
			return err
		})
	})
	switch {
	case err != nil && cancel.Cancelled():
		ev.slow[r] = slowness{slow.timeouts + 1, time.Now().Add(restTime)}
		if slow.timeouts == 0 && tracer == nil { // The machine may have stalled or slept, and not the rule.
			return ev.run(r, input, nil)
		}
		return nil, fmt.Errorf("stopped at the time limit of %v", s.timeout)
	case err != nil:
		return nil, err
	}
	delete(ev.slow, r)
	return matches, nil
}

func (m *Match) member(name string) *string {
	switch name {
	case "key":
		return &m.Key
	case "distinct":
		return &m.Distinct
	case "step":
		return &m.Step
	case "detail":
		return &m.Detail
	case "note":
		return &m.Note
	}
	return nil
}

func unknownMember(name string) error {
	return fmt.Errorf("a match has no member %q; it may have key, distinct, step, detail and note", name)
}

func (r *Rule) match(t *ast.Term) (m Match, err error) {
	object, ok := t.Value.(ast.Object)
	if !ok {
		return m, fmt.Errorf("a match is an object, not %s", ast.ValueName(t.Value))
	}
	err = object.Iter(func(key, value *ast.Term) error {
		member := m.member(plainText(key))
		if member == nil {
			return unknownMember(plainText(key))
		}
		*member = plainText(value)
		return nil
	})
	inSequence := func(stage map[string]int) bool { return stage[m.Step] > 0 }
	switch {
	case err != nil || m.Note != "":
	case r.Group.Distinct > 0 && object.Get(ast.InternedTerm("distinct")) == nil:
		err = errors.New("the rule counts distinct values, so each match needs distinct")
	case (m.Step != "" || len(r.Group.Sequence) > 0) && !slices.ContainsFunc(r.Group.Sequence, inSequence):
		err = fmt.Errorf("the step %q is not in the rule's sequence", m.Step)
	}
	return m, err
}

func plainText(t *ast.Term) string {
	if s, ok := t.Value.(ast.String); ok {
		return string(s)
	}
	return t.String()
}
