package normalize

import (
	"cmp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const signInAction = "Sign-in activity"

func isGraphSignIn(record jsonindex.Value) bool {
	return member(record, "createdDateTime").Exists() && member(member(record, "status"), "errorCode").Exists()
}

// entraTime prefers when it happened to when it was exported, so that all copies of a record agree.
func entraTime(record, own jsonindex.Value, e *Event) (err error) {
	if e.Time = parseTime(own.Text()); e.Time.IsZero() {
		e.Time, err = eventTime("time", azureTime(record))
	}
	return err
}

// entraSignIn reads a sign-in. Its own members are in signIn, which may be the record itself.
func entraSignIn(record, signIn jsonindex.Value, category string, e *Event) error {
	if err := entraTime(record, member(signIn, "createdDateTime"), e); err != nil {
		return err
	}
	get := func(names ...string) string { return text(member(signIn, names...)) }
	e.Service, e.Action = "signin", signInAction
	e.ID = cmp.Or(get("id"), text(member(record, "correlationId")))
	e.Tenant = cmp.Or(strings.ToLower(get("resourceTenantId")), azureTenant(record))
	e.Account, e.Object = e.Tenant, cmp.Or(get("resourceDisplayName"), get("appDisplayName"))
	e.Source = Source{Address: cmp.Or(get("ipAddress"), text(member(record, "callerIpAddress"))), UserAgent: get("userAgent")}

	p := &e.Principal
	*p = Principal{Kind: KindUnknown, Account: cmp.Or(strings.ToLower(get("homeTenantId")), e.Tenant)}
	switch managed := get("managedIdentityType"); {
	case get("userPrincipalName") != "" || get("userId") != "":
		p.Kind, p.Type, p.ID, p.Name = KindUser, "User", get("userId"), strings.ToLower(get("userPrincipalName"))
		if strings.EqualFold(get("userType"), "guest") {
			p.Type = "Guest"
		}
	case get("servicePrincipalId") != "" || get("servicePrincipalName") != "":
		p.Kind, p.Type, p.ID, p.Name = KindWorkload, "ServicePrincipal", get("servicePrincipalId"), cmp.Or(get("servicePrincipalName"), get("appId"))
		if category == "managedidentitysigninlogs" || (managed != "" && managed != "none") {
			p.Type = "ManagedIdentity"
		} else if category == "microsoftserviceprincipalsigninlogs" || p.Account == microsoftServicesTenant {
			p.Kind = KindService
		}
	}
	e.CrossAccount = crossTenant(e)

	status, logged := member(signIn, "status").Decoded(), MFAUnknown
	switch code := cmp.Or(text(member(status, "errorCode")), text(member(record, "resultType"))); strings.ToLower(code) {
	case "":
		e.Outcome = OutcomeUnknown
	case "0", "success":
		e.Outcome, logged = OutcomeSuccess, signInMFA(signIn)
		// The rest renew a token, or are an application's routine. With ropc a client sends the password itself.
		silent := strings.EqualFold(get("isInteractive"), "false") || category == "noninteractiveusersigninlogs"
		if p.Kind == KindUser && (!silent || get("authenticationProtocol") == "ropc") {
			e.Category = CategoryLogin
		}
	default:
		e.Outcome, e.Error = OutcomeFailure, Error{Code: code, Message: cmp.Or(text(member(status, "failureReason")), text(member(record, "resultDescription")))}
		if isCredentialFailure(code) {
			e.Category = CategoryLogin
		}
	}
	p.MFA = mfaOf(p.Kind, logged)
	return nil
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

// signInMFA judges a sign-in that succeeded. That one factor was required does not prove that only one was shown.
func signInMFA(signIn jsonindex.Value) MFA {
	requirement := text(member(signIn, "authenticationRequirement"))
	if requirement == "multiFactorAuthentication" {
		return MFAYes
	}
	password, other := false, false
	for step := range member(signIn, "authenticationDetails").Decoded().Items() {
		switch result := step.Get("authenticationStepResultDetail").Text(); {
		case !isTrue(step.Get("succeeded")):
		case strings.HasPrefix(result, "MFA requirement satisfied") || strings.HasPrefix(result, "MFA completed") || strings.HasPrefix(result, "MFA successfully"):
			return MFAYes
		case step.Get("authenticationMethod").Text() == "Password":
			password = true
		default:
			other = true
		}
	}
	if password && !other {
		return MFANo
	}
	return MFAUnknown
}

// entraAudit reads a directory change. Its own members are in audit, which may be the record itself.
func entraAudit(record, audit jsonindex.Value, e *Event) error {
	if err := entraTime(record, member(audit, "activityDateTime"), e); err != nil {
		return err
	}
	e.Service, e.Action = "entra", cmp.Or(strings.TrimRight(e.Action, ". "), e.Action)
	e.ID = cmp.Or(text(member(audit, "id")), text(member(record, "correlationId")))
	e.Tenant = azureTenant(record)
	e.Account = e.Tenant
	switch result := cmp.Or(lower(member(audit, "result")), lower(member(record, "result", "resultType"))); result {
	case "success", "0":
		e.Outcome = OutcomeSuccess
	case "failure", "failed", "timeout", "1", "2":
		e.Outcome, e.Error.Message = OutcomeFailure, text(member(audit, "resultReason"))
	default:
		e.Outcome = OutcomeUnknown
	}

	by, p := member(audit, "initiatedBy").Decoded(), &e.Principal
	user, app := by.Get("user"), by.Get("app")
	*p = Principal{Kind: KindUnknown, Account: e.Tenant}
	switch name, id := text(user.Get("userPrincipalName")), text(user.Get("id")); {
	case name != "" || id != "":
		p.Kind, p.Type, p.ID, p.Name = KindUser, "User", id, strings.ToLower(name)
		if p.Account = cmp.Or(lower(user.Get("homeTenantId")), e.Tenant); strings.Contains(p.Name, "#ext#") {
			p.Type = "Guest"
		}
	case text(member(app, "servicePrincipalId", "appId")) != "":
		p.Kind, p.Type, p.ID = KindWorkload, "ServicePrincipal", text(member(app, "servicePrincipalId", "appId"))
		p.Name = text(member(app, "displayName", "servicePrincipalName"))
	case text(app.Get("displayName")) != "": // It has no identity in the tenant.
		p.Kind, p.Name = KindService, text(app.Get("displayName"))
	}
	p.MFA, e.CrossAccount = mfaOf(p.Kind, MFAUnknown), crossTenant(e)
	e.Source.Address = cmp.Or(text(user.Get("ipAddress")), text(member(record, "callerIpAddress")))
	if e.Source.Address == "<null>" {
		e.Source.Address = ""
	}
	entraTargets(member(audit, "targetResources").Decoded(), e)
	return nil
}

// entraTargets makes a request of the new values, by the name of their property.
func entraTargets(targets jsonindex.Value, e *Event) {
	var request object
	for target := range targets.Items() {
		r := Resource{Type: text(target.Get("type")), ID: text(target.Get("id")), Name: cmp.Or(text(target.Get("userPrincipalName")), text(target.Get("displayName")))}
		if r != (Resource{}) {
			e.Resources = append(e.Resources, r)
		}
		// Privileged Identity Management lists the role before its member.
		if r.Type == "Role" && r.Name != "" {
			request.set("Role.DisplayName", r.Name)
		}
		if e.Object == "" || (r.Type == "User" && len(e.Resources) > 0 && e.Resources[0].Type == "Role") {
			e.Object = cmp.Or(r.Name, r.ID)
		}
		for property := range target.Get("modifiedProperties").Items() {
			v := property.Get("newValue")
			if decoded := v.Decoded(); decoded.Exists() {
				v = decoded
			}
			request.raw(property.Get("displayName").Text(), v.Raw())
		}
	}
	e.Request = request.String()
}
