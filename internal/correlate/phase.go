package correlate

import (
	"encoding/binary"
	"maps"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/normalize"
)

// A phase is one of the several records that an operation can have, such as the start and the end of a long
// one, or two accounts' copies. The operation counts once, but each phase can widen its alert's span or replace its
// evidence. So phases are counted too, and each further one raises the alert's revision.
//
// A record that matches with several severities is a phase for each, since each can change the alert too.
type phase struct {
	op     uint64
	record uint64 // a hash that is the same for duplicates
}

// mayHavePhases is false if the match's operation has just one record, of one severity.
func (m *Match) mayHavePhases() bool { return m.Event.SharedID != "" || m.Rule.MaySetSeverity() }

// phasesOf returns the phases that a match stands for.
//
// The caller's record of a grant across accounts supersedes the copy that the role's account logs, so a stream may
// have to take that copy back. The caller's record therefore stands for both, and the alert's revision never falls.
func phasesOf(m *Match, op uint64) (phases [2]phase, n int) {
	e := m.Event
	isGrant := e.Category == normalize.CategoryAssume && e.Target.AccessKeyID != ""
	acrossAccounts := e.Principal.Account != "" && e.Principal.Account != e.Target.Account
	rolesCopy := phase{op: op, record: 1}
	switch {
	case !isGrant || !acrossAccounts || e.SharedID == "":
		return [2]phase{phaseOf(m, op)}, 1
	case e.Principal.Kind == normalize.KindAccount:
		return [2]phase{rolesCopy}, 1
	}
	return [2]phase{rolesCopy, phaseOf(m, op)}, 2
}

func phaseOf(m *Match, op uint64) phase {
	e := m.Event
	var buffer [128]byte
	b := binary.LittleEndian.AppendUint64(buffer[:0], uint64(e.Time.UnixMicro()))
	b = append(b, e.Outcome...)
	b = append(b, e.ID...)
	if m.Severity != 0 { // Phases are stored, so the hash of one without a severity must not change.
		b = append(b, byte(m.Severity))
	}
	return phase{op: op, record: xxhash.Sum64(b)}
}

// A phaseSet counts a window's phases. The zero value is empty.
type phaseSet struct {
	// first has, by operation, the record that came first. Most operations have no other.
	first  map[uint64]uint64
	others map[phase]struct{}
	// further is how many phases there are beyond one for each operation.
	further int
}

// insert reports whether the phase is new.
func (s *phaseSet) insert(p phase) bool {
	first, known := s.first[p.op]
	if !known {
		if s.first == nil {
			s.first = map[uint64]uint64{}
		}
		s.first[p.op] = p.record
		return true
	}
	if _, duplicate := s.others[p]; duplicate || first == p.record {
		return false
	}
	if s.others == nil {
		s.others = map[phase]struct{}{}
	}
	s.others[p] = struct{}{}
	s.further++
	return true
}

func (s *phaseSet) size() int { return len(s.first) + len(s.others) }

// settle forgets the phases of the operations up to last, but not their number.
func (s *phaseSet) settle(last uint64) {
	maps.DeleteFunc(s.first, func(op, _ uint64) bool { return op <= last })
	maps.DeleteFunc(s.others, func(p phase, _ struct{}) bool { return p.op <= last })
}
