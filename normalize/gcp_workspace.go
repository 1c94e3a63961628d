package normalize

import (
	"cmp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// mapWorkspace reads an activity of Google Workspace's Reports API.
func mapWorkspace(record jsonindex.Value, e *Event) (err error) {
	id := record.Get("id")
	if e.Service = strings.ToLower(text(id.Get("applicationName"))); e.Service == "" {
		return ErrNotRecord
	}
	event := record.Get("event") // Splunk's add-on writes a record for each event.
	if !event.Exists() {
		event = first(record.Get("events"))
	}
	if e.Action = text(event.Get("name")); e.Action == "" || (e.Service != "login" && e.Service != "admin") {
		return ErrOtherLog
	}
	if e.Time, err = eventTime("id.time", id.Get("time")); err != nil {
		return err
	}
	e.Cloud, e.Category, e.Outcome = "gcp", CategoryAPI, OutcomeSuccess
	e.ID = text(id.Get("uniqueQualifier"))
	if customer := text(id.Get("customerId")); customer != "" {
		e.Account = "customers/" + customer
	}
	e.Source.Address = text(record.Get("ipAddress"))
	e.Principal = gcpPrincipal(text(record.Get("actor", "email")), "")
	workspaceEvent(event, e)
	return nil
}

// workspaceEvent reads a login or admin event, in the spelling of Cloud Logging or of the Reports API.
func workspaceEvent(event jsonindex.Value, e *Event) {
	var request object
	parameters := map[string]jsonindex.Value{}
	for parameter := range member(event, "parameter", "parameters").Items() {
		name, v := parameter.Get("name").Text(), member(parameter, "value", "multiStrValue", "multiValue", "boolValue", "intValue")
		parameters[name] = v
		request.raw(name, v.Raw())
	}
	e.Request = request.String()
	e.Object = cmp.Or(text(parameters["USER_EMAIL"]), text(parameters["affected_email_address"]))
	if e.Service != "login" {
		return
	}
	p := &e.Principal
	switch after(e.Action, '.') {
	case "loginFailure", "login_failure": // It has no status.
		e.Category, e.Outcome, e.Error.Code = CategoryLogin, OutcomeFailure, text(parameters["login_failure_type"])
	case "loginSuccess", "login_success":
		e.Category = CategoryLogin
		logged := workspaceMFA(parameters["login_challenge_method"])
		switch kind := text(parameters["login_type"]); {
		case isTrue(parameters["is_second_factor"]):
			logged = MFAYes
		case kind == "saml":
			logged = MFADelegated
		case kind != "google_password" && logged == MFANo: // It renews a session, whose own login decides.
			logged = MFAUnknown
		}
		p.MFA = mfaOf(p.Kind, logged)
	}
}

// workspaceMFA judges the challenges of a login that succeeded.
func workspaceMFA(methods jsonindex.Value) MFA {
	password, other := false, false
	for method := range list(methods) {
		switch method.Text() {
		case "backup_code", "google_authenticator", "google_prompt", "idv_preregistered_phone", "internal_two_factor",
			"offline_otp", "passkey", "security_key", "security_key_otp":
			return MFAYes
		case "password":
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
