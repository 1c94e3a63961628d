package correlate

import (
	"cmp"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/rules"
)

// A timeline is occurrences in order of time.
type timeline []occurrence

// from returns the part that starts at a time.
func (l timeline) from(at int64) timeline {
	i, _ := slices.BinarySearchFunc(l, at, func(o occurrence, at int64) int { return cmp.Compare(o.time, at) })
	return l[i:]
}

func (l timeline) between(first, last int64) timeline {
	l = l.from(first)
	return l[:len(l)-len(l.from(last+1))]
}

// with returns the timeline with more occurrences. Only the part that they overlap is sorted again.
func (l timeline) with(fresh timeline) timeline {
	untouched := len(l) - len(l.from(fresh[0].time+1))
	l = append(l, fresh...)
	slices.SortFunc(l[untouched:], func(a, b occurrence) int { return cmp.Compare(a.time, b.time) })
	return l
}

// A thresholdSearch looks for a stretch of time, at most Within long, in which a rule's threshold is met.
type thresholdSearch struct {
	group *rules.Group

	// A count or a number of distinct values uses these. Too few different ones spare the search.
	all       timeline
	different map[uint64]struct{}
	// A sequence uses this.
	byStep map[uint64]timeline
}

// meetsWith adds occurrences, and reports whether the threshold is met in a stretch that has one of them.
func (s *thresholdSearch) meetsWith(fresh timeline) bool {
	switch {
	case s.group.Count > 0:
		return s.reachesWith(fresh, s.group.Count, operationOf)
	case s.group.Distinct > 0:
		return s.reachesWith(fresh, s.group.Distinct, valueOf)
	}
	return s.followsWith(fresh)
}

func operationOf(o occurrence) uint64 { return o.op }

func valueOf(o occurrence) uint64 { return o.value }

func (s *thresholdSearch) reachesWith(fresh timeline, threshold int, of func(occurrence) uint64) bool {
	s.all = s.all.with(fresh)
	if s.different == nil {
		s.different = map[uint64]struct{}{}
	}
	for i := 0; i < len(fresh) && len(s.different) < threshold; i++ {
		s.different[of(fresh[i])] = struct{}{}
	}
	if len(s.different) < threshold {
		return false
	}
	within := s.group.Within.Microseconds()
	near := s.all.between(fresh[0].time-within, fresh[len(fresh)-1].time+within)
	return reaches(near, within, threshold, of)
}

// reaches slides a stretch of time over the occurrences, and counts the different values in it.
func reaches(occurrences timeline, within int64, threshold int, of func(occurrence) uint64) bool {
	inStretch := map[uint64]int{}
	oldest := 0
	for _, o := range occurrences {
		for o.time-occurrences[oldest].time > within {
			leaving := of(occurrences[oldest])
			inStretch[leaving]--
			if inStretch[leaving] == 0 {
				delete(inStretch, leaving)
			}
			oldest++
		}
		inStretch[of(o)]++
		if len(inStretch) >= threshold {
			return true
		}
	}
	return false
}

// followsWith reports whether the stages occur in order.
//
// A long operation counts once in a stage, at whichever of its records fits.
// So a further record never undoes a sequence.
func (s *thresholdSearch) followsWith(fresh timeline) bool {
	freshByStep := map[uint64]timeline{}
	for _, o := range fresh {
		freshByStep[o.step] = append(freshByStep[o.step], o)
	}
	if s.byStep == nil {
		s.byStep = map[uint64]timeline{}
	}
	for step, ofStep := range freshByStep {
		s.byStep[step] = s.byStep[step].with(ofStep)
	}

	within := s.group.Within.Microseconds()
	start := fresh[0].time - within
	for start <= fresh[len(fresh)-1].time {
		end, found := s.earliestEnd(start)
		if !found {
			return false
		}
		if end-start <= within {
			return true
		}
		start = end - within // A later start never ends sooner, so none before this can do.
	}
	return false
}

// earliestEnd returns when all stages are over, if they begin at a time or later. A stage may start
// at the very time that the one before ended, since logs often have only whole seconds.
func (s *thresholdSearch) earliestEnd(start int64) (end int64, found bool) {
	end = start
	for _, stage := range s.group.Sequence {
		for step, count := range stage {
			at, found := nthOperation(s.byStep[xxhash.Sum64String(step)].from(start), count)
			if !found {
				return 0, false
			}
			end = max(end, at)
		}
		start = end
	}
	return end, true
}

// nthOperation returns the time by which n different operations have occurred.
func nthOperation(occurrences timeline, n int) (at int64, found bool) {
	operations := make([]uint64, 0, 16)
	for _, o := range occurrences {
		if !slices.Contains(operations, o.op) {
			operations = append(operations, o.op)
		}
		if len(operations) == n {
			return o.time, true
		}
	}
	return 0, false
}
