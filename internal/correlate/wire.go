package correlate

import (
	"encoding/binary"
	"errors"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// A match's wire form is the hash of its distinct value, its step and its
// detail, each after its length, and then the packed event. Numbers are big-endian.
const (
	distinctHashBytes = 8
	textLengthBytes   = 2
)

var errMatchCutOff = errors.New("a match is cut off")

// AppendWire appends what a table in another process needs of a match, beside its series' name and its severity.
func (m *Match) AppendWire(b []byte) []byte {
	b = binary.BigEndian.AppendUint64(b, m.valueHash())
	b = appendText(b, m.Step)
	b = appendText(b, printable.Clip(m.Detail, MaxTextBytes))
	return append(b, packShown(m.Event)...)
}

// valueHash stands for the match's Distinct, since values are only told apart.
func (m *Match) valueHash() uint64 {
	if m.seriesName != "" {
		return m.distinctHash
	}
	return xxhash.Sum64String(m.Distinct)
}

func appendText(b []byte, text string) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(len(text)))
	return append(b, text...)
}

// FromWire returns the match with that series' name and wire form. It unpacks the match's event into e.
func FromWire(set *rules.Set, seriesName []byte, wire string, e *normalize.Event) (Match, error) {
	name := string(seriesName)
	rule, err := ruleOf(set, name)
	if err != nil {
		return Match{}, err
	}
	return fromWire(rule, name, wire, e)
}

func ruleOf(set *rules.Set, seriesName string) (*rules.Rule, error) {
	id, _, _ := strings.Cut(seriesName, "\x00")
	return set.Rule(id)
}

func fromWire(rule *rules.Rule, seriesName, wire string, e *normalize.Event) (Match, error) {
	if len(wire) < distinctHashBytes {
		return Match{}, errMatchCutOff
	}
	step, rest, err := cutText(wire[distinctHashBytes:])
	if err != nil {
		return Match{}, err
	}
	detail, rest, err := cutText(rest)
	if err != nil {
		return Match{}, err
	}
	m := Match{
		Rule:         rule,
		Match:        rules.Match{Step: step, Detail: detail},
		Event:        e,
		seriesName:   seriesName,
		distinctHash: binary.BigEndian.Uint64([]byte(wire[:distinctHashBytes])),
	}
	return m, eventcodec.Packed(rest).Unpack(e)
}

// cutText returns a copy of the text, so that evidence does not keep the whole wire form alive.
func cutText(wire string) (text, rest string, err error) {
	if len(wire) < textLengthBytes {
		return "", "", errMatchCutOff
	}
	end := textLengthBytes + int(wire[0])<<8 + int(wire[1])
	if len(wire) < end {
		return "", "", errMatchCutOff
	}
	return strings.Clone(wire[textLengthBytes:end]), wire[end:], nil
}
