package rules

import (
	"encoding/binary"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/topdown"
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
			key = r.field.Append(key, v.event)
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
	topdown.VirtualCache
	helpers map[int]*helper
	view    *view
	memo    *memo
	key     []byte
	// replaced counts the open "with" blocks, inside which the input is not the event.
	replaced int
	learned  []learned
}

type learned struct {
	key   string
	value *ast.Term
}

func (c *helperCache) begin() {
	c.VirtualCache, c.replaced, c.learned = topdown.NewVirtualCache(), 0, c.learned[:0]
}

// keep is for after an evaluation that succeeded: in one that failed, an error may have left a helper undefined.
func (c *helperCache) keep() {
	for _, l := range c.learned {
		c.memo.put(l.key, remembered{value: l.value})
	}
}

func (c *helperCache) Push() {
	c.replaced++
	c.VirtualCache.Push()
}

func (c *helperCache) Pop() {
	c.replaced--
	c.VirtualCache.Pop()
}

func (c *helperCache) Get(ref ast.Ref) (value *ast.Term, undefined bool) {
	if value, undefined = c.VirtualCache.Get(ref); value != nil || undefined || !c.setKey(ref) {
		return value, undefined
	}
	r, ok := c.memo.entries[string(c.key)]
	return r.value, ok && r.value == nil
}

func (c *helperCache) Put(ref ast.Ref, value *ast.Term) {
	if c.VirtualCache.Put(ref, value); c.setKey(ref) {
		c.learned = append(c.learned, learned{string(c.key), value})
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
	c.key = c.view.appendKey(c.key[:0], h.number, h.reads)
	for _, arg := range args {
		text, ok := arg.Value.(ast.String)
		if !ok {
			return false
		}
		c.key = binary.LittleEndian.AppendUint32(append(c.key, text...), uint32(len(text)))
	}
	return true
}
