// This file remembers verdicts and helpers' values from one event to the next.
//
// In the sandbox, a rule or helper is a pure function of its arguments and its reads (see reads.go).
// So its result is kept under a key that holds its number and those values. For this rule, OPA runs
// once for each action that fails, however many events show it failing:
//
//	match contains {"detail": input.action} if input.outcome == "failure"
//
// Keys are copies of the event's bytes, and results are made from copies (see input.go), so nothing
// in a memo points into an event.

package rules

import (
	"encoding/binary"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
)

const (
	// maxMemoBytes is the estimated size at which one evaluator's memo is emptied.
	maxMemoBytes = 12 << 20
	// maxKeyBytes is the longest key whose result is kept.
	maxKeyBytes = 8 << 10
	// entryBytes is the estimated overhead of an entry, and of each of its matches.
	entryBytes = 192
	// bytesPerKeyByte allows for the key and for the result, which is made from the values in the key.
	bytesPerKeyByte = 2
)

// A memo keeps results under the values that they were computed from. The zero value is ready to use.
type memo struct {
	entries map[string]memoEntry
	bytes   int // an estimate
}

// A memoEntry is a rule's verdict or a helper's value. The number in its key says which.
type memoEntry struct {
	matches []Match   // of a rule
	value   *ast.Term // of a helper; nil if the helper is undefined
}

func (m *memo) get(key []byte) (entry memoEntry, found bool) {
	entry, found = m.entries[string(key)]
	return entry, found
}

func (m *memo) put(key string, entry memoEntry) {
	if len(key) > maxKeyBytes {
		return
	}
	m.bytes += bytesPerKeyByte*len(key) + entryBytes*(1+len(entry.matches))
	if m.entries == nil || m.bytes > maxMemoBytes {
		m.entries = map[string]memoEntry{}
		m.bytes = 0
	}
	m.entries[key] = entry
}

// appendKey appends the number of a rule or helper, and the event's values at its reads.
// Each value is followed by its length, so that different values cannot give the same key.
func (v *eventView) appendKey(key []byte, number int, reads []read) []byte {
	key = binary.LittleEndian.AppendUint32(key, uint32(number))
	for i := range reads {
		r := &reads[i]
		start := len(key)
		if r.field != nil {
			key = eventcodec.AppendField(key, r.field, v.event)
		} else {
			key = append(key, v.lookup(r.path).Raw()...)
		}
		key = binary.LittleEndian.AppendUint32(key, uint32(len(key)-start))
	}
	return key
}

// appendArgument appends a function's argument to a key, in the same way.
func appendArgument(key []byte, argument string) []byte {
	key = append(key, argument...)
	return binary.LittleEndian.AppendUint32(key, uint32(len(argument)))
}
