// This file runs OPA for one rule on one input, so that a rule that is slow or panics cannot stop the others.

package rules

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/topdown"
)

// resultVar is the variable to which a rule's query binds its set of matches.
const resultVar = ast.Var("result")

// A rule that times out maxTimeouts times in a row is not run for restTime.
const (
	maxTimeouts = 3
	restTime    = time.Minute
)

// errTimedOut is how runOnce tells run that the time limit stopped OPA.
var errTimedOut = errors.New("timed out")

// A timeoutStreak counts a rule's timeouts since its last run that succeeded.
type timeoutStreak struct {
	count     int
	restUntil time.Time
}

func (s timeoutStreak) resting() bool {
	return s.count >= maxTimeouts && time.Now().Before(s.restUntil)
}

// run returns the matches that OPA finds for a rule, and keeps count of its timeouts. The tracer may be nil.
func (ev *Evaluator) run(r *Rule, input *ast.Term, tracer topdown.QueryTracer) ([]Match, error) {
	streak := ev.timeouts[r]
	if streak.resting() {
		return nil, errors.New("not evaluated, as the rule keeps passing its time limit")
	}
	matches, err := ev.runOnce(r, input, tracer)
	if err == nil {
		delete(ev.timeouts, r)
		return matches, nil
	}
	if !errors.Is(err, errTimedOut) {
		return nil, err
	}

	ev.timeouts[r] = timeoutStreak{count: streak.count + 1, restUntil: time.Now().Add(restTime)}
	if streak.count == 0 && tracer == nil {
		// The machine may have stalled or slept, and not the rule, so a first timeout earns another try.
		return ev.run(r, input, nil)
	}
	return nil, fmt.Errorf("stopped at the time limit of %v", ev.set.timeout)
}

// runOnce runs OPA under the time limit. The matches count only if there is no error.
func (ev *Evaluator) runOnce(r *Rule, input *ast.Term, tracer topdown.QueryTracer) (matches []Match, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("OPA panicked: %v", p)
		}
	}()
	cancel := topdown.NewCancel()
	timer := time.AfterFunc(ev.set.timeout, cancel.Cancel)
	defer timer.Stop()

	query := topdown.NewQuery(r.query).
		WithCompiler(ev.set.compiler).
		WithStore(ev.set.store).
		WithTransaction(ev.set.txn).
		WithInput(input).
		WithCancel(cancel).
		WithMetrics(metrics.NoOp()).
		WithStrictBuiltinErrors(true)
	switch {
	case tracer != nil:
		// A trace must show every definition, also those that OPA's index or a cache would skip.
		query.WithIndexing(false).WithQueryTracer(tracer)
	case ev.set.plain:
		query.WithIndexing(false)
	case r.sharesHelpers:
		ev.helpers.begin()
		query.WithIndexing(true).WithVirtualCache(&ev.helpers)
	default:
		query.WithIndexing(true)
	}

	err = query.Iter(context.Background(), func(result topdown.QueryResult) error {
		set, ok := result[resultVar].Value.(ast.Set)
		if !ok {
			return errors.New("match is not a set")
		}
		return set.Iter(func(element *ast.Term) error {
			m, err := r.decodeMatch(element)
			if err != nil {
				return err
			}
			matches = append(matches, m)
			return nil
		})
	})
	if err != nil && cancel.Cancelled() {
		return nil, errTimedOut
	}
	return matches, err
}
