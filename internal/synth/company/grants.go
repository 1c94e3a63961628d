package company

import (
	"crypto/sha256"
	"encoding/base32"
	"maps"
	"path"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/synth"
)

// A grant describes a role session that is asked for.
type grant struct {
	account string
	role    string // with its path, if it has one
	name    string // the session's
	mfa     bool   // whether the session's calls say that it has a second factor
	// request and response have the members that only this kind of grant has.
	request, response object
}

func (g grant) roleARN() string { return iamARN(g.account, "role/"+g.role) }

func (g grant) sessionID() string { return uniqueID("AROA", g.roleARN()) + ":" + g.name }

func (g grant) sessionARN() string {
	return "arn:aws:sts::" + g.account + ":assumed-role/" + path.Base(g.role) + "/" + g.name
}

// uniqueID returns the id that IAM gives to what has the ARN.
func uniqueID(prefix, resourceARN string) string {
	sum := sha256.Sum256([]byte(resourceARN))
	return prefix + base32.StdEncoding.EncodeToString(sum[:])[:17]
}

func (t *trail) newKey() string { return "ASIA" + strings.ToUpper(t.hex(16)) }

func (t *trail) credentials(key string) object {
	expiration := t.now.Add(time.Hour).Format("Jan 2, 2006, 3:04:05 PM")
	return object{"accessKeyId": key, "sessionToken": synth.Token, "expiration": expiration}
}

// attributes returns those of a session that begins now.
func (t *trail) attributes(mfa bool) object {
	attributes := object{"creationDate": t.now.Format(time.RFC3339), "mfaAuthenticated": "false"}
	if mfa {
		attributes["mfaAuthenticated"] = "true"
	}
	return attributes
}

// newSession returns a session that begins now, and logs nothing. Its first key also names it.
func (t *trail) newSession(g grant) caller {
	key := t.newKey()
	issuer := object{
		"type":        "Role",
		"principalId": uniqueID("AROA", g.roleARN()),
		"arn":         g.roleARN(),
		"accountId":   g.account,
		"userName":    path.Base(g.role),
	}
	return caller{
		account: g.account,
		session: key,
		identity: object{
			"type":           "AssumedRole",
			"principalId":    g.sessionID(),
			"arn":            g.sessionARN(),
			"accountId":      g.account,
			"accessKeyId":    key,
			"sessionContext": object{"sessionIssuer": issuer, "attributes": t.attributes(g.mfa)},
		},
	}
}

// issued returns what the answer to a grant says of the session.
func (t *trail) issued(g grant, session caller) object {
	response := object{
		"credentials":     t.credentials(session.session),
		"assumedRoleUser": object{"assumedRoleId": g.sessionID(), "arn": g.sessionARN()},
	}
	maps.Copy(response, g.response)
	return response
}

// assume logs a grant, in both accounts if they differ. It returns the session, in the caller's hands.
func (t *trail) assume(c caller, action string, g grant) caller {
	t.wait(3 * time.Second)
	session := t.newSession(g).from(c.address, c.agent)
	request := object{"roleArn": g.roleARN(), "roleSessionName": g.name}
	maps.Copy(request, g.request)
	members := object{
		"requestID":        t.uuid(),
		"responseElements": t.issued(g, session),
		"resources":        []object{{"accountId": g.account, "type": "AWS::IAM::Role", "ARN": g.roleARN()}},
	}
	crossesAccounts := c.account != g.account
	if crossesAccounts || c.identity["type"] == "AWSService" {
		members["sharedEventID"] = t.uuid()
	}
	t.log(c, "sts", action, request, members).Grants = session.session
	if crossesAccounts {
		identity := object{"type": "AWSAccount", "principalId": c.identity["principalId"], "accountId": c.account}
		visitor := caller{account: g.account, identity: identity}.from(c.address, c.agent)
		t.log(visitor, "sts", action, request, members).Grants = session.session
	}
	return session
}

// assumeByService logs a service taking on a role, for itself or for a workload.
func (t *trail) assumeByService(service string, g grant) caller {
	return t.assume(awsService(g.account, service), "AssumeRole", g)
}

// assumeWithToken logs the exchange of an OpenID Connect token for a session.
func (t *trail) assumeWithToken(issuer, subject, agent string, g grant) caller {
	const audience = "sts.amazonaws.com"
	provider := iamARN(g.account, "oidc-provider/"+issuer)
	identity := object{
		"type":             "WebIdentityUser",
		"principalId":      provider + ":" + audience + ":" + subject,
		"userName":         subject,
		"identityProvider": provider,
	}
	bearer := caller{account: g.account, identity: identity}.from(t.newAddress(), agent)
	g.response = object{"subjectFromWebIdentityToken": subject, "provider": provider, "audience": audience}
	session := t.assume(bearer, "AssumeRoleWithWebIdentity", g)
	return session.withContext("webIdFederationData", object{"federatedProvider": provider, "attributes": object{}})
}

// assumeWithSAML logs the exchange of an assertion for a session. AWS makes that call from an address of its own.
func (t *trail) assumeWithSAML(provider, issuer string, g grant) caller {
	qualifier := uniqueID("", provider) + "="
	identity := object{
		"type":             "SAMLUser",
		"principalId":      qualifier + ":" + g.name,
		"userName":         g.name,
		"identityProvider": qualifier,
	}
	bearer := caller{account: g.account, identity: identity}.from(t.newAddress(), "aws-internal/3 "+javaSDK)
	g.request = object{"sAMLAssertionID": "_" + t.uuid(), "principalArn": provider, "durationSeconds": 3600}
	g.response = object{
		"subject":       g.name,
		"subjectType":   "persistent",
		"issuer":        issuer,
		"audience":      "https://signin.aws.amazon.com/saml",
		"nameQualifier": qualifier,
	}
	return t.assume(bearer, "AssumeRoleWithSAML", g)
}
