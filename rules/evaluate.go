// This file evaluates an event. The router picks the rules that could match. For each of them the
// verdict comes from the memo, or else from its gates, and only then from a run of OPA.
// The terms are defined in analysis.go.

package rules

import (
	"slices"

	"github.com/tracewarden/tracewarden/normalize"
)

// A Result is what one rule made of an event: matches, or an error.
type Result struct {
	Rule *Rule
	// Matches are shared between results, and must not be changed. They may be kept for any time.
	Matches []Match
	Err     error
}

// An Evaluator evaluates a set's rules. It is not safe for concurrent use.
//
// It reads an event only during the call that is given it. What it remembers for later events, and
// every string in a match or an error, is a copy. So the caller may change the event afterwards, and
// may reuse a buffer that the event's strings point into.
type Evaluator struct {
	set      *Set
	view     eventView
	memo     memo
	helpers  helperCache
	timeouts map[*Rule]timeoutStreak

	// These buffers are reused for each event.
	routed  []*Rule
	results []Result
	key     []byte
}

// NewEvaluator returns an evaluator for one goroutine.
func (s *Set) NewEvaluator() *Evaluator {
	ev := &Evaluator{set: s, timeouts: map[*Rule]timeoutStreak{}}
	ev.helpers = newHelperCache(s.helpers, &ev.view, &ev.memo)
	return ev
}

// Trim reports whether any rule could match the event, whatever becomes of the
// fields for which unsettled is true. It empties those of Request, Raw and
// Resources that none of these rules reads or groups by, so that the event is
// cheap to keep. It keeps nothing of the event.
//
// Deprecated: Trim is for this module's engine, where events wait to be attributed, and has no use
// outside it. Call [Evaluator.Evaluate], which itself skips the rules that cannot match.
func (ev *Evaluator) Trim(e *normalize.Event, unsettled func(field string) bool) (wanted bool) {
	if ev.set.plain {
		return true
	}
	ev.routed = ev.set.router.appendRules(ev.routed[:0], e, unsettled)
	if !anyNeeds(ev.routed, requestMember) {
		e.Request = ""
	}
	if !anyNeeds(ev.routed, rawMember) {
		e.Raw = ""
	}
	if !anyNeeds(ev.routed, "resources") {
		e.Resources = nil
	}
	return len(ev.routed) > 0
}

// Evaluate returns a result for each rule that matched or failed. The slice is
// valid until the next call. The results share no memory with the event.
func (ev *Evaluator) Evaluate(e *normalize.Event) []Result {
	ev.results = ev.results[:0]
	if ev.set.plain {
		ev.evaluatePlainly(e)
		return ev.results
	}
	ev.view.reset(e)
	ev.routed = ev.set.router.appendRules(ev.routed[:0], e, nil)
	for _, r := range ev.routed {
		matches, err := ev.verdict(r)
		ev.addResult(r, matches, err)
	}
	return ev.results
}

// evaluatePlainly runs OPA on the whole event, for each enabled rule that covers its cloud.
func (ev *Evaluator) evaluatePlainly(e *normalize.Event) {
	input := wholeInput(e)
	for _, r := range ev.set.rules {
		if r.Disabled || !slices.Contains(r.Clouds, e.Cloud) {
			continue
		}
		matches, err := ev.run(r, input, nil)
		ev.addResult(r, matches, err)
	}
}

func (ev *Evaluator) addResult(r *Rule, matches []Match, err error) {
	if len(matches) > 0 || err != nil {
		ev.results = append(ev.results, Result{Rule: r, Matches: matches, Err: err})
	}
}

// verdict returns a rule's matches for the event in view. A failure is not remembered.
func (ev *Evaluator) verdict(r *Rule) ([]Match, error) {
	ev.key = ev.view.appendKey(ev.key[:0], r.number, r.reads)
	if entry, found := ev.memo.get(ev.key); found {
		return entry.matches, nil
	}
	if r.sharesHelpers && ev.helpers.rulesOut(r) {
		return nil, nil
	}
	matches, err := ev.run(r, ev.view.input(r.reads), nil)
	if err != nil {
		return nil, err
	}
	if r.sharesHelpers {
		ev.helpers.commit()
	}
	ev.memo.put(string(ev.key), memoEntry{matches: matches})
	return matches, nil
}
