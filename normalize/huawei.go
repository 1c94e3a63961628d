package normalize

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

func mapHuawei(record jsonindex.Value, e *Event) (err error) {
	if e.Action = record.Get("trace_name").Text(); e.Action == "" {
		return ErrNotRecord
	}
	when := record.Get("time")
	if !when.Exists() {
		when = record.Get("record_time")
	}
	if e.Time, err = eventTime("time", when); err != nil {
		return err
	}
	e.Cloud = "huawei"
	e.ID = text(record.Get("trace_id"))
	e.Service = strings.ToLower(text(record.Get("service_type")))
	e.ReadOnly = optionalBool(record.Get("read_only"))
	e.Console = record.Get("trace_type").Text() == "ConsoleAction"
	e.Source = Source{Address: text(record.Get("source_ip")), UserAgent: text(record.Get("user_agent"))}
	request := record.Get("request").Decoded()
	e.Request = structure(request)
	resource := Resource{Type: text(record.Get("resource_type")), ID: text(record.Get("resource_id")), Name: text(record.Get("resource_name"))}
	if resource != (Resource{}) {
		e.Object, e.Resources = cmp.Or(resource.Name, resource.ID), append(e.Resources, resource)
	}
	huaweiOutcome(record, e)
	huaweiPrincipal(record, e)
	if e.Category == CategoryLogin && e.Principal.Name == "" && strings.EqualFold(resource.Type, "user") {
		e.Principal.Name = resource.Name
	}
	owner := text(record.Get("resource_account_id"))
	e.Account = cmp.Or(owner, e.Principal.Account)
	e.CrossAccount = fromOtherAccount(e)
	if e.Category == CategoryAssume {
		e.Target = huaweiTarget(request, record.Get("response").Decoded(), resource, owner)
	}
	return nil
}

// huaweiOutcome also sets the category, since a failed login shows only in its name.
func huaweiOutcome(record jsonindex.Value, e *Event) {
	code := text(record.Get("code"))
	status, _ := strconv.Atoi(code) // Zero, if absent, is no failure.
	rating := strings.ToLower(cmp.Or(text(record.Get("trace_rating")), text(record.Get("trace_status"))))
	failed := rating == "warning" || rating == "incident" || status >= 400

	e.Category = CategoryAPI
	if e.Service == "iam" || e.Service == "sts" {
		switch strings.ToLower(e.Action) {
		case "loginfailed", "scanqrcodeloginfailed", "oidcloginfailed", "iamuserssologinfailed", "federationloginnopwdfailed":
			e.Category, failed = CategoryLogin, true
		case "login", "scanqrcodelogin", "oidcloginsuccess", "iamuserssologinsuccess", "tenantloginbysamlsuccess",
			"federationloginnopwdsuccess", "tsilogin", "cloudloginbysaml", "createtokenbypwd":
			e.Category = CategoryLogin
		case "switchrole", "createtokenbyassumerole", "agencyassume", "assumeagency", "assumewithserviceprincipal":
			e.Category = CategoryAssume
		}
	}

	e.Outcome = OutcomeSuccess
	if !failed {
		return
	}
	e.Outcome = OutcomeFailure
	response := record.Get("response").Decoded()
	if nested := response.Get("error"); nested.Kind() == jsonindex.Object {
		response = nested
	}
	e.Error.Code = cmp.Or(text(response.Get("error_code")), text(response.Get("code")))
	e.Error.Message = cmp.Or(text(response.Get("error_msg")), text(response.Get("message")))
	if status >= 400 {
		e.Error.Code = cmp.Or(e.Error.Code, code)
	}
	e.Error.Denied = status == 403 && e.Category != CategoryLogin
}

// huaweiTarget reads the request and response bodies of the STS and token APIs.
func huaweiTarget(request, response jsonindex.Value, resource Resource, owner string) Target {
	token := request.Get("auth", "identity", "assume_role")
	t := Target{
		Account:        cmp.Or(text(token.Get("domain_id")), owner),
		Role:           cmp.Or(text(token.Get("agency_name")), text(token.Get("xrole_name"))),
		Session:        text(request.Get("agency_session_name")),
		URN:            text(response.Get("assumed_agency", "urn")),
		AccessKeyID:    text(response.Get("credentials", "access_key_id")),
		SourceIdentity: text(request.Get("source_identity")),
		Expires:        parseTime(response.Get("credentials", "expiration").Text()),
	}
	if account, name := splitHuaweiURN(text(request.Get("agency_urn")), "agency"); name != "" {
		t.Account, t.Role = account, after(name, '/')
	}
	if t.Role == "" && strings.EqualFold(resource.Type, "agency") {
		t.Role = resource.Name
	}
	if t.URN == "" && t.Account != "" && t.Role != "" {
		t.URN = "sts::" + t.Account + ":assumed-agency:" + t.Role + "/" + cmp.Or(t.Session, "null")
	}
	return t
}

