package normalize_test

import (
	"fmt"
	"testing"
)

// trail builds a record. Members in more replace those before them.
func trail(identity, more string) string {
	if more != "" {
		more = "," + more
	}
	return `{"eventID":"e1","eventTime":"2026-03-02T09:00:00Z","eventSource":"iam.amazonaws.com","eventName":"ListUsers",` +
		`"recipientAccountId":"111","sourceIPAddress":"198.51.100.7","userIdentity":{` + identity + `}` + more + `}`
}

func role(path, name, session, context string) string {
	return fmt.Sprintf(`"type":"AssumedRole","principalId":"AROA:%[3]s","arn":"arn:aws:sts::111:assumed-role/%[2]s/%[3]s","accountId":"111",`+
		`"sessionContext":{"sessionIssuer":{"arn":"arn:aws:iam::111:role/%[1]s%[2]s"},"webIdFederationData":{},`+
		`"attributes":{"mfaAuthenticated":"false","creationDate":"20260302T085900Z"}%[4]s}`, path, name, session, context)
}

const (
	iamUser = `"type":"IAMUser","principalId":"AIDA","arn":"arn:aws:iam::111:user/ann","accountId":"111","accessKeyId":"AKIA","userName":"ann"`
	signIn  = `"eventSource":"signin.amazonaws.com","eventName":`
	sts     = `"eventSource":"sts.amazonaws.com","eventName":`
)

