package normalize

import (
	"cmp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const (
	// signInAction is the action of every Entra sign-in.
	signInAction = "Sign-in activity"
	// emptyGUID is what Entra logs for an id that it does not have.
	emptyGUID = "00000000-0000-0000-0000-000000000000"
)

// mapSignIn reads a record of Entra's sign-in logs.
func (r *azureRecord) mapSignIn(e *Event) error {
	signIn := r.entra
	var err error
	e.Time, err = r.entraTime("createdDateTime")
	if err != nil {
		return err
	}
	e.Service = "signin"
	e.Action = signInAction
	e.ID = cmp.Or(memberText(signIn, "id"), memberText(r.top, "correlationId"))
	// Entra logs a sign-in again at each step, under one id. The correlation id would not do:
	// the client chooses it, and could make any number of guesses count as one.
	if id := lower(member(signIn, "id")); id != emptyGUID {
		e.SharedID = id
	}
	e.Tenant = cmp.Or(lower(member(signIn, "resourceTenantId")), r.tenant())
	e.Account = e.Tenant
	e.Object = cmp.Or(memberText(signIn, "resourceDisplayName"), memberText(signIn, "appDisplayName"))
	e.Source.Address = cmp.Or(memberText(signIn, "ipAddress"), memberText(r.top, "callerIpAddress"))
	e.Source.UserAgent = memberText(signIn, "userAgent")
	r.setSignInPrincipal(e)
	e.CrossAccount = fromOtherTenant(e)

	status := memberStructure(signIn, "status")
	code := cmp.Or(memberText(status, "errorCode"), memberText(r.top, "resultType"))
	code = strings.TrimSuffix(code, ".0") // Data frames write whole numbers so.
	if code == "" && isFlattened(member(signIn, "status")) {
		return flattenedError("Status")
	}
	logged := MFAUnknown
	switch strings.ToLower(code) {
	case "":
		e.Outcome = OutcomeUnknown
	case "0", "success":
		e.Outcome = OutcomeSuccess
		logged = entraSignInMFA(signIn)
		// The other sign-ins renew a token, or are an application's routine.
		if e.Principal.Kind == KindUser && r.presentsCredentials() {
			e.Category = CategoryLogin
		}
	default:
		e.Outcome = OutcomeFailure
		e.Error.Code = code
		e.Error.Message = cmp.Or(memberText(status, "failureReason"), memberText(r.top, "resultDescription"))
		if isCredentialFailure(code) {
			e.Category = CategoryLogin
		}
	}
	e.Principal.MFA = mfaOf(e.Principal.Kind, logged)
	return nil
}

// setSignInPrincipal sets all of the principal but its MFA. The event's tenant must be set already.
func (r *azureRecord) setSignInPrincipal(e *Event) {
	signIn := r.entra
	p := &e.Principal
	p.Account = cmp.Or(lower(member(signIn, "homeTenantId")), e.Tenant)

	userID := memberText(signIn, "userId")
	userName := memberText(signIn, "userPrincipalName")
	if userID != "" || userName != "" {
		p.Kind = KindUser
		p.Type = entraUser
		p.ID = userID
		p.Name = strings.ToLower(userName)
		if strings.EqualFold(memberText(signIn, "userType"), "guest") {
			p.Type = entraGuest
		}
		return
	}

	applicationID := memberText(signIn, "servicePrincipalId")
	applicationName := memberText(signIn, "servicePrincipalName")
	if applicationID == "" && applicationName == "" {
		p.Kind = KindUnknown
		return
	}
	p.Kind = KindWorkload
	p.Type = entraServicePrincipal
	p.ID = applicationID
	p.Name = cmp.Or(applicationName, memberText(signIn, "appId"))
	managedType := lower(member(signIn, "managedIdentityType"))
	isManaged := managedType != "" && managedType != "none" && managedType != "0" // 0 is none as a number.
	switch {
	case r.category == "managedidentitysigninlogs" || isManaged:
		p.Type = entraManagedIdentity
	case r.category == "microsoftserviceprincipalsigninlogs" || p.Account == microsoftServicesTenant:
		p.Kind = KindService
	}
}

// presentsCredentials reports whether a user's sign-in is more than the silent renewal of a token.
func (r *azureRecord) presentsCredentials() bool {
	isSilent := strings.EqualFold(memberText(r.entra, "isInteractive"), "false") ||
		r.category == "noninteractiveusersigninlogs"
	// In the protocol ropc a client sends the password itself, with no prompt.
	return !isSilent || memberText(r.entra, "authenticationProtocol") == "ropc"
}

// isCredentialFailure leaves out the many codes for prompts, policies and expired tokens.
func isCredentialFailure(code string) bool {
	switch code {
	case "50034", // no such user
		"50053",   // locked out
		"50056",   // the user has no password
		"50064",   // the credentials did not validate
		"50126",   // wrong name or password
		"500121",  // the second factor failed
		"7000215": // wrong client secret
		return true
	}
	return false
}

// entraSignInMFA judges a sign-in that succeeded. That only one factor was required does not prove that only one was
// shown, so it says no only if every step that succeeded was a password.
func entraSignInMFA(signIn jsonindex.Value) MFA {
	if memberText(signIn, "authenticationRequirement") == "multiFactorAuthentication" {
		return MFAYes
	}
	sawPassword := false
	sawOther := false
	for step := range memberStructure(signIn, "authenticationDetails").Items() {
		if !isTrue(member(step, "succeeded")) {
			continue
		}
		switch {
		case reportsMFA(memberText(step, "authenticationStepResultDetail")):
			return MFAYes
		case memberText(step, "authenticationMethod") == "Password":
			sawPassword = true
		default:
			sawOther = true
		}
	}
	if sawPassword && !sawOther {
		return MFANo
	}
	return MFAUnknown
}

func reportsMFA(stepResult string) bool {
	return strings.HasPrefix(stepResult, "MFA requirement satisfied") ||
		strings.HasPrefix(stepResult, "MFA completed") ||
		strings.HasPrefix(stepResult, "MFA successfully")
}
