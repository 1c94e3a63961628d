package correlate

import (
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
func follows(occurrences []occurrence, within int64, stages []map[string]int) bool {
	times := timesByStep(occurrences)
	for _, first := range occurrences {
		end, complete := endOfStages(times, stages, first.time)
		if !complete {
			return false // A later start has even fewer occurrences left.
		}
		if end-first.time <= within {
			return true
		}
	}
	return false
}

// timesByStep returns, for the hash of each step, when its different operations occurred.
func timesByStep(occurrences []occurrence) map[uint64][]int64 {
	times := map[uint64][]int64{}
	counted := map[occurrence]bool{}
	for _, o := range occurrences {
		id := occurrence{op: o.op, step: o.step}
		if !counted[id] {
			counted[id] = true
			times[o.step] = append(times[o.step], o.time)
		}
	}
	return times
}

// endOfStages returns the earliest time by which all stages are complete. A stage may start
// at the very time that the one before ended, since logs often have only whole seconds.
func endOfStages(times map[uint64][]int64, stages []map[string]int, start int64) (end int64, complete bool) {
	end = start
	for _, stage := range stages {
		stageStart := end
		for step, count := range stage {
			at := times[xxhash.Sum64String(step)]
			first, _ := slices.BinarySearch(at, stageStart)
			if first+count > len(at) {
				return 0, false
			}
			end = max(end, at[first+count-1])
		}
	}
	return end, true
}
