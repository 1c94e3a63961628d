package normalize

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const (
	azurePortalApp = "c44b4083-3bb0-49c1-b47d-974e53cbdf3c"
	// microsoftServicesTenant is the home of Microsoft's own applications.
	microsoftServicesTenant = "f8cdef31-a31e-4b4a-93e4-5f571e91255a"
)

// The values of Principal.Type for Entra's identities.
const (
	entraUser             = "User"
	entraGuest            = "Guest"
	entraServicePrincipal = "ServicePrincipal"
	entraManagedIdentity  = "ManagedIdentity"
)

// An azureToken holds the claims of an access token that say who called. Any of them may be empty.
type azureToken struct {
	objectID         string
	appID            string // the client, also when a person uses it
	tenant           string // in lower case
	issuer           string
	identityProvider string
	methods          string // how a person signed in, as in "pwd,mfa"
	upn              string // the user principal name
	email            string
	name             string
	identityType     string // "user" or "app"
	managedIdentity  string // the id of the resource that has the identity
	servicePrincipal string
	scope            string // what a person lets the client do
}

// addAll adds an object's claims.
func (t *azureToken) addAll(claims jsonindex.Value) {
	for name, v := range claims.Members() {
		if strings.HasPrefix(name, "http") && v.Kind() == jsonindex.Object {
			t.addSplit(v)
			continue
		}
		t.add(name, text(v))
	}
}

// addSplit adds claims whose URLs were split at each dot into nested objects, as Wazuh does.
// The innermost name is the end of the URL.
func (t *azureToken) addSplit(part jsonindex.Value) {
	for name, v := range part.Members() {
		t.addSplit(v)
		t.add(name, text(v))
	}
}

// add accepts a claim under its URL or its short name.
func (t *azureToken) add(name, value string) {
	if value == "" {
		return
	}
	switch strings.ToLower(afterLast(name, '/')) {
	case "objectidentifier", "objectid", "oid":
		t.objectID = value
	case "appid":
		t.appID = value
	case "tenantid", "tid":
		t.tenant = strings.ToLower(value)
	case "iss", "tokenissuer":
		t.issuer = value
	case "identityprovider", "idp":
		t.identityProvider = value
	case "authnmethodsreferences", "amr":
		t.methods = value
	case "upn":
		t.upn = value
	case "emailaddress", "email":
		t.email = value
	case "name", "unique_name":
		// The short "name" is for display. The one under a URL and unique_name hold an address, and so beat it.
		isAddress := strings.Contains(name, "/") || name == "unique_name"
		if t.name == "" || isAddress {
			t.name = afterLast(value, '#') // A guest's is like live.com#ann@example.com.
		}
	case "idtyp":
		t.identityType = value
	case "xms_mirid":
		t.managedIdentity = value
	case "spn":
		t.servicePrincipal = value
	case "scope", "scp":
		t.scope = value
	}
}

// hasUserClaims reports whether the token holds anything that only a person's token does.
func (t *azureToken) hasUserClaims() bool {
	return t.identityType == "user" || t.methods != "" || t.scope != ""
}

// tenantOfIssuer returns "" for an issuer that is no Entra tenant.
func tenantOfIssuer(url string) string {
	tenant := cmp.Or(segmentAfter(url, "://sts.windows.net/"), segmentAfter(url, "://login.microsoftonline.com/"))
	return strings.ToLower(tenant)
}

// setAzureCaller sets the principal from the token's claims, the evidence of the role assignment that allowed the call,
// and the name that the record gives the caller. Any of them may be missing. The event's tenant must be set already.
func setAzureCaller(token azureToken, evidence jsonindex.Value, callerName string, e *Event) {
	token.tenant = cmp.Or(token.tenant, tenantOfIssuer(token.issuer))
	name := cmp.Or(token.upn, token.email, callerName, token.name, token.servicePrincipal)
	assigneeType := memberText(evidence, "principalType")
	isApplication := token.identityType == "app"
	looksLikePerson := token.hasUserClaims() || assigneeType == "User" || strings.Contains(name, "@")

	p := &e.Principal
	p.Account = token.tenant
	p.ID = cmp.Or(token.objectID, memberText(evidence, "principalId"))
	switch {
	case token.managedIdentity != "":
		p.Kind = KindWorkload
		p.Type = entraManagedIdentity
		p.Name = afterLast(token.managedIdentity, '/')
		p.URN = token.managedIdentity
		p.Holder = azureHolder(token.managedIdentity)
	case looksLikePerson && !isApplication:
		p.Kind = KindUser
		p.Type = entraUser
		p.Name = strings.ToLower(name)
		if assigneeType == "Group" { // The evidence then has the id of the group that holds the role.
			p.ID = token.objectID
		}
		markIfGuest(&token, e)
		e.Console = token.appID == azurePortalApp
	case token.tenant == microsoftServicesTenant || (token.appID == "" && strings.HasPrefix(name, "Microsoft.")):
		p.Kind = KindService
		p.Name = cmp.Or(name, token.appID)
	case token.appID != "" || isApplication || assigneeType == "ServicePrincipal":
		p.Kind = KindWorkload
		p.Type = entraServicePrincipal
		p.Name = cmp.Or(token.appID, name)
	default:
		p.Kind = KindUnknown
		p.Name = name
	}
	p.MFA = mfaOf(p.Kind, tokenMFA(token.methods))
	e.CrossAccount = fromOtherTenant(e)
}

// azureHolder goes by the resource that has a managed identity. A user-assigned
// identity is a resource itself, which many machines can share, and so has no holder.
func azureHolder(resourceID string) Holder {
	switch id := strings.ToLower(resourceID); {
	case strings.Contains(id, "/microsoft.compute/virtualmachines/"):
		return HolderInstance
	case strings.Contains(id, "/microsoft.web/sites/"):
		return HolderFunction
	}
	return ""
}

// markIfGuest moves a guest to the home tenant, if there is one. A guest's token is issued by the host tenant, and
// names the home as its identity provider.
func markIfGuest(token *azureToken, e *Event) {
	home := tenantOfIssuer(token.identityProvider)
	isAtHome := home != "" && home == token.tenant
	if token.identityProvider == "" || isAtHome {
		return
	}
	e.Principal.Type = entraGuest
	e.Principal.Provider = token.identityProvider
	e.Principal.Account = cmp.Or(home, token.tenant)
	e.Tenant = cmp.Or(e.Tenant, token.tenant)
}

// fromOtherTenant is CrossAccount for Azure, where a caller belongs to a tenant and not to a subscription.
// Reaching one of Microsoft's own applications does not count.
func fromOtherTenant(e *Event) bool {
	caller := &e.Principal
	if caller.Kind == KindService || e.Tenant == microsoftServicesTenant {
		return false
	}
	return knownToDiffer(caller.Account, e.Tenant)
}

// tokenMFA judges a list of authentication methods such as "pwd,mfa".
func tokenMFA(list string) MFA {
	methods := strings.Split(strings.ReplaceAll(strings.ToLower(list), " ", ""), ",")
	switch {
	case slices.Contains(methods, "mfa") || slices.Contains(methods, "ngcmfa"):
		return MFAYes
	case slices.Contains(methods, "fed"):
		return MFADelegated
	case slices.Contains(methods, "pwd") && !slices.ContainsFunc(methods, mayBeSecondFactor):
		return MFANo
	}
	return MFAUnknown
}

// mayBeSecondFactor rules out the password, and rsa, which is a device's key.
func mayBeSecondFactor(method string) bool { return method != "pwd" && method != "rsa" }
