package engine

import (
	"fmt"
	"time"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/internal/state"
)

// A Budget divides a stream's memory, in bytes.
type Budget struct{ Groups, Sessions, Waiting int }

// NewBudget divides that many megabytes.
func NewBudget(megabytes int) Budget {
	bytes := megabytes << 20
	return Budget{Groups: bytes / 2, Sessions: bytes / 4, Waiting: bytes / 4}
}

// A Stream is the engine for input that does not end. Read messages, then call
// Advance. It is not safe for concurrent use.
type Stream struct {
	*Front
	groups *correlate.Table
	budget Budget
	saved  time.Time
}

// NewStream returns an empty stream, which notes in changes what it takes to restore it.
func NewStream(o Options, lateness time.Duration, budget Budget, changes state.Changes) *Stream {
	s := &Stream{groups: correlate.NewStreamTable(changes), budget: budget}
	s.Front = NewFront(FrontOptions{o, lineage.NewStreamGraph(changes), lateness, budget.Waiting, changes, s.groups.Add})
	return s
}

// Advance evaluates the events that have waited long enough, or with flush all
// that wait, expires old state, and returns what has changed since its last call.
func (s *Stream) Advance(now time.Time, flush bool) ([]*correlate.Group, []correlate.Withdrawal) {
	for _, fact := range s.graph.Fresh() {
		s.Wake(fact.Key)
	}
	clock, quietSince := s.Clock(), now.Add(-s.lateness)
	s.Release(func(w *Waiter) bool { return flush || clock.After(w.Due) || !w.Arrived.After(quietSince) })
	groups, withdrawn := s.groups.Changes()
	s.Evicted += s.groups.Expire(clock, s.budget.Groups) + s.graph.Expire(clock, s.budget.Sessions)
	if !clock.Equal(s.saved) {
		s.saved = clock
		s.changes.Put(state.Key{Kind: state.Clock}, []byte(clock.Format(time.RFC3339Nano)))
	}
	return groups, withdrawn
}

// Use changes the rules and exceptions. Groups carry on if their rule and window do.
func (s *Stream) Use(o Options) {
	s.Front.Use(o)
	s.Evicted += s.groups.UseRules(o.Rules)
}

// Size returns the state's memory in bytes.
func (s *Stream) Size() int { return s.bytes + s.groups.Size() + s.graph.Size() }

// Notes returns how many distinct events were counted under each note.
func (s *Stream) Notes() map[string]int { return s.groups.Notes() }

// Restore takes in the stored entries in the order of their keys, before any message is read.
func (s *Stream) Restore(key state.Key, value []byte, now time.Time) (err error) {
	switch key.Kind {
	case state.Clock:
		s.saved, err = time.Parse(time.RFC3339Nano, string(value))
		s.clock, s.horizon = clock{now: s.saved, confirmed: true}, s.saved.Add(-s.lateness)
		s.graph.Expire(s.saved, s.budget.Sessions)
	case state.Cell, state.Evidence, state.Marks:
		var kept bool
		if kept, err = s.groups.Restore(s.options.Rules, key, value); !kept && key.Kind == state.Cell {
			s.Evicted++
		}
	case state.Fact:
		_, err = s.graph.Restore(key.Number, string(value))
	case state.Waiting:
		err = s.restore(key.Number, string(value), now)
	default:
		err = fmt.Errorf("an entry is of the unknown kind %q", key.Kind)
	}
	return err
}