// splitHuaweiURN splits service::account:form:name, if it has that form.
func splitHuaweiURN(urn, form string) (account, name string) {
	head, name, ok := strings.Cut(urn, ":"+form+":")
	if !ok {
		return "", ""
	}
	return after(strings.TrimSuffix(head, ":"), ':'), name
}

func huaweiPrincipal(record jsonindex.Value, e *Event) {
	user := record.Get("user").Decoded()
	context := user.Get("session_context")
	traceType := record.Get("trace_type").Text()
	p := &e.Principal
	*p = Principal{
		Type:           text(user.Get("type")),
		ID:             cmp.Or(text(user.Get("principal_id")), text(user.Get("id"))),
		Name:           cmp.Or(text(user.Get("name")), text(user.Get("user_name"))),
		URN:            text(user.Get("principal_urn")),
		AccountName:    text(user.Get("domain", "name")),
		AccessKeyID:    text(user.Get("access_key_id")),
		SessionCreated: parseTime(context.Get("attributes", "created_at").Text()),
		SourceIdentity: text(context.Get("source_identity")),
		AssumedBy:      text(context.Get("assumed_by", "principal_id")),
		Account: cmp.Or(text(user.Get("account_id")), text(user.Get("domain", "id")),
			text(record.Get("domain_id")), text(record.Get("account_id"))),
	}
	for v := range user.Get("invoked_by").Items() {
		if service := text(v); service != "service.console" {
			p.InvokedBy = service
		}
	}

	prefix, rest, slashed := strings.Cut(p.Name, "/")
	short := p.Type == ""
	switch {
	case p.Type == "AssumedAgency" || (short && slashed && prefix == p.AccountName):
		huaweiAgency(p, rest, text(context.Get("assumed_by", "service_principal")))
		if traceType == "SystemAction" && p.Kind == KindAssumed {
			p.InvokedBy = cmp.Or(p.InvokedBy, "system")
		}
	case p.Type == "ExternalUser" || (short && slashed):
		p.Kind, p.Provider = KindFederated, text(context.Get("federation_data", "identity_provider"))
		if slashed {
			p.Name, p.Provider = rest, cmp.Or(p.Provider, prefix)
		}
	case isTrue(user.Get("principal_is_root_user")) || (short && p.Name != "" && p.Name == p.AccountName):
		p.Kind, p.Name = KindRoot, "root"
	case p.Type == "User" || (short && (p.Name != "" || p.ID != "")):
		p.Kind = KindUser
	case short && traceType == "SystemAction":
		p.Kind, p.Name = KindService, "service."+text(record.Get("service_type"))
	default:
		p.Kind = KindUnknown
	}

	logged := mfaFlag(context.Get("attributes", "mfa_authenticated"))
	switch {
	case logged != MFAUnknown:
	case e.Category == CategoryLogin:
		if e.Outcome == OutcomeSuccess {
			logged = mfaFlag(record.Get("message").Decoded().Get("login", "login_protect", "status"))
		}
	case traceType == "ApiCall" && p.AccessKeyID != "" && !strings.HasPrefix(p.AccessKeyID, "HST"):
		logged = MFANo // a long-term key
	}
	p.MFA = mfaOf(p.Kind, logged)
}

func huaweiAgency(p *Principal, agency, service string) {
	_, path := splitHuaweiURN(p.URN, "assumed-agency")
	role, session, _ := strings.Cut(path, "/")
	if session == "" {
		_, session, _ = strings.Cut(p.ID, ":")
	}
	p.Role, p.Session = cmp.Or(role, agency, p.Name), unlessPlaceholder(session)
	switch service {
	case "":
		p.Kind, p.Name = KindAssumed, p.Role
	case "service.IdentityCenter":
		p.Kind, p.Name = KindSSO, p.Session
	default:
		p.Kind, p.Name = KindService, service
	}
}
