package normalize

import (
	"cmp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/arn"
	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// AWS reserves these names and paths for the roles of Identity Center and of its own services.
const (
	awsSSORolePrefix     = "AWSReservedSSO_"
	awsSSORolePath       = "role/aws-reserved/sso.amazonaws.com/"
	awsServiceRolePrefix = "AWSServiceRoleFor"
	awsServiceRolePath   = "role/aws-service-role/"
)

// An awsIdentity holds the objects inside a userIdentity.
type awsIdentity struct {
	session      jsonindex.Value // sessionContext, absent if that is empty
	onBehalfOf   jsonindex.Value
	inScopeOf    jsonindex.Value
	delegate     jsonindex.Value // invokedByDelegate
	credentialID string
}

// read goes once through the members of a userIdentity. It copies the strings to p, and keeps the objects in id.
func (id *awsIdentity) read(userIdentity jsonindex.Value, p *Principal) {
	for name, v := range userIdentity.Members() {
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
			if hasMembers(v) {
				id.session = v
			}
		case "onBehalfOf":
			id.onBehalfOf = v
		case "inScopeOf":
			id.inScopeOf = v
		case "invokedByDelegate":
			id.delegate = v
		case "credentialId":
			id.credentialID = text(v)
		}
	}
}

// isAssumedRoot tells a session from AssumeRoot from the root user itself. The mark is logged in either of two places.
func (id *awsIdentity) isAssumedRoot() bool {
	return isTrue(id.session.Get("assumedRoot")) || isTrue(id.session.Get("attributes", "assumedRoot"))
}

// isWorkload reports whether AWS marks the credentials as issued to an instance, a function or the like.
func (id *awsIdentity) isWorkload() bool {
	return text(id.session.Get("ec2RoleDelivery")) != "" ||
		text(id.inScopeOf.Get("credentialsIssuedTo")) != "" ||
		text(id.inScopeOf.Get("issuerType")) != ""
}

// setPrincipal sets e.Principal, and e.Credential, e.Delegation and e.Console where the caller shows them.
// The event's time, service, action, category and outcome must be set already.
func (r *awsRecord) setPrincipal(e *Event) {
	p := &e.Principal
	var id awsIdentity
	id.read(r.identity, p)
	if p.Account == "" {
		p.Account = arn.Parse(p.URN).Account
	}
	if id.session.Exists() {
		p.SessionCreated = parseTime(id.session.Get("attributes", "creationDate").Text())
		p.SourceIdentity = text(id.session.Get("sourceIdentity"))
	}
	r.setSignIn(&id, e)
	r.classify(&id, e)

	if p.Kind != KindService && isAWSConsole(p.InvokedBy) {
		p.InvokedBy = ""
		e.Console = true
	}
	p.MFA = r.loggedMFA(id.session, e)
	// A session from GetFederationToken involves no identity provider, so for it the log has the last word.
	if p.Type != "FederatedUser" {
		p.MFA = mfaOf(p.Kind, p.MFA)
	}
	id.setBehind(p)
	if e.Service == "signin" && e.Action == "SwitchRole" && e.Outcome == OutcomeSuccess {
		e.Console = true
		if from := awsPrincipalOf(arnText(r.additional.Get("SwitchFrom"))); from.Kind != KindUnknown {
			e.Delegation = []Principal{from}
			p.SessionCreated = cmp.Or(p.SessionCreated, e.Time)
		}
	}
}

// setSignIn finds the id that Identity Center or `aws login` gave the login.
func (r *awsRecord) setSignIn(id *awsIdentity, e *Event) {
	e.Credential.SignIn = cmp.Or(id.credentialID, arnText(id.session.Get("signInSessionArn")))
	if e.Credential.SignIn == "" && e.Service == "signin" {
		e.Credential.SignIn = arnText(r.additional.Get("signInSessionArn"))
	}
}

