// This file lets OPA reuse helpers' values from earlier events.
//
//	match contains {"key": input.id} if caller.trusted
//
// No two events have the same id, so this rule's verdict is never in the memo (see memo.go). But
// caller.trusted reads only a few fields, which often repeat. Before OPA evaluates a helper it asks its
// "virtual cache" for the value. The cache here answers from the memo, so a run of OPA costs only the
// part of the rule that depends on what is new.

package rules

import (
	"maps"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/topdown"
)

// A helper is a Rego rule or function that detections use.
type helper struct {
	ref ast.Ref
	// number stands for the helper in the memo's keys. No rule or other helper has the same.
	number int
	reads  []read
}

// A helperIndex holds helpers by the hash of their references.
type helperIndex map[int]*helper

// find returns the helper with exactly this reference, or nil.
func (index helperIndex) find(ref ast.Ref) *helper {
	h := index[ref.Hash()]
	if h == nil || !h.ref.Equal(ref) {
		return nil
	}
	return h
}

// helpers returns those that the analysed rules can reach and whose values may be reused, numbered from firstNumber.
func (a *analysis) helpers(firstNumber int) helperIndex {
	index := helperIndex{}
	for _, d := range slices.Collect(maps.Keys(a.examined)) {
		found, _ := a.documentAt(d.Ref()) // Every definition is in a document.
		// Of a document with a variable head, OPA caches parts too, and under the names of other definitions.
		if found.hasVariableHead() || endsInMatch(found.name) || index[found.name.Hash()] != nil {
			continue
		}
		index[found.name.Hash()] = &helper{
			ref:    found.name,
			number: firstNumber + len(index),
			reads:  readsFor(a.reach(found.definitions)),
		}
	}
	return index
}

// endsInMatch reports whether a reference is to a rule's set of matches, which is no helper.
func endsInMatch(ref ast.Ref) bool {
	name, ok := ref[len(ref)-1].Value.(ast.String)
	return ok && name == matchName
}

// A helperCache is a [topdown.VirtualCache] that lasts longer than one run of OPA.
// Call begin before each run, and commit after one that succeeded.
type helperCache struct {
	helpers helperIndex
	view    *eventView
	memo    *memo
	key     []byte // as buildKey left it

	// uncommitted holds the helpers' values of this run, by their keys in the memo.
	uncommitted map[string]*ast.Term
	// standard is OPA's own cache, for the values of this run that have no key. It is nil until it is needed.
	standard topdown.VirtualCache
	// withDepth counts the open "with" modifiers, under which the input may not be the event.
	withDepth int
}

func newHelperCache(helpers helperIndex, view *eventView, memo *memo) helperCache {
	return helperCache{helpers: helpers, view: view, memo: memo, uncommitted: map[string]*ast.Term{}}
}

// begin forgets all of the last run that is not in the memo.
func (c *helperCache) begin() {
	clear(c.uncommitted)
	c.standard = nil
	c.withDepth = 0
}

// commit puts this run's values in the memo. It must not follow a run that failed,
// since there an error may have left a helper undefined.
func (c *helperCache) commit() {
	for key, value := range c.uncommitted {
		c.memo.put(key, memoEntry{value: value})
	}
}

func (c *helperCache) standardCache() topdown.VirtualCache {
	if c.standard == nil {
		c.standard = topdown.NewVirtualCache()
	}
	return c.standard
}

// Push is called by OPA as it enters a "with".
func (c *helperCache) Push() {
	c.withDepth++
	c.standardCache().Push()
}

// Pop is called by OPA as it leaves a "with".
func (c *helperCache) Pop() {
	c.withDepth--
	c.standardCache().Pop()
}

// Keys lists only what OPA's own cache holds.
func (c *helperCache) Keys() []ast.Ref { return c.standardCache().Keys() }

// Get returns a value, or says that it is known to be undefined. If it does neither, OPA evaluates it.
func (c *helperCache) Get(ref ast.Ref) (value *ast.Term, undefined bool) {
	if !c.buildKey(ref) {
		if c.standard == nil {
			return nil, false
		}
		return c.standard.Get(ref)
	}
	if entry, found := c.memo.get(c.key); found {
		return entry.value, entry.value == nil
	}
	value, found := c.uncommitted[string(c.key)]
	return value, found && value == nil
}

// Put takes a value that OPA has evaluated, or nil for one that is undefined.
func (c *helperCache) Put(ref ast.Ref, value *ast.Term) {
	if c.buildKey(ref) {
		c.uncommitted[string(c.key)] = value
		return
	}
	if endsInMatch(ref) {
		return // Nothing asks for a verdict twice in one run.
	}
	c.standardCache().Put(ref, value)
}

// buildKey sets c.key to the memo's key for what OPA asks about, and reports whether there is one.
// Only a whole helper has a key, and a call of one whose arguments are all strings.
func (c *helperCache) buildKey(ref ast.Ref) bool {
	if c.withDepth > 0 {
		return false
	}
	// OPA writes a call as the function's reference followed by the arguments.
	var args []*ast.Term
	if function, isCall := ref[0].Value.(ast.Ref); isCall {
		args = ref[1:]
		ref = function
	}
	h := c.helpers.find(ref)
	if h == nil || !allStrings(args) {
		return false
	}
	c.key = c.view.appendKey(c.key[:0], h.number, h.reads)
	for _, arg := range args {
		c.key = appendArgument(c.key, string(arg.Value.(ast.String)))
	}
	return len(c.key) <= maxKeyBytes
}

func allStrings(terms []*ast.Term) bool {
	for _, t := range terms {
		if _, ok := t.Value.(ast.String); !ok {
			return false
		}
	}
	return true
}
