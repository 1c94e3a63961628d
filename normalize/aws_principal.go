package normalize

import (
	"cmp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const (
	awsSSORolePrefix   = "AWSReservedSSO_"
	awsSSORolePath     = "role/aws-reserved/sso.amazonaws.com/"
	awsServiceRolePath = "role/aws-service-role/"
)

type arn struct{ partition, account, resource string }

func parseARN(s string) arn {
	var parts [5]string
	for i := range parts {
		var ok bool
		if parts[i], s, ok = strings.Cut(s, ":"); !ok || parts[0] != "arn" {
			return arn{}
		}
	}
	return arn{parts[1], parts[4], s}
}

// arnText drops the spaces that some of AWS's published ARNs contain.
func arnText(v jsonindex.Value) string { return strings.ReplaceAll(text(v), " ", "") }

// awsPrincipalOf returns what an ARN alone says about a principal.
func awsPrincipalOf(urn string) Principal {
	a := parseARN(urn)
	p := Principal{Kind: KindUnknown, URN: urn, Account: a.account}
	switch form, rest, _ := strings.Cut(a.resource, "/"); form {
	case "root":
		p.Kind, p.Name = KindRoot, "root"
	case "user":
		p.Kind, p.Name = KindUser, after(rest, '/')
	case "federated-user":
		p.Kind, p.Name, p.Session = KindFederated, rest, rest
	case "role":
		p.Kind, p.Role = KindAssumed, after(rest, '/')
		p.Name = p.Role
	case "assumed-role":
		p.Role, p.Session, _ = strings.Cut(rest, "/")
		p.Kind, p.Name = KindAssumed, p.Role
		if strings.HasPrefix(p.Role, awsSSORolePrefix) {
			p.Kind, p.Name = KindSSO, p.Session
		}
	}
	p.MFA = mfaOf(p.Kind, MFAUnknown)
	return p
}

// awsCallers holds recent callers, since a file's records mostly come from a few.
type awsCallers [16]struct {
	identity  string
	principal Principal
	console   bool
}

func (callers *awsCallers) principal(r *awsRecord, e *Event) {
	identity := r.identity.Raw()
	// Only in sign-ins and grants does the rest of the record say more of the caller.
	if identity == "" || e.Service == "signin" || e.Service == "sso" || e.Service == "sts" {
		r.principal(e)
		return
	}
	known, console := &callers[len(identity)%len(callers)], e.Console
	if known.identity == identity {
		e.Principal, e.Console = known.principal, known.console || console
		return
	}
	e.Console = false
	if r.principal(e); e.Delegation == nil {
		known.identity, known.principal, known.console = identity, e.Principal, e.Console
	}
	e.Console = e.Console || console
}

func (r *awsRecord) principal(e *Event) {
	var (
		p                 = &e.Principal
		context, onBehalf jsonindex.Value
		inScope           jsonindex.Value
	)
	for name, v := range r.identity.Members() {
		switch name {
		case "type":
			p.Type = text(v)
		case "principalId":
			p.ID = text(v)
		case "arn":
			p.URN = arnText(v)
		case "accountId":
			p.Account = text(v)
		case "accessKeyId":
			p.AccessKeyID = text(v)
		case "userName":
			p.Name = text(v)
		case "identityProvider":
			p.Provider = text(v)
		case "invokedBy":
			p.InvokedBy = text(v)
		case "sessionContext":
			for range v.Members() { // An empty one is none.
				context = v
				break
			}
		case "onBehalfOf":
			onBehalf = v
		case "inScopeOf":
			inScope = v
		}
	}
	if p.Account == "" {
		p.Account = parseARN(p.URN).account
	}
	if context.Exists() {
		p.SessionCreated = parseTime(context.Get("attributes", "creationDate").Text())
		p.SourceIdentity = text(context.Get("sourceIdentity"))
	}

	switch {
	case p.Type == "AssumedRole" || p.Type == "Role":
		r.roleSession(e, context, inScope)
	case p.Type == "IdentityCenterUser" || identityCenterSignIn(e):
		// Before July 2025 these sign-ins had the account's id as the principal's.
		if p.ID == p.Account {
			p.ID = ""
		}
		p.Kind, p.ID = KindSSO, cmp.Or(text(onBehalf.Get("userId")), p.ID)
		p.Name = cmp.Or(p.Name, text(r.additional.Get("UserName")))
		p.Provider = arnText(onBehalf.Get("identityStoreArn"))
	case p.Type == "IAMUser":
		p.Kind = KindUser
		if p.Name == "" {
			p.Name = awsPrincipalOf(p.URN).Name
		}
	case p.Type == "Root":
		p.Kind, p.AccountName, p.Name = KindRoot, p.Name, "root"
		if isTrue(context.Get("assumedRoot")) || isTrue(context.Get("attributes", "assumedRoot")) {
			p.Kind, p.Role = KindAssumed, "root"
		}
	case p.Type == "SAMLUser" || p.Type == "WebIdentityUser":
		p.Kind = KindFederated
	case p.Type == "FederatedUser":
		p.Kind, p.Session = KindFederated, cmp.Or(awsPrincipalOf(p.URN).Session, after(p.ID, ':'))
		p.Name = p.Session
		if issuer := awsPrincipalOf(arnText(context.Get("sessionIssuer", "arn"))); issuer.Kind != KindUnknown {
			issuer.Type, issuer.ID = text(context.Get("sessionIssuer", "type")), text(context.Get("sessionIssuer", "principalId"))
			e.Delegation = []Principal{issuer}
		}
	case p.Type == "AWSService" || (p.Type == "" && p.InvokedBy != ""):
		p.Kind, p.Name = KindService, p.InvokedBy
	case p.Account == "ANONYMOUS_PRINCIPAL" || p.Account == "anonymous":
		p.Kind, p.Account = KindAnonymous, ""
	case p.Type == "AWSAccount":
		p.Kind = KindAccount
	default:
		p.Kind = KindUnknown
	}

	if p.Kind != KindService && awsConsole(p.InvokedBy) {
		p.InvokedBy, e.Console = "", true
	}
	if p.MFA = mfaOf(p.Kind, r.loggedMFA(e, context)); p.Type == "FederatedUser" {
		p.MFA = r.loggedMFA(e, context) // No identity provider is involved.
	}
	if e.Service == "signin" && e.Action == "SwitchRole" && e.Outcome == OutcomeSuccess {
		e.Console = true
		if from := awsPrincipalOf(arnText(r.additional.Get("SwitchFrom"))); from.Kind != KindUnknown {
			e.Delegation = []Principal{from}
			p.SessionCreated = cmp.Or(p.SessionCreated, e.Time)
		}
	}
}