// setBehind uses the marks that say more than the principal's kind does. All of them are set by AWS.
func (id *awsIdentity) setBehind(p *Principal) {
	if vendor := text(id.delegate.Get("accountId")); vendor != "" {
		// The rest of the identity is that of the customer who lent the vendor their rights.
		p.Behind = BehindUnknown
		p.Holder = HolderVendor
		p.HolderName = vendor
		return
	}
	switch {
	case p.Kind == KindAssumed && p.OnBehalfOf != "":
		p.Behind = BehindPerson
		p.MFA = mfaOf(KindSSO, p.MFA)
	case p.InvokedBy != "" && (p.Kind == KindAssumed || p.Kind == KindAccount):
		// A service made the call. If the logs show that a person took on the role, attribution corrects this.
		p.Behind = BehindMachine
	}
}

// classify sets the principal's kind, and the fields whose meaning depends on it.
func (r *awsRecord) classify(id *awsIdentity, e *Event) {
	p := &e.Principal
	switch {
	case e.Category == CategoryAssume && e.Service == "rolesanywhere":
		r.setCertificateCaller(p)
	case e.Category == CategoryAssume && e.Service == "cognito-identity":
		r.setCognitoCaller(p)
	case p.Type == "AssumedRole" || p.Type == "Role":
		r.setRoleSession(id, e)
	case p.Type == "IdentityCenterUser" || isIdentityCenterSignIn(e):
		r.setIdentityCenterUser(id, p)
	case p.Type == "IAMUser":
		p.Kind = KindUser
		if p.Name == "" {
			p.Name = awsPrincipalOf(p.URN).Name
		}
	case p.Type == "Root" && r.byService && e.Service != "signin" && p.AccessKeyID == "" && !id.session.Exists():
		// Some services log what they do by themselves under the account's root, with no credentials.
		p.Kind = KindService
		p.Name = cmp.Or(p.InvokedBy, r.source)
	case p.Type == "Root":
		p.Kind = KindRoot
		p.AccountName = p.Name // Root's userName is the account's alias.
		p.Name = "root"
		if id.isAssumedRoot() {
			p.Kind = KindAssumed
			p.Role = "root"
		}
	case p.Type == "SAMLUser":
		p.Kind = KindFederated
	case p.Type == "WebIdentityUser":
		p.Kind = KindFederated
		setWebIdentity(p, cmp.Or(p.Name, text(r.response.Get("subjectFromWebIdentityToken"))))
	case p.Type == "FederatedUser":
		setFederatedUser(id.session.Get("sessionIssuer"), e)
	case p.Type == "AWSService" || (p.Type == "" && p.InvokedBy != ""):
		p.Kind = KindService
		p.Name = p.InvokedBy
		if e.Category == CategoryAssume {
			r.setServiceHolder(p)
		}
	case p.Account == "ANONYMOUS_PRINCIPAL" || p.Account == "anonymous":
		p.Kind = KindAnonymous
		p.Account = ""
	case p.Type == "AWSAccount":
		p.Kind = KindAccount
	default:
		p.Kind = KindUnknown
	}
}

// isAWSConsole reports whether an invokedBy names the web console, and so no service that acts for the caller.
func isAWSConsole(invokedBy string) bool {
	return strings.HasPrefix(invokedBy, "AWS Internal") ||
		invokedBy == "signin.amazonaws.com" ||
		invokedBy == "console.amazonaws.com"
}

// isIdentityCenterSignIn finds the records of Identity Center's users whose identity does not have that type.
func isIdentityCenterSignIn(e *Event) bool {
	switch e.Action {
	case "CredentialChallenge", "CredentialVerification", "UserAuthentication", "ExternalIdPDirectoryLogin":
		return e.Service == "signin"
	}
	return e.Service == "sso" && e.Principal.Type == "Unknown"
}

func (r *awsRecord) setIdentityCenterUser(id *awsIdentity, p *Principal) {
	// Before July 2025 these sign-ins had the account's id as the principal's.
	if p.ID == p.Account {
		p.ID = ""
	}
	p.Kind = KindSSO
	p.ID = cmp.Or(text(id.onBehalfOf.Get("userId")), p.ID)
	p.Name = cmp.Or(p.Name, text(r.additional.Get("UserName")))
	p.Provider = arnText(id.onBehalfOf.Get("identityStoreArn"))
}

