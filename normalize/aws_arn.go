package normalize

import (
	"strings"

	"github.com/tracewarden/tracewarden/internal/arn"
	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// arnText drops the spaces that some of AWS's published ARNs contain.
func arnText(v jsonindex.Value) string { return strings.ReplaceAll(text(v), " ", "") }

// awsPrincipalOf returns what an ARN alone says about a principal.
func awsPrincipalOf(urn string) Principal {
	parsed := arn.Parse(urn)
	p := Principal{Kind: KindUnknown, URN: urn, Account: parsed.Account}
	resourceType, path, _ := strings.Cut(parsed.Resource, "/")
	switch resourceType {
	case "root":
		p.Kind = KindRoot
		p.Name = "root"
	case "user":
		p.Kind = KindUser
		p.Name = afterLast(path, '/')
	case "federated-user":
		p.Kind = KindFederated
		p.Name = path
		p.Session = path
	case "role":
		p.Kind = KindAssumed
		p.Role = afterLast(path, '/')
		p.Name = p.Role
	case "assumed-role":
		p.Role, p.Session, _ = strings.Cut(path, "/")
		if strings.HasPrefix(p.Role, awsSSORolePrefix) {
			p.Kind = KindSSO
			p.Name = p.Session
		} else {
			p.Kind = KindAssumed
			p.Name = p.Role
		}
	}
	p.MFA = mfaOf(p.Kind, MFAUnknown)
	return p
}
