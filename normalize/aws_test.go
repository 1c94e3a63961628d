package normalize_test

import (
	"fmt"
	"testing"
)

// trail builds a record. Members in more replace those before them.
func trail(identity, more string) string {
	return `{"eventID":"e1","eventTime":"2026-03-02T09:00:00Z","eventSource":"iam.amazonaws.com",` +
		`"eventName":"ListUsers","recipientAccountId":"111","sourceIPAddress":"198.51.100.7",` +
		`"userIdentity":{` + identity + `}` + further(more) + `}`
}

func role(path, name, session, context string) string {
	return fmt.Sprintf(`"type":"AssumedRole","principalId":"AROA:%[3]s",`+
		`"arn":"arn:aws:sts::111:assumed-role/%[2]s/%[3]s","accountId":"111",`+
		`"sessionContext":{"sessionIssuer":{"arn":"arn:aws:iam::111:role/%[1]s%[2]s"},"webIdFederationData":{},`+
		`"attributes":{"mfaAuthenticated":"false","creationDate":"20260302T085900Z"}%[4]s}`,
		path, name, session, context)
}

const (
	iamUser = `"type":"IAMUser","principalId":"AIDA","arn":"arn:aws:iam::111:user/ann","accountId":"111",` +
		`"accessKeyId":"AKIA","userName":"ann"`
	signIn = `"eventSource":"signin.amazonaws.com","eventName":`
	sts    = `"eventSource":"sts.amazonaws.com","eventName":`
)

