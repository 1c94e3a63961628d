package outbox

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"

	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/internal/state"
)

// The names of the two readers that are stored as bits.
const (
	Host          = "the host"
	Elasticsearch = "Elasticsearch"
)

const (
	hostBit          = 1
	elasticsearchBit = 2
)

// A header is the first line of a stored entry. The document's body follows it.
type header struct {
	sink.Document
	// Pending has a bit each for the host and Elasticsearch. Other readers are in PendingNames.
	Pending      uint8    `json:"pending"`
	PendingNames []string `json:"pending_names,omitempty"`
}

func (e *Entry) key() state.Key { return state.Key{Kind: state.Outgoing, Number: e.Sequence} }

func (o *Outbox) save(e *Entry) {
	if !o.changes.Kept() {
		return
	}
	h := header{Document: e.Document}
	h.Body = nil
	for _, reader := range e.pending {
		switch reader {
		case Host:
			h.Pending |= hostBit
		case Elasticsearch:
			h.Pending |= elasticsearchBit
		default:
			h.PendingNames = append(h.PendingNames, reader)
		}
	}
	line, _ := json.Marshal(h) // Strings, numbers and valid times always marshal.
	o.changes.Put(e.key(), slices.Concat(line, []byte("\n"), e.Body))
}

func (o *Outbox) saveSequence() {
	o.changes.Put(state.Key{Kind: state.Sequence}, binary.BigEndian.AppendUint64(nil, o.sequence))
}

// Kinds implements [state.Owner].
func (*Outbox) Kinds() []state.Kind { return []state.Kind{state.Outgoing, state.Sequence} }

// Restore implements [state.Owner].
func (o *Outbox) Restore(key state.Key, value []byte) error {
	if key.Kind == state.Sequence {
		if len(value) != 8 {
			return errors.New("the outbox's sequence is cut off")
		}
		o.sequence = binary.BigEndian.Uint64(value)
		return nil
	}
	line, body, _ := bytes.Cut(value, []byte("\n"))
	var h header
	if err := json.Unmarshal(line, &h); err != nil {
		return err
	}
	e := &Entry{Document: h.Document, Sequence: key.Number, pending: h.PendingNames}
	e.Body = body
	if h.Pending&hostBit != 0 {
		e.pending = append(e.pending, Host)
	}
	if h.Pending&elasticsearchBit != 0 {
		e.pending = append(e.pending, Elasticsearch)
	}
	o.insert(e)
	return nil
}
