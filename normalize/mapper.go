package normalize

import (
	"errors"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// A Mapper is [Parse] for this module's reader, which has parsed the JSON already and copies no text.
// The zero value is ready to use. It is not safe for concurrent use.
//
// A Mapper remembers recent callers by strings that point into the text of their records. So the text of every record
// that it was given must stay unchanged for as long as it is used. To reuse that memory, first set the Mapper to its
// zero value.
//
// Deprecated: Only this module can use a Mapper, since its method takes an internal type. Use [Parse].
type Mapper struct {
	aws awsCallers
	// rebuilt parses the records that are rebuilt from an export's rows. It is made when it is first needed.
	rebuilt *jsonindex.Parser
}

// A mapFunc fills an empty event from a record. It returns ErrNotRecord if the record is not in its format, and may
// have changed the event by then.
type mapFunc func(record jsonindex.Value, e *Event) error

// Map overwrites e with the record's event. After an error, e holds nothing of use.
//
// The strings of e may point into the text of this record, and those of e.Principal and e.Credential also into
// that of any record that m was given since it was last zero.
// They are valid for as long as all of that text is unchanged; the caller must
// clone those that it keeps longer. Later calls of Map, zeroing m and reusing the record's parser leave them valid.
// Map reuses the array behind e.Resources, so a copy of e that outlasts the next call needs a copy of that slice too.
//
// Deprecated: Only this module can call Map, since it takes an internal type. Use [Parse].
func (m *Mapper) Map(record jsonindex.Value, e *Event) error {
	for _, fill := range [...]mapFunc{m.mapAWS, mapHuawei, mapGCP, mapWorkspace, m.mapAWSExport, mapAzure} {
		*e = Event{Resources: e.Resources[:0]}
		err := fill(record, e)
		if errors.Is(err, ErrNotRecord) {
			continue
		}
		if err != nil {
			return err
		}
		if e.Raw == "" {
			e.Raw = record.Raw()
		}
		setBehind(e)
		e.Credential.Fresh = isFresh(e)
		e.Source.IP = ipOf(e.Source.Address)
		maskSecrets(e)
		if e.Account == "" {
			e.Account = e.Principal.Account
		}
		return nil
	}
	return ErrNotRecord
}

// fromOtherAccount is CrossAccount for a cloud whose callers all belong to an account.
func fromOtherAccount(e *Event) bool {
	caller := &e.Principal
	return caller.Kind != KindService && knownToDiffer(caller.Account, e.Account)
}

// knownToDiffer reports whether the record names both accounts, and they are not the same.
func knownToDiffer(account, other string) bool {
	return account != "" && other != "" && account != other
}
