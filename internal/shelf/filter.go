package shelf

import "math/bits"

// keysPerWord gives a key about eleven bits, with which one or two absent keys in a hundred pass.
const keysPerWord = 6

// A filter is a Bloom filter that has all of a key's bits in one word. A nil filter lets every key pass.
type filter []uint64

func filterWords(keys int) int { return keys/keysPerWord + 1 }

func (f filter) bytes() int { return 8 * len(f) }

// place takes the word from the key's high bits, so that sorted keys fill the filter from start to end.
func (f filter) place(key uint64) (word *uint64, mask uint64) {
	index, _ := bits.Mul64(key, uint64(len(f)))
	mask = 1<<(key&63) | 1<<(key>>6&63) | 1<<(key>>12&63) | 1<<(key>>18&63) | 1<<(key>>24&63)
	return &f[index], mask
}

func (f filter) add(key uint64) {
	if f != nil {
		word, mask := f.place(key)
		*word |= mask
	}
}

func (f filter) mayHave(key uint64) bool {
	if f == nil {
		return true
	}
	word, mask := f.place(key)
	return *word&mask == mask
}
