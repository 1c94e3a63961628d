package synth

import "time"

// longestOperation is the most time between the first and the last record of a long operation.
const longestOperation = 5 * time.Minute

// operationTimes returns the times of the n records, at least two, of a long operation that starts now.
// It moves the clock on as for n other records and no further, so operations can overlap.
func (g generator) operationTimes(n int) []time.Time {
	gap := g.operationLength() / time.Duration(n-1)
	times := make([]time.Time, n)
	for i := range times {
		times[i] = g.Now.Add(time.Duration(i) * gap)
	}
	for range n {
		g.tick()
	}
	return times
}

// operationLength favours the lengths that are hard on grouping: those
// that reach into the next hour's window, and those that whole seconds hide.
func (g generator) operationLength() time.Duration {
	nextHour := g.Now.Truncate(time.Hour).Add(time.Hour)
	intoNextHour := nextHour.Sub(g.Now) + time.Second
	switch {
	case intoNextHour < longestOperation && g.oneIn(2):
		return g.durationBetween(intoNextHour, longestOperation)
	case g.oneIn(5):
		return g.durationBetween(time.Millisecond, 500*time.Millisecond)
	case g.oneIn(2):
		return g.durationBetween(2*time.Second, 30*time.Second)
	default:
		return g.durationBetween(30*time.Second, longestOperation)
	}
}

// sweepSize returns how many resources an attack changes in a row.
// It is more than the five events that an alert keeps as evidence.
func (g generator) sweepSize() int {
	return g.between(6, 10)
}
