package rules

import (
	"encoding/binary"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
)

const (
	// One evaluator's results are dropped when they fill maxMemoBytes.
	maxMemoBytes = 12 << 20
	maxKeyBytes  = 8 << 10
	// An entry's memory is taken to be entryBytes, and some times its key, which holds what it was made from.
	entryBytes, bytesPerKeyByte = 192, 2
)

// A memo keeps results under the values that they were computed from. In the
// sandbox, a rule or helper is a pure function of its arguments and what it reads.
type memo struct {
	entries map[string]remembered
	bytes   int
}

type remembered struct {
	matches []Match   // of a rule
	value   *ast.Term // of a helper; nil if it is undefined
}

func (m *memo) put(key string, r remembered) {
	if len(key) > maxKeyBytes {
		return
	}
	if m.bytes += bytesPerKeyByte*len(key) + entryBytes*(1+len(r.matches)); m.bytes > maxMemoBytes || m.entries == nil {
		m.entries, m.bytes = map[string]remembered{}, 0
	}
	m.entries[key] = r
}

// appendKey appends the number of a rule or helper, and the values of its reads.
func (v *view) appendKey(key []byte, number int, reads []read) []byte {
	key = binary.LittleEndian.AppendUint32(key, uint32(number))
	for i := range reads {
		start := len(key)
		if r := &reads[i]; r.field != nil {
			key = eventcodec.AppendField(key, r.field, v.event)
		} else {
			key = append(key, v.lookup(r.path).Raw()...)
		}
		key = binary.LittleEndian.AppendUint32(key, uint32(len(key)-start))
	}
	return key
}

// A helper is a Rego rule or function that detections use.
type helper struct {
	ref    ast.Ref
	number int
	reads  []read
}

// helpers returns them by the hash of their names, numbered from first.
func (a *analysis) helpers(first int) map[int]*helper {
	found := map[int]*helper{}
	for d := range a.paths {
		ref := d.Ref().GroundPrefix()
		if found[ref.Hash()] != nil || ref[len(ref)-1].Equal(ast.InternedTerm("match")) {
			continue
		}
		var paths [][]string
		for _, definition := range a.compiler.GetRulesWithPrefix(ref) {
			if known, ok := a.paths[definition]; ok {
				paths = append(paths, known...)
			} else {
				paths = append(paths, nil) // Nothing is known, so all of the input counts.
			}
		}
		found[ref.Hash()] = &helper{ref, first + len(found), readsOf(paths)}
	}
	return found
}

// A helperCache is OPA's cache for one evaluation, extended by the helpers'
// values from earlier ones. A verdict that cannot be reused, because one field
// differs, then costs only the part that depends on that field.
type helperCache struct {
	other   topdown.VirtualCache // for all else; made when it is needed
	helpers map[int]*helper
	view    *view
	memo    *memo
	key     []byte
	// replaced counts the open "with" blocks, inside which the input is not the event.
	replaced int
	learned  map[string]*ast.Term // in this evaluation
}

func (c *helperCache) begin() {
	c.other, c.replaced = nil, 0
	clear(c.learned)
}

// keep is for after an evaluation that succeeded: in one that failed, an error may have left a helper undefined.
func (c *helperCache) keep() {
	for key, value := range c.learned {
		c.memo.put(key, remembered{value: value})
	}
}

func (c *helperCache) fallback() topdown.VirtualCache {
	if c.other == nil {
		c.other = topdown.NewVirtualCache()
	}
	return c.other
}

func (c *helperCache) Push() {
	c.replaced++
	c.fallback().Push()
}

func (c *helperCache) Pop() {
	c.replaced--
	c.fallback().Pop()
}

func (c *helperCache) Keys() []ast.Ref { return c.fallback().Keys() }

func (c *helperCache) Get(ref ast.Ref) (value *ast.Term, undefined bool) {
	if !c.setKey(ref) {
		if c.other == nil {
			return nil, false
		}
		return c.other.Get(ref)
	}
	r, ok := c.memo.entries[string(c.key)]
	if !ok {
		r.value, ok = c.learned[string(c.key)]
	}
	return r.value, ok && r.value == nil
}

func (c *helperCache) Put(ref ast.Ref, value *ast.Term) {
	switch {
	case c.setKey(ref):
		c.learned[string(c.key)] = value
	case !ref[len(ref)-1].Equal(ast.InternedTerm("match")): // Nothing asks for a verdict twice.
		c.fallback().Put(ref, value)
	}
}

// setKey reports whether OPA's key is a whole helper, or a call of one with strings.
func (c *helperCache) setKey(ref ast.Ref) bool {
	var args []*ast.Term
	if function, ok := ref[0].Value.(ast.Ref); ok {
		ref, args = function, ref[1:]
	}
	h := c.helpers[ref.Hash()]
	if c.replaced > 0 || h == nil || !h.ref.Equal(ref) {
		return false
	}
	if slices.ContainsFunc(args, func(arg *ast.Term) bool { _, ok := arg.Value.(ast.String); return !ok }) {
		return false
	}
	c.key = c.view.appendKey(c.key[:0], h.number, h.reads)
	for _, arg := range args {
		text := arg.Value.(ast.String)
		c.key = binary.LittleEndian.AppendUint32(append(c.key, text...), uint32(len(text)))
	}
	return len(c.key) <= maxKeyBytes
}

// A gate is a line of a definition that is only a helper's name, or "not" and that name.
type gate struct {
	helper  ast.Ref
	negated bool
}

func gatesOf(body ast.Body) (gates []gate) {
	for _, expr := range body {
		if term, ok := expr.Terms.(*ast.Term); ok && len(expr.With) == 0 {
			if ref, ok := term.Value.(ast.Ref); ok && ref.IsGround() && ref.HasPrefix(ast.DefaultRootRef) {
				gates = append(gates, gate{ref, expr.Negated})
			}
		}
	}
	return gates
}

// shut reports whether OPA has already shown, on other events, that a gate of each of the rule's definitions fails.
func (c *helperCache) shut(r *Rule) bool {
	c.begin()
	fails := func(g gate) bool {
		value, undefined := c.Get(g.helper)
		isFalse := undefined || (value != nil && value.Value == ast.Boolean(false))
		return (value != nil || undefined) && isFalse != g.negated
	}
	return !slices.ContainsFunc(r.gates, func(gates []gate) bool { return !slices.ContainsFunc(gates, fails) })
}