// setFederatedUser reads a session from GetFederationToken, whose issuer is the user who asked for it.
func setFederatedUser(sessionIssuer jsonindex.Value, e *Event) {
	p := &e.Principal
	p.Kind = KindFederated
	p.Session = cmp.Or(awsPrincipalOf(p.URN).Session, afterLast(p.ID, ':'))
	p.Name = p.Session
	if issuer := awsPrincipalOf(arnText(sessionIssuer.Get("arn"))); issuer.Kind != KindUnknown {
		issuer.Type = text(sessionIssuer.Get("type"))
		issuer.ID = text(sessionIssuer.Get("principalId"))
		e.Delegation = []Principal{issuer}
	}
}

// setRoleSession classifies by the role and by marks that AWS sets, never by the
// session's name, which the caller chooses.
func (r *awsRecord) setRoleSession(id *awsIdentity, e *Event) {
	p := &e.Principal
	fromARN := awsPrincipalOf(p.URN)
	issuer := id.session.Get("sessionIssuer")
	rolePath := arn.Parse(arnText(issuer.Get("arn"))).Resource
	p.Role = cmp.Or(fromARN.Role, text(issuer.Get("userName")), afterLast(rolePath, '/'), p.Name)
	p.Session = fromARN.Session
	if p.Session == "" {
		_, p.Session, _ = strings.Cut(p.ID, ":")
	}
	p.OnBehalfOf = text(id.onBehalfOf.Get("userId"))
	id.setScope(e)
	webIdentity := id.session.Get("webIdFederationData")
	p.Provider = text(webIdentity.Get("federatedProvider"))
	if p.Provider != "" && !strings.Contains(p.Provider, ":saml-provider/") {
		setWebIdentitySession(webIdentity.Get("attributes"), e)
	}
	if p.Provider == "" && e.Service == "signin" {
		p.Provider = text(r.additional.Get("SamlProviderArn"))
	}

	servicePath, isServiceLinked := strings.CutPrefix(rolePath, awsServiceRolePath)
	switch {
	case strings.HasPrefix(rolePath, awsSSORolePath) || strings.HasPrefix(p.Role, awsSSORolePrefix):
		p.Kind = KindSSO
		p.Name = p.Session
	case isServiceLinked:
		p.Kind = KindService
		p.Name, _, _ = strings.Cut(servicePath, "/")
	case strings.HasPrefix(p.Role, awsServiceRolePrefix) && p.InvokedBy != "":
		p.Kind = KindService
		p.Name = p.InvokedBy
	case p.Provider != "":
		p.Kind = KindFederated
		p.Name = p.Session
	case id.isWorkload():
		p.Kind = KindWorkload
		p.Name = p.Role
	default:
		p.Kind = KindAssumed
		p.Name = p.Role
	}
}

// loggedMFA returns what the record says about a second factor. The principal's kind must be set already.
func (r *awsRecord) loggedMFA(session jsonindex.Value, e *Event) MFA {
	ofSession := mfaFlag(session.Get("attributes", "mfaAuthenticated"))
	if e.Service == "signin" {
		return r.signInMFA(ofSession, e)
	}
	granted := e.Category == CategoryAssume && e.Outcome == OutcomeSuccess
	if granted && text(r.request.Get("serialNumber")) != "" { // STS has checked that device's code.
		return MFAYes
	}
	usesLongTermKey := !session.Exists() && (e.Principal.Kind == KindUser || e.Principal.Kind == KindRoot)
	if usesLongTermKey {
		return MFANo
	}
	return ofSession
}

// signInMFA is loggedMFA for the sign-in service, whose records have fields of their own for it.
func (r *awsRecord) signInMFA(ofSession MFA, e *Event) MFA {
	if e.Outcome == OutcomeFailure {
		return MFAUnknown
	}
	if e.Action == "UserAuthentication" {
		// Identity Center lists the factors, as in "PASSWORD,TOTP".
		if strings.Contains(r.additional.Get("CredentialType").Text(), "PASSWORD,") {
			return MFAYes
		}
		return MFAUnknown
	}
	if ofSession == MFAYes {
		return MFAYes
	}
	// Only a login asks for a second factor, so elsewhere a "No" proves nothing.
	used := mfaFlag(r.additional.Get("MFAUsed"))
	if used == MFAYes || (used == MFANo && e.Category == CategoryLogin) {
		return used
	}
	return ofSession
}
