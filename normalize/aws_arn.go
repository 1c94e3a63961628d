package normalize

import (
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// An arn holds the parts of arn:partition:service:region:account:resource that mapping needs.
type arn struct {
	partition string
	account   string
	resource  string
}

// parseARN returns the zero arn for text that is no ARN.
func parseARN(s string) arn {
	rest, ok := strings.CutPrefix(s, "arn:")
	if !ok {
		return arn{}
	}
	partition, rest, _ := strings.Cut(rest, ":")
	_, rest, _ = strings.Cut(rest, ":") // the service
	_, rest, _ = strings.Cut(rest, ":") // the region
	account, resource, ok := strings.Cut(rest, ":")
	if !ok {
		return arn{}
	}
	return arn{partition: partition, account: account, resource: resource}
}

// arnText drops the spaces that some of AWS's published ARNs contain.
func arnText(v jsonindex.Value) string { return strings.ReplaceAll(text(v), " ", "") }

// awsPrincipalOf returns what an ARN alone says about a principal.
func awsPrincipalOf(urn string) Principal {
	parsed := parseARN(urn)
	p := Principal{Kind: KindUnknown, URN: urn, Account: parsed.account}
	resourceType, path, _ := strings.Cut(parsed.resource, "/")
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
