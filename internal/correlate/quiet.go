package correlate

import (
	"maps"
	"slices"
)

// DropQuiet forgets the correlated series that are complete and raise no alert.
// The caller promises that no match of a complete series will be added.
func (t *Table) DropQuiet(isComplete func(seriesName string) bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	alerts := func(b burst) bool { return b.group() != nil }
	maps.DeleteFunc(t.series, func(name string, s *series) bool {
		return s.correlated() && isComplete(name) && !slices.ContainsFunc(s.bursts(), alerts)
	})
}
