package normalize

import (
	"errors"
	"slices"

	"github.com/tracewarden/tracewarden/internal/awsexport"
	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// mapAWSExport reads a row of Security Lake or of Sentinel's AWSCloudTrail table, as the CloudTrail record that it was
// made from. That record becomes the event's Raw, so that rules and masks find its members under their usual names.
func (m *Mapper) mapAWSExport(row jsonindex.Value, e *Event) error {
	rebuilt, err := awsexport.Rebuild(row)
	switch {
	case errors.Is(err, awsexport.ErrNoExport):
		return ErrNotRecord
	case errors.Is(err, awsexport.ErrOtherSource):
		return ErrOtherLog
	case err != nil:
		return err
	}
	if m.rebuilt == nil {
		m.rebuilt = new(jsonindex.Parser)
	}
	err = m.mapAWS(m.rebuilt.Document(rebuilt.JSON), e)
	if errors.Is(err, ErrNotRecord) {
		return errors.New("the row does not make a CloudTrail record, or it nests too deeply")
	}
	if err != nil {
		return err
	}
	e.Raw = rebuilt.JSON
	setUnavailable(e, rebuilt.Unavailable)
	return nil
}

// setUnavailable lists the fields that an export cannot give, less those that the event
// has after all, and takes back what the mapper has concluded from their absence.
func setUnavailable(e *Event, fields []string) {
	for _, field := range fields {
		if !isKnown(e, field) {
			e.Unavailable = append(e.Unavailable, field)
		}
	}
	slices.Sort(e.Unavailable)
	e.Unavailable = slices.Compact(e.Unavailable)

	p := &e.Principal
	if slices.Contains(e.Unavailable, awsexport.MFA) {
		p.MFA = MFAUnknown
	}
	// Only the provider tells a person's web identity from a program's.
	isVagueToken := p.Type == "WebIdentityUser" && p.Provider == "" && p.Holder == ""
	if isVagueToken || slices.Contains(e.Unavailable, awsexport.Role) {
		p.Behind = BehindUnknown
	}
}

// isKnown reports whether the rest of a record has settled a field.
func isKnown(e *Event, field string) bool {
	p := &e.Principal
	switch field {
	case awsexport.Console:
		return e.Console
	case awsexport.Holder:
		return p.Holder != ""
	case awsexport.MFA:
		return p.MFA != MFANo && p.MFA != MFAUnknown
	case awsexport.OnBehalfOf:
		return p.OnBehalfOf != ""
	case awsexport.Provider:
		return p.Provider != ""
	case awsexport.Role:
		return p.MFA == MFAYes // A session from AssumeRoot has no second factor of its own.
	case awsexport.SourceIdentity:
		return p.SourceIdentity != ""
	case awsexport.SignIn:
		return e.Credential.SignIn != ""
	case awsexport.SourceARN:
		return e.Credential.SourceARN != ""
	case awsexport.SourceAccount:
		return e.Credential.SourceAccount != ""
	}
	return false
}
