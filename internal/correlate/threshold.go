package correlate

import (
	"cmp"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/rules"
)

func operationOf(o occurrence) uint64 { return o.op }

func valueOf(o occurrence) uint64 { return o.value }

func countDifferent(occurrences []occurrence, of func(occurrence) uint64) int {
	values := make([]uint64, len(occurrences))
	for i, o := range occurrences {
		values[i] = of(o)
	}
	slices.Sort(values)
	return len(slices.Compact(values))
}

// meets reports whether the occurrences, which are in order of time, meet
// the rule's threshold in some stretch of time that is at most Within long.
func meets(g *rules.Group, occurrences []occurrence) bool {
	within := g.Within.Microseconds()
	switch {
	case g.Count > 0:
		return reaches(occurrences, within, g.Count, operationOf)
	case g.Distinct > 0:
		return reaches(occurrences, within, g.Distinct, valueOf)
	}
	return follows(occurrences, within, g.Sequence)
}

// reaches slides a stretch of time over the occurrences, and counts the different values in it.
func reaches(occurrences []occurrence, within int64, threshold int, of func(occurrence) uint64) bool {
	if len(occurrences) < threshold {
		return false
	}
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

// follows reports whether the stages occur in order. It tries each occurrence as the start.
//
// A long operation counts once in a stage, at whichever of its records fits.
// So a further record never undoes a sequence, which a stream could not take back.
func follows(occurrences []occurrence, within int64, stages []map[string]int) bool {
	byStep := map[uint64][]occurrence{}
	for _, o := range occurrences {
		byStep[o.step] = append(byStep[o.step], o)
	}
	for _, first := range occurrences {
		if completes(byStep, stages, first.time, first.time+within) {
			return true
		}
	}
	return false
}

// completes reports whether all stages fit between two times. A stage may start at
// the very time that the one before ended, since logs often have only whole seconds.
func completes(byStep map[uint64][]occurrence, stages []map[string]int, start, deadline int64) bool {
	for _, stage := range stages {
		end := start
		for step, count := range stage {
			at, found := nthOperation(byStep[xxhash.Sum64String(step)], count, start, deadline)
			if !found {
				return false
			}
			end = max(end, at)
		}
		start = end
	}
	return true
}

// nthOperation returns the time by which n different operations have occurred between two times.
func nthOperation(occurrences []occurrence, n int, start, deadline int64) (at int64, found bool) {
	byTime := func(o occurrence, at int64) int { return cmp.Compare(o.time, at) }
	first, _ := slices.BinarySearchFunc(occurrences, start, byTime)
	operations := make([]uint64, 0, 16)
	for _, o := range occurrences[first:] {
		if o.time > deadline {
			break
		}
		if !slices.Contains(operations, o.op) {
			operations = append(operations, o.op)
		}
		if len(operations) == n {
			return o.time, true
		}
	}
	return 0, false
}
