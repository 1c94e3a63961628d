package cloud

import (
	"strings"

	"github.com/tracewarden/tracewarden/internal/arn"
	"github.com/tracewarden/tracewarden/normalize"
)

type aws struct{ usual }

func (aws) Name() string { return "AWS" }

func (aws) Account(id string) string { return nameAccount("AWS account", id) }

func (c aws) Place(e *normalize.Event) string { return c.Account(e.Account) }

// Facts also notes the names of Identity Center's users, since most of their records have only an id,
// and console logins through SAML, which name the provider of a session whose grant may be missing.
func (aws) Facts(e *normalize.Event) []Fact {
	var facts []Fact
	p := &e.Principal
	if p.Kind == normalize.KindSSO {
		if person := PersonOf(p); person.ID != "" && person.Name != "" {
			facts = append(facts, sighting(e, &person))
		}
	}
	loggedIn := e.Category == normalize.CategoryLogin && e.Outcome == normalize.OutcomeSuccess
	if loggedIn && p.Kind == normalize.KindFederated && p.Role != "" && p.URN != "" {
		facts = append(facts, signInFact(e))
	}
	return appendUsual(facts, e)
}

// Stranger knows Google's and Entra's tokens. Their subject is the id of a service account or managed identity.
func (aws) Stranger(p *normalize.Principal) (s Stranger, ok bool) {
	if p.HolderName == "" {
		return s, false
	}
	s.Principal.ID = p.HolderName
	issuer := p.Provider
	if _, url, isARN := strings.Cut(issuer, ":oidc-provider/"); isARN {
		issuer = url
	}
	switch host, path, _ := strings.Cut(issuer, "/"); host {
	case "accounts.google.com":
		s.Cloud = normalize.CloudGCP
	case "sts.windows.net", "login.microsoftonline.com":
		s.Cloud = normalize.CloudAzure
		s.Principal.Account, _, _ = strings.Cut(path, "/")
	}
	return s, s.Cloud != ""
}

// awsStranger reads the ARN of a role's session or of a user.
func awsStranger(urn string) (s Stranger, ok bool) {
	parsed := arn.Parse(urn)
	s.Cloud = normalize.CloudAWS
	p := &s.Principal
	p.URN = urn
	p.Account = parsed.Account
	p.MFA = normalize.MFAUnknown
	switch kind, path, _ := strings.Cut(parsed.Resource, "/"); kind {
	case "assumed-role":
		p.Kind = normalize.KindAssumed
		p.Role, p.Session, _ = strings.Cut(path, "/")
		p.Name = p.Role
	case "user":
		p.Kind = normalize.KindUser
		p.Name = path[strings.LastIndexByte(path, '/')+1:]
	}
	p.Behind = p.Kind.Behind()
	return s, p.Name != ""
}

// ObjectName returns an object's name as a sentence gives it. Of an ARN,
// which can stand in another cloud's record too, that is the last part.
func ObjectName(object string) string {
	if strings.HasPrefix(object, "arn:") {
		object = object[strings.LastIndexByte(object, ':')+1:]
	}
	return Short(object)
}
