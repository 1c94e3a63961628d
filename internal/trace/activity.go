package trace

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/normalize"
)

// maxAddresses is how many of a node's source addresses are listed.
const maxAddresses = 20

// Activity is what a node did, with duplicates counted once.
type Activity struct {
	Calls     int       `json:"calls"`
	First     time.Time `json:"first,omitzero"`
	Last      time.Time `json:"last,omitzero"`
	Addresses []string  `json:"addresses,omitempty"`
	Actions   []Action  `json:"actions,omitempty"`
	// Event is the event that was asked for by id.
	Event *normalize.Event `json:"event,omitempty"`

	// operations are the calls of each action, from which finish works out Calls and Actions.
	// The keys' counts are zero.
	operations map[Action]operationSet
}

// An operationSet holds values of eventfield.Operation, which is the same for the duplicates of a call.
type operationSet map[uint64]struct{}

// An Action counts the calls of one operation that ended alike.
type Action struct {
	Service  string            `json:"service"`
	Action   string            `json:"action"`
	Outcome  normalize.Outcome `json:"outcome"`
	ReadOnly bool              `json:"read_only,omitempty"`
	Count    int               `json:"count"`
}

func (a *Activity) addCall(action Action, operation uint64) {
	if a.operations == nil {
		a.operations = map[Action]operationSet{}
	}
	operations := a.operations[action]
	if operations == nil {
		// The names may point into the reader's buffer, which the key outlives. The outcome is a constant.
		action.Service = strings.Clone(action.Service)
		action.Action = strings.Clone(action.Action)
		operations = operationSet{}
		a.operations[action] = operations
	}
	operations[operation] = struct{}{}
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
	for action, operations := range other.operations {
		for operation := range operations {
			a.addCall(action, operation)
		}
	}
}

// finish fills Calls and Actions. It must be called once, after the last call is added.
func (a *Activity) finish() {
	for action, operations := range a.operations {
		action.Count = len(operations)
		a.Actions = append(a.Actions, action)
		a.Calls += action.Count
	}
	slices.SortFunc(a.Actions, func(x, y Action) int {
		return cmp.Or(
			cmp.Compare(rank(x), rank(y)),
			cmp.Compare(y.Count, x.Count),
			cmp.Compare(x.Action, y.Action),
			cmp.Compare(x.Service, y.Service),
		)
	})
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