var awsMappings = []mapping{
	{"a long-term key has no MFA", trail(iamUser, `"readOnly":true,"awsRegion":"eu-west-1","vpcEndpointId":"vpce-1"`),
		"cloud=aws; source.endpoint=vpce-1; id=e1; account=111; region=eu-west-1; service=iam; category=api; outcome=success; read_only=true; source.ip=198.51.100.7; principal.kind=user; principal.name=ann; principal.mfa=no"},
	{"an empty session is none", trail(iamUser+`,"sessionContext":{}`, ""), "principal.mfa=no"},
	{"a user's session says what it had", trail(iamUser+`,"sessionContext":{"attributes":{"mfaAuthenticated":"true"}}`, ""), "principal.mfa=yes"},
	{"a user through a service is still the user", trail(iamUser+`,"invokedBy":"cloudformation.amazonaws.com"`, `"sourceIPAddress":"cloudformation.amazonaws.com"`),
		"principal.kind=user; principal.invoked_by=cloudformation.amazonaws.com; source.ip=; source.address=cloudformation.amazonaws.com"},
	{"the console is no service", trail(iamUser+`,"invokedBy":"AWS Internal"`, ""), "principal.invoked_by=; console=true"},
	{"root with an alias", trail(`"type":"Root","accountId":"111","userName":"acme"`, ""), "principal.kind=root; principal.name=root; principal.account_name=acme; principal.mfa=no"},
	{"assumed root", trail(`"type":"Root","accountId":"111","sessionContext":{"assumedRoot":"true"}`, ""), "principal.kind=assumed; principal.role=root"},
	{"assumed root under attributes", trail(`"type":"Root","sessionContext":{"attributes":{"assumedRoot":true}}`, ""), "principal.kind=assumed"},
	{"a role session", trail(role("", "Admin", "s1", `,"sourceIdentity":"ann"`), ""),
		"principal.kind=assumed; principal.name=Admin; principal.session=s1; principal.source_identity=ann; principal.mfa=no; principal.session_created=2026-03-02T08:59:00Z"},
	{"Identity Center's role", trail(role("aws-reserved/sso.amazonaws.com/", "AWSReservedSSO_Admin_1", "bo", ""), ""), "principal.kind=sso; principal.name=bo; principal.mfa=delegated"},
	{"a session name fakes neither SSO nor an instance", trail(role("", "Admin", "AWSReservedSSO_i-0abc", ""), ""), "principal.kind=assumed"},
	{"an instance", trail(role("", "web", "i-0abc", `,"ec2RoleDelivery":"2.0"`), ""), "principal.kind=workload; principal.name=web; principal.mfa=not_applicable"},
	{"a function", trail(role("", "fn", "fn", "")+`,"inScopeOf":{"issuerType":"AWS::Lambda::Function"}`, ""), "principal.kind=workload"},
	{"a service-linked role", trail(role("aws-service-role/rds.amazonaws.com/", "AWSServiceRoleForRDS", "x", ""), ""), "principal.kind=service; principal.name=rds.amazonaws.com"},
	{"a customer's service role", trail(role("service-role/", "mine", "x", ""), ""), "principal.kind=assumed"},
	{"an OIDC session", trail(role("", "ci", "run", `,"webIdFederationData":{"federatedProvider":"oidc.example.com"}`), ""),
		"principal.kind=federated; principal.name=run; principal.provider=oidc.example.com; principal.mfa=delegated"},
	{"a service", trail(`"type":"AWSService","invokedBy":"config.amazonaws.com"`, ""), "principal.kind=service; principal.name=config.amazonaws.com; cross_account="},
	{"a service with no type", trail(`"accountId":"111","invokedBy":"ec2.amazonaws.com"`, ""), "principal.kind=service"},
	{"another account", trail(`"type":"AWSAccount","accountId":"222"`, ""), "principal.kind=account; principal.mfa=unknown; cross_account=true"},
	{"nobody", trail(`"type":"AWSAccount","accountId":"ANONYMOUS_PRINCIPAL"`, ""), "principal.kind=anonymous; principal.account="},
	{"a SAML user", trail(`"type":"SAMLUser","userName":"bo","identityProvider":"idp"`, ""), "principal.kind=federated; principal.provider=idp; principal.mfa=delegated"},
	{"a federation token", trail(`"type":"FederatedUser","arn":"arn:aws:sts::111:federated-user/guest","sessionContext":{"sessionIssuer":{"arn":"arn:aws:iam::111:user/ann"},"attributes":{"mfaAuthenticated":"false"}}`, ""),
		"principal.kind=federated; principal.name=guest; principal.mfa=no; delegation.0.name=ann"},
	{"a new type", trail(`"type":"Directory","userName":"acme"`, ""), "principal.kind=unknown; principal.type=Directory; principal.name=acme"},
	{"a failed login of a hidden user", trail(`"type":"IAMUser","userName":"HIDDEN_DUE_TO_SECURITY_REASONS"`, signIn+`"ConsoleLogin","responseElements":{"ConsoleLogin":"Failure"},"additionalEventData":{"MFAUsed":"No"}`),
		"category=login; outcome=failure; principal.name=; principal.mfa=unknown"},
	{"a login with MFA", trail(iamUser, signIn+`"ConsoleLogin","additionalEventData":{"MFAUsed":"Yes"}`), "principal.mfa=yes"},
	{"a SAML login", trail(role("", "Dev", "bo", ""), signIn+`"ConsoleLogin","additionalEventData":{"MFAUsed":"No","SamlProviderArn":"idp"}`), "principal.kind=federated; principal.mfa=delegated"},
	{"a pre-check is no login", trail(iamUser, signIn+`"CheckMfa"`), "category=api; principal.mfa=unknown"},
	{"an old Identity Center failure", trail(`"type":"Unknown","principalId":"111","accountId":"111","userName":"bo"`, signIn+`"CredentialVerification","serviceEventDetails":{"CredentialVerification":"Failure"}`),
		"category=login; outcome=failure; principal.kind=sso; principal.id=; principal.name=bo"},
	{"a new Identity Center login", trail(`"type":"IdentityCenterUser","onBehalfOf":{"userId":"u-1"}`, signIn+`"UserAuthentication","additionalEventData":{"UserName":"bo","CredentialType":"PASSWORD,TOTP"}`),
		"principal.kind=sso; principal.id=u-1; principal.name=bo; principal.mfa=yes"},
	{"a grant", trail(iamUser, sts+`"AssumeRole","requestParameters":{"roleArn":"arn:aws-cn:iam::222:role/a/Admin","roleSessionName":"s","serialNumber":"m"},"responseElements":{"credentials":{"accessKeyId":"ASIA","expiration":"Mar 2, 2026 1:00:00 PM"}}`),
		"category=assume; target.account=222; target.role=Admin; target.urn=arn:aws-cn:sts::222:assumed-role/Admin/s; target.access_key_id=ASIA; target.expires=2026-03-02T13:00:00Z; principal.mfa=yes"},
	{"a denied grant names its role only in the error", trail(iamUser, sts+`"AssumeRole","errorCode":"AccessDenied","errorMessage":"not authorized on resource: arn:aws:iam::222:role/Admin"`),
		"outcome=failure; error.denied=true; target.account=222; target.role=Admin; target.urn="},
	{"root is granted", trail(iamUser, sts+`"AssumeRoot","requestParameters":{"targetPrincipal":"222"}`), "target.account=222; target.role=root"},
	{"a version suffix", trail(iamUser, `"eventName":"UpdateFunctionCode20150331v2"`), "action=UpdateFunctionCode"},
	{"CloudFront's suffix", trail(iamUser, `"eventName":"CreateFunction2020_05_31"`), "action=CreateFunction"},
	{"a version in the name stays", trail(iamUser, `"eventName":"ListObjectsV2"`), "action=ListObjectsV2"},
	{"the object is the action's first noun", trail(iamUser, `"eventName":"AttachUserPolicy","requestParameters":{"policyArn":"p","userName":"bo"}`), "object=bo"},
	{"a mere parameter is no object", trail(iamUser, `"eventName":"CreateSubnet","requestParameters":{"vpcId":"vpc-1"}`), "object="},
	{"Logstash's time", trail(iamUser, `"eventTime":null,"@timestamp":"2026-03-02T10:00:00.000+01:00"`), "time=2026-03-02T09:00:00Z"},
}

func TestCloudTrail(t *testing.T) { checkMappings(t, awsMappings) }

func FuzzCloudTrail(f *testing.F) { fuzzMapper(f, awsMappings) }
