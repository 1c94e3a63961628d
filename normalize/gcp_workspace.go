package normalize

import (
	"cmp"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// workspaceParameters holds the values of a Workspace event's parameters by name.
type workspaceParameters map[string]jsonindex.Value

// mapWorkspace reads an activity of Google Workspace's Reports API.
func mapWorkspace(record jsonindex.Value, e *Event) error {
	id := record.Get("id")
	e.Service = lower(id.Get("applicationName"))
	if e.Service == "" {
		return ErrNotRecord
	}
	event := record.Get("event") // Splunk's add-on writes a record for each event.
	if !event.Exists() {
		event = firstOrSelf(record.Get("events"))
	}
	e.Action = text(event.Get("name"))
	if e.Action == "" || !isWorkspaceService(e.Service) {
		return ErrOtherLog
	}
	var err error
	e.Time, err = eventTime("id.time", id.Get("time"))
	if err != nil {
		return err
	}

	e.Cloud = CloudGCP
	e.Category = CategoryAPI
	e.Outcome = OutcomeSuccess
	e.ID = text(id.Get("uniqueQualifier"))
	if customer := text(id.Get("customerId")); customer != "" {
		e.Account = "customers/" + customer
	}
	e.Source.Address = text(record.Get("ipAddress"))
	e.Principal = gcpPrincipal(text(record.Get("actor", "email")), "")
	readWorkspaceEvent(event, e)
	return nil
}

// isWorkspaceService reports whether the service is one of the Workspace applications whose logs are read.
func isWorkspaceService(service string) bool { return service == "login" || service == "admin" }

// readWorkspaceEvent reads a login or admin event, in the spelling of Cloud Logging or of the Reports API.
// The service, action and principal of e must be set already.
func readWorkspaceEvent(event jsonindex.Value, e *Event) {
	var request objectBuilder
	parameters := workspaceParameters{}
	for parameter := range member(event, "parameter", "parameters").Items() {
		name := parameter.Get("name").Text()
		value := member(parameter, "value", "multiStrValue", "multiValue", "boolValue", "intValue")
		parameters[name] = value
		request.addRaw(name, value.Raw())
	}
	e.Request = request.text()
	e.Object = cmp.Or(text(parameters["USER_EMAIL"]), text(parameters["affected_email_address"]))
	if e.Service != "login" {
		return
	}
	switch afterLast(e.Action, '.') {
	case "loginFailure", "login_failure": // It has no status, so only its name shows the outcome.
		e.Category = CategoryLogin
		e.Outcome = OutcomeFailure
		e.Error.Code = text(parameters["login_failure_type"])
	case "loginSuccess", "login_success":
		e.Category = CategoryLogin
		e.Principal.MFA = mfaOf(e.Principal.Kind, workspaceLoginMFA(parameters))
	}
}

// workspaceLoginMFA judges a login that succeeded.
func workspaceLoginMFA(parameters workspaceParameters) MFA {
	if isTrue(parameters["is_second_factor"]) {
		return MFAYes
	}
	loginType := text(parameters["login_type"])
	if loginType == "saml" {
		return MFADelegated
	}
	challenged := workspaceChallengeMFA(parameters["login_challenge_method"])
	// The other types of login renew a session, whose own login may have had a second factor.
	if challenged == MFANo && loginType != "google_password" {
		return MFAUnknown
	}
	return challenged
}

// workspaceChallengeMFA judges a login's challenges. It says no only if all of them were passwords.
func workspaceChallengeMFA(methods jsonindex.Value) MFA {
	sawPassword := false
	sawOther := false
	for method := range itemsOrSelf(methods) {
		switch method.Text() {
		case "backup_code", "google_authenticator", "google_prompt", "idv_preregistered_phone", "internal_two_factor",
			"offline_otp", "passkey", "security_key", "security_key_otp":
			return MFAYes
		case "password":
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
