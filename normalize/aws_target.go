package normalize

import (
	"cmp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/arn"
)

// setTarget describes the session that a call hands out, or was asked for. The principal must be set already.
func (r *awsRecord) setTarget(e *Event) {
	target := &e.Target
	caller := &e.Principal
	if e.Service == "rolesanywhere" { // It wraps what STS would answer.
		r.response = firstItem(r.response.Get("credentialSet"))
	}
	credentials := r.response.Get("credentials")
	target.AccessKeyID = text(credentials.Get("accessKeyId"))
	target.Expires = parseTime(credentials.Get("expiration").Text())
	target.SourceIdentity = cmp.Or(
		text(r.response.Get("sourceIdentity")),
		text(r.request.Get("sourceIdentity")),
		caller.SourceIdentity,
	)
	switch e.Action {
	case "GetSessionToken":
		target.Account = caller.Account
		target.URN = caller.URN
	case "GetFederationToken":
		target.Account = caller.Account
		target.Session = text(r.request.Get("name"))
		target.URN = arnText(r.response.Get("federatedUser", "arn"))
	case "GetCredentialsForIdentity":
		// Cognito names no role.
	case "AssumeRoot":
		accountOrARN := text(r.request.Get("targetPrincipal"))
		partition := cmp.Or(arn.Parse(caller.URN).Partition, "aws")
		target.Account = cmp.Or(arn.Parse(accountOrARN).Account, accountOrARN)
		target.Role = "root"
		target.URN = "arn:" + partition + ":iam::" + target.Account + ":root"
	default:
		r.setRoleTarget(e)
	}
}

// setRoleTarget reads AssumeRole and its variants for SAML and web identities.
func (r *awsRecord) setRoleTarget(e *Event) {
	role := arn.Parse(arnText(r.request.Get("roleArn")))
	if role.Account == "" { // A denied call logs no parameters.
		role = deniedResource(e.Error.Message)
	}
	target := &e.Target
	target.Account = role.Account
	target.Role = afterLast(role.Resource, '/')
	target.Session = text(r.request.Get("roleSessionName"))
	target.URN = arnText(r.response.Get("assumedRoleUser", "arn"))

	if issued := awsPrincipalOf(target.URN); issued.Role != "" {
		target.Account = cmp.Or(target.Account, issued.Account)
		target.Role = cmp.Or(target.Role, issued.Role)
		target.Session = issued.Session
		return
	}
	// The response does not name the session, but its ARN follows from the request.
	if target.Role != "" && target.Session != "" && e.Outcome == OutcomeSuccess {
		target.URN = "arn:" + role.Partition + ":sts::" + target.Account +
			":assumed-role/" + target.Role + "/" + target.Session
	}
}

// deniedResource finds the ARN in a message such as "... is not authorized to perform ... on resource: ARN".
func deniedResource(message string) arn.ARN {
	_, rest, _ := strings.Cut(message, "on resource: ")
	resource, _, _ := strings.Cut(rest, " ")
	return arn.Parse(resource)
}
