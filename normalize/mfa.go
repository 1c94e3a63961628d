package normalize

import "github.com/tracewarden/tracewarden/internal/jsonindex"

// mfaFlag reads a logged yes or no.
func mfaFlag(v jsonindex.Value) MFA {
	switch v.Text() {
	case "true", "True", "Yes", "on":
		return MFAYes
	case "false", "False", "No", "off":
		return MFANo
	}
	return MFAUnknown
}

// mfaOf corrects what the record says by what holds for that kind of caller in every cloud: a machine has no second
// factor, and a cloud does not see the one that an identity provider asked for.
func mfaOf(kind Kind, logged MFA) MFA {
	switch {
	case kind == KindService || kind == KindWorkload:
		return MFANotApplicable
	case logged == MFAYes:
		return MFAYes
	case kind == KindSSO || kind == KindFederated:
		return MFADelegated
	case kind == KindRoot || kind == KindUser || kind == KindAssumed:
		return logged
	}
	return MFAUnknown
}
