package lineage

import (
	"cmp"

	"github.com/tracewarden/tracewarden/normalize"
)

// inheritAlong completes hops that come first caller first, and corrects each caller by the hop before.
func inheritAlong(hops []normalize.Hop) {
	for i := range hops {
		hop := &hops[i]
		if i > 0 {
			inherit(&hop.From, &hops[i-1])
		}
		fillBehind(&hop.From)
		hop.MFA = hop.From.MFA
		hop.Proof = cmp.Or(hop.Proof, proofOf(hop.Link))
	}
}

// inherit corrects a session by what is known of the principal that a hop issued it to.
func inherit(session *normalize.Principal, hop *normalize.Hop) {
	caller := &hop.From
	// Rules weigh a person's calls more heavily, which a likely match must not bring about.
	if hop.Proof != ProofLikely {
		inheritBehind(session, caller)
	}
	inheritKind(session, caller)
	inheritMFA(session, caller)
}

// inheritBehind must see the session's kind as it was logged.
func inheritBehind(session, caller *normalize.Principal) {
	if lent(session) || session.OnBehalfOf != "" { // The record says who acts, whoever the grant went to.
		return
	}
	if caller.Holder != "" && session.Holder == "" {
		session.Holder = caller.Holder
	}
	if session.Holder == caller.Holder && session.Role != "" && !isUsersName(caller) {
		session.HolderName = cmp.Or(session.HolderName, caller.HolderName)
	}
	// What a plain role session's own record suggests is weaker than what its grant shows.
	open := session.Kind == normalize.KindAssumed || session.Behind == normalize.BehindUnknown
	if lent(caller) || (open && caller.Behind != normalize.BehindUnknown) {
		session.Behind = caller.Behind
	}
}

// lent reports whether a principal's credentials went to someone whom the logs cannot show.
func lent(p *normalize.Principal) bool {
	return p.Holder == normalize.HolderGuest || p.Holder == normalize.HolderVendor
}

// isUsersName reports whether a principal's HolderName is only the name under which a root user logs in.
func isUsersName(p *normalize.Principal) bool { return p.Kind == normalize.KindRoot }

func inheritKind(session, caller *normalize.Principal) {
	if session.Kind != normalize.KindAssumed {
		return
	}
	switch {
	case caller.Kind == normalize.KindService:
		session.Kind = normalize.KindWorkload
		session.MFA = normalize.MFANotApplicable
	case isProvidersUser(caller):
		session.Kind = normalize.KindFederated
		session.Name = cmp.Or(caller.Name, session.Session)
		session.Provider = caller.Provider
	}
}

// isProvidersUser reports whether a principal comes straight from an identity provider, and is no session yet.
func isProvidersUser(p *normalize.Principal) bool {
	return p.Kind == normalize.KindFederated && p.Role == "" && p.Session == ""
}

// inheritMFA replaces a logged "no", which only says that this hop asked for no second factor.
func inheritMFA(session, caller *normalize.Principal) {
	if isUnproven(session.MFA) && !isUnproven(caller.MFA) {
		session.MFA = caller.MFA
	}
	// Acting on behalf of a user takes no login of that user, so a bare key behind it still counts.
	bareKey := caller.MFA == normalize.MFANo && caller.Behind == normalize.BehindPerson
	if bareKey && session.OnBehalfOf != "" && session.MFA == normalize.MFADelegated {
		session.MFA = normalize.MFANo
	}
}

func isUnproven(mfa normalize.MFA) bool {
	return mfa == normalize.MFANo || mfa == normalize.MFAUnknown || mfa == ""
}