var awsMappings = []mapping{
	{
		name:   "a long-term key has no MFA",
		record: trail(iamUser, `"readOnly":true,"awsRegion":"eu-west-1","vpcEndpointId":"vpce-1"`),
		want: "cloud=aws; source.endpoint=vpce-1; id=e1; account=111; region=eu-west-1; service=iam; category=api; " +
			"outcome=success; read_only=true; source.ip=198.51.100.7; principal.kind=user; principal.name=ann; " +
			"principal.mfa=no",
	},
	{
		name:   "an addendum has the id of the event that it completes",
		record: trail(iamUser, `"addendum":{"reason":"UPDATED_DATA","originalEventID":"e0"}`),
		want:   "id=e0",
	},
	{
		name:   "an event that was only delayed keeps its id",
		record: trail(iamUser, `"addendum":{"reason":"DELIVERY_DELAY"}`),
		want:   "id=e1",
	},
	{
		name:   "an empty session is none",
		record: trail(iamUser+`,"sessionContext":{}`, ""),
		want:   "principal.mfa=no",
	},
	{
		name:   "a user's session says what it had",
		record: trail(iamUser+`,"sessionContext":{"attributes":{"mfaAuthenticated":"true"}}`, ""),
		want:   "principal.mfa=yes",
	},
	{
		name: "a user through a service is still the user",
		record: trail(iamUser+`,"invokedBy":"cloudformation.amazonaws.com"`,
			`"sourceIPAddress":"cloudformation.amazonaws.com"`),
		want: "principal.kind=user; principal.invoked_by=cloudformation.amazonaws.com; source.ip=; " +
			"source.address=cloudformation.amazonaws.com",
	},
	{
		name:   "the console is no service",
		record: trail(iamUser+`,"invokedBy":"AWS Internal"`, ""),
		want:   "principal.invoked_by=; console=true",
	},
	{
		name:   "root with an alias",
		record: trail(`"type":"Root","accountId":"111","userName":"acme"`, ""),
		want:   "principal.kind=root; principal.name=root; principal.account_name=acme; principal.mfa=no",
	},
	{
		name:   "assumed root",
		record: trail(`"type":"Root","accountId":"111","sessionContext":{"assumedRoot":"true"}`, ""),
		want:   "principal.kind=assumed; principal.role=root",
	},
	{
		name:   "assumed root under attributes",
		record: trail(`"type":"Root","sessionContext":{"attributes":{"assumedRoot":true}}`, ""),
		want:   "principal.kind=assumed",
	},
	{
		name:   "a role session",
		record: trail(role("", "Admin", "s1", `,"sourceIdentity":"ann"`), ""),
		want: "principal.kind=assumed; principal.name=Admin; principal.session=s1; principal.source_identity=ann; " +
			"principal.mfa=no; principal.session_created=2026-03-02T08:59:00Z",
	},
	{
		name:   "Identity Center's role",
		record: trail(role("aws-reserved/sso.amazonaws.com/", "AWSReservedSSO_Admin_1", "bo", ""), ""),
		want:   "principal.kind=sso; principal.name=bo; principal.mfa=delegated",
	},
	{
		name:   "a session name fakes neither SSO nor an instance",
		record: trail(role("", "Admin", "AWSReservedSSO_i-0abc", ""), ""),
		want:   "principal.kind=assumed",
	},
	{
		name:   "an instance",
		record: trail(role("", "web", "i-0abc", `,"ec2RoleDelivery":"2.0"`), ""),
		want:   "principal.kind=workload; principal.name=web; principal.mfa=not_applicable",
	},
	{
		name:   "a function",
		record: trail(role("", "fn", "fn", "")+`,"inScopeOf":{"issuerType":"AWS::Lambda::Function"}`, ""),
		want:   "principal.kind=workload",
	},
	{
		name:   "a service-linked role",
		record: trail(role("aws-service-role/rds.amazonaws.com/", "AWSServiceRoleForRDS", "x", ""), ""),
		want:   "principal.kind=service; principal.name=rds.amazonaws.com",
	},
	{
		name:   "a customer's service role",
		record: trail(role("service-role/", "mine", "x", ""), ""),
		want:   "principal.kind=assumed",
	},
	{
		name:   "an OIDC session",
		record: trail(role("", "ci", "run", `,"webIdFederationData":{"federatedProvider":"oidc.example.com"}`), ""),
		want: "principal.kind=federated; principal.name=run; principal.provider=oidc.example.com; " +
			"principal.mfa=delegated",
	},
	{
		name:   "a service",
		record: trail(`"type":"AWSService","invokedBy":"config.amazonaws.com"`, ""),
		want:   "principal.kind=service; principal.name=config.amazonaws.com; cross_account=",
	},
	{
		name:   "a service with no type",
		record: trail(`"accountId":"111","invokedBy":"ec2.amazonaws.com"`, ""),
		want:   "principal.kind=service",
	},
	{
		name:   "another account",
		record: trail(`"type":"AWSAccount","accountId":"222"`, ""),
		want:   "principal.kind=account; principal.mfa=unknown; cross_account=true",
	},
	{
		name:   "nobody",
		record: trail(`"type":"AWSAccount","accountId":"ANONYMOUS_PRINCIPAL"`, ""),
		want:   "principal.kind=anonymous; principal.account=",
	},
	{
		name:   "a SAML user",
		record: trail(`"type":"SAMLUser","userName":"bo","identityProvider":"idp"`, ""),
		want:   "principal.kind=federated; principal.provider=idp; principal.mfa=delegated",
	},
	{
		name: "a federation token",
		record: trail(`"type":"FederatedUser","arn":"arn:aws:sts::111:federated-user/guest",`+
			`"sessionContext":{"sessionIssuer":{"arn":"arn:aws:iam::111:user/ann"},`+
			`"attributes":{"mfaAuthenticated":"false"}}`, ""),
		want: "principal.kind=federated; principal.name=guest; principal.mfa=no; delegation.0.name=ann",
	},
	{
		name:   "a new type",
		record: trail(`"type":"Directory","userName":"acme"`, ""),
		want:   "principal.kind=unknown; principal.type=Directory; principal.name=acme",
	},
	{
		name: "a failed login of a hidden user",
		record: trail(`"type":"IAMUser","userName":"HIDDEN_DUE_TO_SECURITY_REASONS"`,
			signIn+`"ConsoleLogin","responseElements":{"ConsoleLogin":"Failure"},`+
				`"additionalEventData":{"MFAUsed":"No"}`),
		want: "category=login; outcome=failure; principal.name=; principal.mfa=unknown",
	},
	{
		name:   "a login with MFA",
		record: trail(iamUser, signIn+`"ConsoleLogin","additionalEventData":{"MFAUsed":"Yes"}`),
		want:   "principal.mfa=yes",
	},
	{
		name: "a SAML login",
		record: trail(role("", "Dev", "bo", ""),
			signIn+`"ConsoleLogin","additionalEventData":{"MFAUsed":"No","SamlProviderArn":"idp"}`),
		want: "principal.kind=federated; principal.mfa=delegated",
	},
	{
		name:   "a pre-check is no login",
		record: trail(iamUser, signIn+`"CheckMfa"`),
		want:   "category=api; principal.mfa=unknown",
	},
	{
		name: "an old Identity Center failure",
		record: trail(`"type":"Unknown","principalId":"111","accountId":"111","userName":"bo"`,
			signIn+`"CredentialVerification","serviceEventDetails":{"CredentialVerification":"Failure"}`),
		want: "category=login; outcome=failure; principal.kind=sso; principal.id=; principal.name=bo",
	},
	{
		name: "a new Identity Center login",
		record: trail(`"type":"IdentityCenterUser","onBehalfOf":{"userId":"u-1"}`,
			signIn+`"UserAuthentication","additionalEventData":{"UserName":"bo","CredentialType":"PASSWORD,TOTP"}`),
		want: "principal.kind=sso; principal.id=u-1; principal.name=bo; principal.mfa=yes",
	},
	{
		name: "a grant",
		record: trail(iamUser, sts+`"AssumeRole","requestParameters":{"roleArn":"arn:aws-cn:iam::222:role/a/Admin",`+
			`"roleSessionName":"s","serialNumber":"m"},"responseElements":{"credentials":{"accessKeyId":"ASIA",`+
			`"expiration":"Mar 2, 2026 1:00:00 PM"}}`),
		want: "category=assume; target.account=222; target.role=Admin; " +
			"target.urn=arn:aws-cn:sts::222:assumed-role/Admin/s; target.access_key_id=ASIA; " +
			"target.expires=2026-03-02T13:00:00Z; principal.mfa=yes",
	},
	{
		name: "a denied grant names its role only in the error",
		record: trail(iamUser, sts+`"AssumeRole","errorCode":"AccessDenied",`+
			`"errorMessage":"not authorized on resource: arn:aws:iam::222:role/Admin"`),
		want: "outcome=failure; error.denied=true; target.account=222; target.role=Admin; target.urn=",
	},
	{
		name:   "root is granted",
		record: trail(iamUser, sts+`"AssumeRoot","requestParameters":{"targetPrincipal":"222"}`),
		want:   "target.account=222; target.role=root",
	},
	{
		name:   "a version suffix",
		record: trail(iamUser, `"eventName":"UpdateFunctionCode20150331v2"`),
		want:   "action=UpdateFunctionCode",
	},
	{
		name:   "CloudFront's suffix",
		record: trail(iamUser, `"eventName":"CreateFunction2020_05_31"`),
		want:   "action=CreateFunction",
	},
	{
		name:   "a version in the name stays",
		record: trail(iamUser, `"eventName":"ListObjectsV2"`),
		want:   "action=ListObjectsV2",
	},
	{
		name:   "the object is the action's first noun",
		record: trail(iamUser, `"eventName":"AttachUserPolicy","requestParameters":{"policyArn":"p","userName":"bo"}`),
		want:   "object=bo",
	},
	{
		name:   "a mere parameter is no object",
		record: trail(iamUser, `"eventName":"CreateSubnet","requestParameters":{"vpcId":"vpc-1"}`),
		want:   "object=",
	},
	{
		name:   "Logstash's time",
		record: trail(iamUser, `"eventTime":null,"@timestamp":"2026-03-02T10:00:00.000+01:00"`),
		want:   "time=2026-03-02T09:00:00Z",
	},
	{
		name: "a switch of role in the console",
		record: trail(role("", "Admin", "ann", ""),
			signIn+`"SwitchRole","additionalEventData":{"SwitchFrom":"arn:aws:iam::111:user/ann"}`),
		want: "console=true; delegation.0.kind=user; delegation.0.name=ann",
	},
}

func TestCloudTrail(t *testing.T) { checkMappings(t, awsMappings) }

func FuzzCloudTrail(f *testing.F) { fuzzMapper(f, awsMappings) }
