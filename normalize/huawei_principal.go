package normalize

import (
	"cmp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// huaweiTemporaryKeyPrefix starts the id of every access key that belongs to a session.
const huaweiTemporaryKeyPrefix = "HST"

// setHuaweiPrincipal reads the trace's user. The event's category and outcome must be set already.
func setHuaweiPrincipal(record jsonindex.Value, e *Event) {
	user := record.Get("user").Decoded()
	session := user.Get("session_context")
	traceType := record.Get("trace_type").Text()
	p := &e.Principal
	*p = Principal{
		Type: text(user.Get("type")),
		ID:   cmp.Or(text(user.Get("principal_id")), text(user.Get("id"))),
		Name: cmp.Or(text(user.Get("name")), text(user.Get("user_name"))),
		URN:  text(user.Get("principal_urn")),
		Account: cmp.Or(
			text(user.Get("account_id")),
			text(user.Get("domain", "id")),
			text(record.Get("domain_id")),
			text(record.Get("account_id")),
		),
		AccountName:    text(user.Get("domain", "name")),
		AccessKeyID:    text(user.Get("access_key_id")),
		SessionCreated: parseTime(session.Get("attributes", "created_at").Text()),
		SourceIdentity: text(session.Get("source_identity")),
		AssumedBy:      text(session.Get("assumed_by", "principal_id")),
	}
	for v := range user.Get("invoked_by").Items() {
		if service := text(v); service != "service.console" {
			p.InvokedBy = service
		}
	}

	// The short form of a user has no type. Its name then shows the kind: ACCOUNT/AGENCY for an agency's session,
	// PROVIDER/NAME for a federated user, and the account's name for root.
	isShortForm := p.Type == ""
	prefix, rest, hasSlash := strings.Cut(p.Name, "/")
	switch {
	case p.Type == "AssumedAgency" || (isShortForm && hasSlash && prefix == p.AccountName):
		setHuaweiAgency(p, rest, text(session.Get("assumed_by", "service_principal")))
		if traceType == "SystemAction" && p.Kind == KindAssumed {
			p.InvokedBy = cmp.Or(p.InvokedBy, "system")
		}
		switch {
		case p.Kind != KindAssumed:
		case p.InvokedBy != "":
			p.Behind = BehindMachine
		case e.Console:
			p.Behind = BehindPerson
		}
	case p.Type == "ExternalUser" || (isShortForm && hasSlash):
		p.Kind = KindFederated
		p.Provider = text(session.Get("federation_data", "identity_provider"))
		if hasSlash {
			p.Name = rest
			p.Provider = cmp.Or(p.Provider, prefix)
		}
	case isTrue(user.Get("principal_is_root_user")) || (isShortForm && p.Name != "" && p.Name == p.AccountName):
		p.Kind = KindRoot
		p.HolderName = p.Name
		p.Name = "root"
	case p.Type == "User" || (isShortForm && (p.Name != "" || p.ID != "")):
		p.Kind = KindUser
	case isShortForm && traceType == "SystemAction":
		p.Kind = KindService
		p.Name = "service." + text(record.Get("service_type"))
	default:
		p.Kind = KindUnknown
	}
	p.MFA = mfaOf(p.Kind, huaweiLoggedMFA(record, session, traceType, e))
}

// setHuaweiAgency reads a session of an agency, which is Huawei's word for a role. Agency is its name as the user's
// name gives it, and service is the one that took it on. Either may be empty.
func setHuaweiAgency(p *Principal, agency, service string) {
	_, path := splitHuaweiURN(p.URN, "assumed-agency")
	role, session, _ := strings.Cut(path, "/")
	if session == "" {
		_, session, _ = strings.Cut(p.ID, ":")
	}
	p.Role = cmp.Or(role, agency, p.Name)
	p.Session = unlessPlaceholder(session)
	switch service {
	case "":
		p.Kind = KindAssumed
		p.Name = p.Role
	case "service.IdentityCenter":
		p.Kind = KindSSO
		p.Name = p.Session
	default:
		p.Kind = KindService
		p.Name = service
		if holder := huaweiHolder(service); holder != "" && !strings.HasPrefix(p.Role, "ServiceLinkedAgency") {
			p.Kind = KindWorkload
			p.Name = p.Role
			p.Holder = holder
		}
	}
}

// huaweiHolder knows the services that hand an agency's credentials to the customer's own code.
func huaweiHolder(service string) Holder {
	switch strings.ToLower(service) {
	case "service.ecs", "service.bms":
		return HolderInstance
	case "service.functiongraph":
		return HolderFunction
	}
	return ""
}

// huaweiLoggedMFA returns what the trace says about a second factor.
func huaweiLoggedMFA(record, session jsonindex.Value, traceType string, e *Event) MFA {
	if ofSession := mfaFlag(session.Get("attributes", "mfa_authenticated")); ofSession != MFAUnknown {
		return ofSession
	}
	if e.Category == CategoryLogin {
		if e.Outcome != OutcomeSuccess {
			return MFAUnknown
		}
		return mfaFlag(record.Get("message").Decoded().Get("login", "login_protect", "status"))
	}
	key := e.Principal.AccessKeyID
	isLongTermKey := key != "" && !strings.HasPrefix(key, huaweiTemporaryKeyPrefix)
	if traceType == "ApiCall" && isLongTermKey {
		return MFANo
	}
	return MFAUnknown
}
