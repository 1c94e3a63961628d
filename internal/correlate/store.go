package correlate

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// A cell is stored in entries of bounded size, so that a match rewrites little:
// the cell itself, each piece of evidence, and parts of marksPerPart marks.
const marksPerPart = 128

type storedCell struct {
	Rule      string        `json:"rule"`
	Per       time.Duration `json:"per,omitempty"`
	Within    time.Duration `json:"within,omitempty"`
	Name      []byte        `json:"name"`
	Note      string        `json:"note,omitempty"`
	Slot      int64         `json:"slot"`
	First     time.Time     `json:"first"`
	Last      time.Time     `json:"last"`
	Touched   time.Time     `json:"touched"`
	Users     []string      `json:"users,omitempty"`
	Addresses []string      `json:"addresses,omitempty"`
	Actions   []string      `json:"actions,omitempty"`
}

type storedEvidence struct {
	Event     []byte      `json:"event"`
	Step      string      `json:"step,omitempty"`
	Detail    string      `json:"detail,omitempty"`
	At        input.Place `json:"at"`
	Operation uint64      `json:"operation"`
}

// markBytes is the stored size of a mark: its operation, and for correlation its time, value and step.
func (s *series) markBytes() int {
	if s.correlated() {
		return 32
	}
	return 8
}

// noteMark adds a new mark to the cell's last part.
func (s *tracking) noteMark(c *cell, k mark) {
	if s.changes == nil {
		return
	}
	if (c.count-1)%marksPerPart == 0 {
		c.lastPart = nil
	}
	for _, n := range []uint64{k.op, uint64(k.time), k.value, k.step}[:c.series.markBytes()/8] {
		c.lastPart = binary.LittleEndian.AppendUint64(c.lastPart, n)
	}
	s.changes.Put(state.Key{Kind: state.Marks, Number: c.number, Part: uint64((c.count - 1) / marksPerPart)}, c.lastPart)
}

func (s *tracking) save(c *cell) {
	if s.changes == nil {
		return
	}
	rule := c.series.rule
	stored := storedCell{
		rule.ID, rule.Group.Per, rule.Group.Within, []byte(c.series.name), c.series.note, c.slot,
		c.First, c.Last, c.touched, c.Users, c.Addresses, c.Actions,
	}
	kept := make([]uint64, len(c.Evidence))
	for i, e := range c.Evidence {
		if e.part == 0 {
			c.parts++
			e.part = c.parts
			s.changes.PutJSON(state.Key{Kind: state.Evidence, Number: c.number, Part: e.part}, storedEvidence{[]byte(e.Event), e.Step, e.Detail, e.At, e.op})
		}
		kept[i] = e.part
	}
	s.forgetEvidence(c, kept)
	s.changes.PutJSON(state.Key{Kind: state.Cell, Number: c.number}, stored)
}

func (s *tracking) forgetEvidence(c *cell, kept []uint64) {
	for _, part := range c.stored {
		if !slices.Contains(kept, part) {
			s.changes.Delete(state.Key{Kind: state.Evidence, Number: c.number, Part: part})
		}
	}
	c.stored = kept
}

func (s *tracking) forget(c *cell) {
	s.forgetEvidence(c, nil)
	s.bytes -= c.bytes
	delete(s.dirty, c)
	s.changes.Delete(state.Key{Kind: state.Cell, Number: c.number})
	for part := 0; part*marksPerPart < c.count; part++ {
		s.changes.Delete(state.Key{Kind: state.Marks, Number: c.number, Part: uint64(part)})
	}
}

// Restore takes in a stored entry, before any match is added. If the entry's
// rule is gone or has another window, it is deleted, and kept is false.
func (t *Table) Restore(set *rules.Set, key state.Key, value []byte) (kept bool, err error) {
	s := t.stream
	s.numbered = max(s.numbered, key.Number)
	if key.Kind == state.Cell {
		err = t.restoreCell(set, key.Number, value)
	}
	c := s.restored[key.Number]
	if c == nil {
		s.changes.Delete(key)
		return false, err
	}
	if key.Kind == state.Evidence {
		err = c.restoreEvidence(key.Part, value)
	}
	if size := c.series.markBytes(); key.Kind == state.Marks {
		if len(value)%size != 0 {
			return false, errors.New("a group's marks are cut off")
		}
		for c.lastPart = value; len(value) > 0; value = value[size:] {
			var n [4]uint64
			for i := range size / 8 {
				n[i] = binary.LittleEndian.Uint64(value[8*i:])
			}
			c.insert(mark{int64(n[1]), n[0], n[2], n[3]})
		}
	}
	s.measure(c)
	return true, err
}

func (t *Table) restoreCell(set *rules.Set, number uint64, value []byte) error {
	var stored storedCell
	if err := json.Unmarshal(value, &stored); err != nil {
		return err
	}
	rule := successor(set, stored.Rule, stored.Per, stored.Within)
	if rule == nil {
		return nil
	}
	c := t.seriesOf(stored.Name, rule, stored.Note).cell(stored.Slot)
	c.number, c.touched = number, stored.Touched
	c.summary = summary{stored.First, stored.Last, nil, stored.Users, stored.Addresses, stored.Actions}
	t.stream.restored[number] = c
	return nil
}

func (c *cell) restoreEvidence(part uint64, value []byte) error {
	var (
		stored storedEvidence
		e      normalize.Event
	)
	if err := json.Unmarshal(value, &stored); err != nil {
		return err
	}
	if err := eventcodec.Packed(string(stored.Event)).Unpack(&e); err != nil {
		return err
	}
	c.keep(&Evidence{eventcodec.Packed(stored.Event), stored.Step, stored.Detail, stored.At, e.Time.UnixMicro(), stored.Operation, part})
	c.stored, c.parts = append(c.stored, part), part
	return nil
}
