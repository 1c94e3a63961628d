package secret

import (
	"hash/maphash"
	"sync/atomic"
)

// cleanTexts remembers texts that hold no secret, since a log repeats a few long user agents millions of times.
// It changes no result, and so all goroutines share it.
var cleanTexts = textSet{seed: maphash.MakeSeed()}

// A textSet holds recent texts by their hashes, so it keeps none of their memory. The seed is random, so nobody can
// write a text that passes for another.
type textSet struct {
	seed  maphash.Seed
	slots [4096]atomic.Uint64
}

// unlessKnown returns mask(text), without calling mask if that has lately left the text as it is.
func (s *textSet) unlessKnown(text string, mask func(string) string) string {
	hash := maphash.String(s.seed, text)
	slot := &s.slots[hash%uint64(len(s.slots))]
	if slot.Load() == hash {
		return text
	}
	masked := mask(text)
	if masked == text {
		slot.Store(hash)
	}
	return masked
}
