package trace

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unique"

	"github.com/tracewarden/tracewarden/normalize"
)

const (
	// maxAddresses is how many of a node's source addresses are listed.
	maxAddresses = 20
	// fewCalls are too few to look for duplicates among them before the end.
	fewCalls = 64
)

// Activity is what a node did, with duplicates counted once.
type Activity struct {
	Calls     int       `json:"calls"`
	First     time.Time `json:"first,omitzero"`
	Last      time.Time `json:"last,omitzero"`
	Addresses []string  `json:"addresses,omitempty"`
	Actions   []Action  `json:"actions,omitempty"`
	// Event is the event that was asked for by id.
	Event *normalize.Event `json:"event,omitempty"`

	// calls may hold duplicates. From them, finish works out Calls and Actions.
	calls []call
}

// A call is all that is kept of an event.
type call struct {
	action unique.Handle[Action] // its count is zero
	// operation is a value of eventfield.Operation, which is the same for the duplicates of a call.
	operation uint64
}

// An Action counts the calls of one operation that ended alike.
type Action struct {
	Service  string            `json:"service"`
	Action   string            `json:"action"`
	Outcome  normalize.Outcome `json:"outcome"`
	ReadOnly bool              `json:"read_only,omitempty"`
	Count    int               `json:"count"`
}

func (a *Activity) addCall(c call) {
	// Before the list grows, its duplicates go, so that they cannot take much of the memory.
	if n := len(a.calls); n == cap(a.calls) && n >= fewCalls {
		a.dropDuplicates()
		a.calls = slices.Grow(a.calls, len(a.calls)/4)
	}
	a.calls = append(a.calls, c)
}

func (a *Activity) dropDuplicates() {
	slices.SortFunc(a.calls, func(x, y call) int {
		if x.operation != y.operation || x.action == y.action {
			return cmp.Compare(x.operation, y.operation)
		}
		return compareNames(x.action.Value(), y.action.Value())
	})
	a.calls = slices.Compact(a.calls)
}

// widen makes the activity's time span cover another. A zero time is one that is not known.
func (a *Activity) widen(first, last time.Time) {
	startsEarlier := !first.IsZero() && first.Before(a.First)
	if a.First.IsZero() || startsEarlier {
		a.First = first
	}
	if last.After(a.Last) {
		a.Last = last
	}
}

// addAddress keeps the addresses that sort first, so that the order of events does not change the list.
func (a *Activity) addAddress(address string) {
	if address == "" {
		return
	}
	i, found := slices.BinarySearch(a.Addresses, address)
	if found || i >= maxAddresses {
		return
	}
	if len(a.Addresses) == maxAddresses {
		a.Addresses = a.Addresses[:maxAddresses-1]
	}
	// The address may point into the reader's buffer, which the list outlives.
	a.Addresses = slices.Insert(a.Addresses, i, strings.Clone(address))
}

func (a *Activity) merge(other *Activity) {
	if a.Event == nil {
		a.Event = other.Event
	}
	a.widen(other.First, other.Last)
	for _, address := range other.Addresses {
		a.addAddress(address)
	}
	for _, c := range other.calls {
		a.addCall(c)
	}
}

// finish fills Calls and Actions. It must be called once, after the last call is added.
func (a *Activity) finish() {
	a.dropDuplicates()
	a.Calls = len(a.calls)
	counts := map[unique.Handle[Action]]int{}
	for _, c := range a.calls {
		counts[c.action]++
	}
	a.calls = nil
	a.Actions = slices.Grow(a.Actions, len(counts))
	for handle, count := range counts {
		action := handle.Value()
		action.Count = count
		a.Actions = append(a.Actions, action)
	}
	slices.SortFunc(a.Actions, func(x, y Action) int {
		return cmp.Or(cmp.Compare(rank(x), rank(y)), cmp.Compare(y.Count, x.Count), compareNames(x, y))
	})
}

// compareNames orders actions by all but their counts.
func compareNames(x, y Action) int {
	return cmp.Or(
		cmp.Compare(x.Action, y.Action),
		cmp.Compare(x.Service, y.Service),
		cmp.Compare(x.Outcome, y.Outcome),
		cmp.Compare(rank(x), rank(y)),
	)
}

// The ranks of actions, in the order in which they are listed.
const (
	rankChange = iota
	rankFailedChange
	rankRead
	rankFailedRead
)

func rank(a Action) int {
	failed := a.Outcome == normalize.OutcomeFailure
	switch {
	case a.ReadOnly && failed:
		return rankFailedRead
	case a.ReadOnly:
		return rankRead
	case failed:
		return rankFailedChange
	default:
		return rankChange
	}
}
