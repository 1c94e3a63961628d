package shelf

import (
	"cmp"
	"slices"
)

// mergeWidth is how many runs of one tier are merged. So a lookup has few runs to ask, however many volumes there are.
const mergeWidth = 4

// newRun returns an empty run for a number of entries. It has a filter if there is room for one.
func (s *Shelf) newRun(entries int) *run {
	r := &run{entries: blob{file: &s.file}, signposts: make([]uint64, 0, entries/stretchEntries+1)}
	words := filterWords(entries)
	if s.freeFilters(8 * words) {
		r.filter = make(filter, words)
	}
	return r
}

// freeFilters makes room for a filter of some size, by giving up larger ones, and reports whether it fits.
// Any run without a filter costs a lookup one read, so the largest filters are worth least.
func (s *Shelf) freeFilters(wanted int) bool {
	for {
		total := wanted
		largest := &run{}
		for _, r := range s.runs {
			total += r.filter.bytes()
			if len(r.filter) > len(largest.filter) {
				largest = r
			}
		}
		if total <= s.filterRoom {
			return true
		}
		if largest.filter.bytes() <= wanted {
			return false
		}
		largest.filter = nil
	}
}

// addRun adds a run, and merges those that then are too many for their tier.
func (s *Shelf) addRun(r *run) {
	r.entries.finish()
	s.runs = append(s.runs, r)
	peers := slices.DeleteFunc(slices.Clone(s.runs), func(other *run) bool { return other.tier() != r.tier() })
	if len(peers) >= mergeWidth {
		s.merge(peers...)
	}
}

// merge replaces runs by one, without the entries of dropped volumes.
func (s *Shelf) merge(runs ...*run) {
	s.runs = slices.DeleteFunc(s.runs, func(r *run) bool { return slices.Contains(runs, r) })
	live := 0
	var volumes []*Volume
	for _, r := range runs {
		defer r.entries.release()
		r.filter = nil
		live += r.live()
		volumes = append(volumes, r.volumes...)
	}
	if live == 0 {
		return
	}
	merged := s.newRun(live)
	merged.volumes = slices.DeleteFunc(volumes, func(v *Volume) bool { return v.dropped })
	s.copyInOrder(merged, runs)
	s.addRun(merged)
}

func (s *Shelf) copyInOrder(merged *run, runs []*run) {
	var cursors []*cursor
	someDropped := false
	for _, r := range runs {
		someDropped = someDropped || r.live() < r.count
		c := r.from(0, make([]byte, pageBytes))
		if c.next() {
			cursors = append(cursors, &c)
		}
		s.noteFailure(c.err)
	}
	for len(cursors) > 0 {
		lowest := 0
		for i, c := range cursors {
			if c.entry.key < cursors[lowest].entry.key {
				lowest = i
			}
		}
		c := cursors[lowest]
		if !someDropped || s.volumes[c.entry.volume] != nil {
			merged.add(c.entry)
		}
		if !c.next() {
			s.noteFailure(c.err)
			cursors = slices.Delete(cursors, lowest, lowest+1)
		}
	}
}

// index makes the run of a new volume. Of a key's entries it keeps just enough to show that they are too many.
func (s *Shelf) index(v *Volume, entries []entry) {
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
	r := s.newRun(len(entries))
	r.volumes = []*Volume{v}
	enough := s.maxRecords + 1
	for i, e := range entries {
		if i < enough || entries[i-enough].key != e.key {
			r.add(e)
		}
	}
	v.entries = r.count
	s.addRun(r)
}
