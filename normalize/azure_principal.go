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

// A token holds the claims that say who called.
type token struct {
	object, app, tenant, issuer, provider, methods, upn, email, name, kind, managed, service, scope string
}

// readToken accepts a claim under its URL or its short name.
func readToken(claims jsonindex.Value) (t token) {
	for name, v := range claims.Members() {
		switch value := text(v); strings.ToLower(after(name, '/')) {
		case "objectidentifier", "objectid", "oid":
			t.object = value
		case "appid":
			t.app = value
		case "tenantid", "tid":
			t.tenant = strings.ToLower(value)
		case "iss":
			t.issuer = value
		case "identityprovider", "idp":
			t.provider = value
		case "authnmethodsreferences", "amr":
			t.methods = value
		case "upn":
			t.upn = value
		case "emailaddress", "email":
			t.email = value
		case "name", "unique_name": // Of the two claims called name, one is an address and one is for display.
			if t.name == "" || strings.Contains(name, "/") || name == "unique_name" {
				t.name = after(value, '#')
			}
		case "idtyp":
			t.kind = value
		case "xms_mirid":
			t.managed = value
		case "spn":
			t.service = value
		case "scope", "scp":
			t.scope = value
		}
	}
	t.tenant = cmp.Or(t.tenant, tenantOfIssuer(t.issuer))
	return t
}

func tenantOfIssuer(url string) string {
	return strings.ToLower(cmp.Or(segment(url, "://sts.windows.net/"), segment(url, "://login.microsoftonline.com/")))
}

// azureCaller reads the token's claims, the evidence of the role assignment, and the caller's name.
func azureCaller(claims, evidence jsonindex.Value, caller string, e *Event) {
	t, p := readToken(claims), &e.Principal
	*p = Principal{Kind: KindUnknown, Account: t.tenant, ID: cmp.Or(t.object, text(evidence.Get("principalId")))}
	if strings.HasPrefix(caller, "{") {
		caller = ""
	}
	name, assigned := cmp.Or(t.upn, t.email, caller, t.name, t.service), text(evidence.Get("principalType"))
	person := t.kind == "user" || t.methods != "" || t.scope != "" || assigned == "User" || strings.Contains(name, "@")
	switch {
	case t.managed != "":
		p.Kind, p.Type, p.Name, p.URN = KindWorkload, "ManagedIdentity", after(t.managed, '/'), t.managed
	case person && t.kind != "app":
		p.Kind, p.Type, p.Name = KindUser, "User", strings.ToLower(name)
		if assigned == "Group" { // The evidence names the group that holds the role.
			p.ID = t.object
		}
		// A guest's token is issued by the host tenant, and names the home as its identity provider.
		if home := tenantOfIssuer(t.provider); t.provider != "" && (home == "" || home != t.tenant) {
			p.Type, p.Provider, p.Account = "Guest", t.provider, cmp.Or(home, t.tenant)
			e.Tenant = cmp.Or(e.Tenant, t.tenant)
		}
		e.Console = t.app == azurePortalApp
	case t.tenant == microsoftServicesTenant || (t.app == "" && strings.HasPrefix(name, "Microsoft.")):
		p.Kind, p.Name = KindService, cmp.Or(name, t.app)
	case t.app != "" || t.kind == "app" || assigned == "ServicePrincipal":
		p.Kind, p.Type, p.Name = KindWorkload, "ServicePrincipal", cmp.Or(t.app, name)
	default:
		p.Name = name
	}
	p.MFA = mfaOf(p.Kind, tokenMFA(t.methods))
	e.CrossAccount = crossTenant(e)
}

func crossTenant(e *Event) bool {
	p := &e.Principal
	return p.Kind != KindService && p.Account != "" && e.Tenant != "" && p.Account != e.Tenant && e.Tenant != microsoftServicesTenant
}

// tokenMFA judges a list of authentication methods such as "pwd,mfa". The method rsa is a device's key, not a factor.
func tokenMFA(list string) MFA {
	methods := strings.Split(strings.ReplaceAll(list, " ", ""), ",")
	switch {
	case slices.Contains(methods, "mfa") || slices.Contains(methods, "ngcmfa"):
		return MFAYes
	case slices.Contains(methods, "fed"):
		return MFADelegated
	case slices.Contains(methods, "pwd") && !slices.ContainsFunc(methods, func(m string) bool { return m != "pwd" && m != "rsa" }):
		return MFANo
	}
	return MFAUnknown
}
