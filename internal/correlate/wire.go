package correlate

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// AppendWire appends what a table elsewhere needs of a match, beside its name:
// the distinct value's hash, the step and the detail with their lengths, and the event.
func (m *Match) AppendWire(b []byte) []byte {
	b = binary.BigEndian.AppendUint64(b, xxhash.Sum64String(m.Distinct))
	for _, text := range [...]string{m.Step, printable.Clip(m.Detail, maxTextBytes)} {
		b = append(binary.BigEndian.AppendUint16(b, uint16(len(text))), text...)
	}
	return appendShown(b, m.Event)
}

// FromWire returns the match with that name and wire form. Its event is e.
func FromWire(set *rules.Set, name []byte, wire string, e *normalize.Event) (m Match, err error) {
	id, _, _ := bytes.Cut(name, []byte{0})
	if m.Rule, err = set.Rule(string(id)); err != nil {
		return m, err
	}
	damaged := errors.New("a match is cut off")
	if len(wire) < 8 {
		return m, damaged
	}
	m.name, m.Event, m.Distinct, wire = name, e, wire[:8], wire[8:]
	for _, text := range [...]*string{&m.Step, &m.Detail} {
		if len(wire) < 2 || len(wire) < 2+int(wire[0])<<8+int(wire[1]) {
			return m, damaged
		}
		end := 2 + int(wire[0])<<8 + int(wire[1])
		*text, wire = wire[2:end], wire[end:]
	}
	m.Step, m.Detail = strings.Clone(m.Step), strings.Clone(m.Detail)
	return m, eventcodec.Packed(wire).Unpack(e)
}