func awsConsole(invokedBy string) bool {
	return strings.HasPrefix(invokedBy, "AWS Internal") || invokedBy == "signin.amazonaws.com" || invokedBy == "console.amazonaws.com"
}

func identityCenterSignIn(e *Event) bool {
	switch e.Action {
	case "CredentialChallenge", "CredentialVerification", "UserAuthentication", "ExternalIdPDirectoryLogin":
		return e.Service == "signin"
	}
	return e.Service == "sso" && e.Principal.Type == "Unknown"
}

// roleSession classifies by the role and by marks that AWS sets, never by the
// session's name, which the caller chooses.
func (r *awsRecord) roleSession(e *Event, context, inScope jsonindex.Value) {
	p := &e.Principal
	named := awsPrincipalOf(p.URN)
	issuer := context.Get("sessionIssuer")
	path := parseARN(arnText(issuer.Get("arn"))).resource
	p.Role = cmp.Or(named.Role, text(issuer.Get("userName")), after(path, '/'), p.Name)
	if p.Session = named.Session; p.Session == "" {
		_, p.Session, _ = strings.Cut(p.ID, ":")
	}
	if p.Provider = text(context.Get("webIdFederationData", "federatedProvider")); e.Service == "signin" {
		p.Provider = cmp.Or(p.Provider, text(r.additional.Get("SamlProviderArn")))
	}
	p.Kind, p.Name = KindAssumed, p.Role

	switch service, linked := strings.CutPrefix(path, awsServiceRolePath); {
	case strings.HasPrefix(path, awsSSORolePath) || strings.HasPrefix(p.Role, awsSSORolePrefix):
		p.Kind, p.Name = KindSSO, p.Session
	case linked:
		p.Kind = KindService
		p.Name, _, _ = strings.Cut(service, "/")
	case strings.HasPrefix(p.Role, "AWSServiceRoleFor") && p.InvokedBy != "":
		p.Kind, p.Name = KindService, p.InvokedBy
	case p.Provider != "":
		p.Kind, p.Name = KindFederated, p.Session
	case text(context.Get("ec2RoleDelivery")) != "" || text(inScope.Get("credentialsIssuedTo")) != "" || text(inScope.Get("issuerType")) != "":
		p.Kind = KindWorkload
	}
}

func (r *awsRecord) loggedMFA(e *Event, context jsonindex.Value) MFA {
	session := mfaFlag(context.Get("attributes", "mfaAuthenticated"))
	switch {
	case e.Service == "signin" && e.Outcome == OutcomeFailure:
		return MFAUnknown
	case e.Service == "signin" && e.Action == "UserAuthentication":
		if strings.Contains(r.additional.Get("CredentialType").Text(), "PASSWORD,") {
			return MFAYes
		}
		return MFAUnknown
	case e.Service == "signin" && session != MFAYes:
		if used := mfaFlag(r.additional.Get("MFAUsed")); used == MFAYes || (used == MFANo && e.Category == CategoryLogin) {
			return used
		}
		return session
	case e.Category == CategoryAssume && e.Outcome == OutcomeSuccess && text(r.request.Get("serialNumber")) != "":
		return MFAYes
	case !context.Exists() && (e.Principal.Kind == KindUser || e.Principal.Kind == KindRoot):
		return MFANo // a long-term key
	}
	return session
}
