package correlate

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
)

// maxPartBytes is the length from which a part of a name is replaced by its hash.
const maxPartBytes = 256

// AppendName appends the name of the match's series. Matches with different names never affect each other.
func (m *Match) AppendName(b []byte) []byte {
	if m.name != nil {
		return append(b, m.name...)
	}
	b = append(append(b, m.Rule.ID...), 0)
	if m.Note != "" {
		return appendPart(append(b, 0), m.Note)
	}
	e, by := m.Event, m.Rule.Group.By
	b = appendPart(appendPart(b, e.Cloud), m.Key)
	if len(by) == 0 && m.Key == "" {
		return appendIdentity(b, &e.Principal)
	}
	for _, name := range by {
		switch name {
		case "principal":
			b = appendIdentity(b, &e.Principal)
		case "origin":
			b = appendIdentity(b, eventfield.Actor(e))
		default:
			b = appendPart(b, eventfield.Named(name).Text(e))
		}
	}
	return b
}

// appendIdentity uses what every record of a principal has, and what
// attribution leaves as it is: ids and URNs are missing from some.
func appendIdentity(b []byte, p *normalize.Principal) []byte {
	b = appendPart(appendPart(appendPart(b, p.Account), p.Role), p.Session)
	if p.Role == "" && p.Kind != normalize.KindRoot { // A user can be named root.
		b = appendPart(b, cmp.Or(p.Name, p.ID))
	}
	return b
}

func appendPart(b []byte, part string) []byte {
	if len(part) >= maxPartBytes {
		sum := sha256.Sum256([]byte(part))
		return append(binary.AppendUvarint(b, maxPartBytes), sum[:]...)
	}
	return append(binary.AppendUvarint(b, uint64(len(part))), part...)
}

// id is that of the alert that starts in this cell.
func (c *cell) id() string {
	b := binary.BigEndian.AppendUint64([]byte(c.series.name), uint64(c.series.window()))
	sum := sha256.Sum256(binary.BigEndian.AppendUint64(b, uint64(c.slot)))
	return hex.EncodeToString(sum[:16])
}
