package normalize_test

import (
	"encoding/json"
	"testing"

	"github.com/tracewarden/tracewarden/normalize"
)

func webIdentity(provider, attributes string) string {
	return role("", "app", "s", `,"webIdFederationData":{"federatedProvider":"`+provider+`","attributes":{`+attributes+`}}`)
}

func bucketGrant(member, resource string) string {
	return entry(email("ann@example.com"), `"resourceName":"`+resource+`",`+
		`"serviceData":{"policyDelta":{"bindingDeltas":[{"action":"ADD","member":"`+member+`"}]}}`, "")
}

const (
	cognito        = "cognito-identity.amazonaws.com"
	defaultAccount = "serviceAccount:42-compute@developer.gserviceaccount.com"
)

// holderMappings are about who is behind a call, and who holds its credentials, in every cloud.
var holderMappings = []mapping{
	{
		name:   "a plain role's session says nothing of who is behind it, whatever its name",
		record: trail(role("", "Admin", "i-0abc", ""), ""),
		want:   "principal.behind=unknown; principal.holder=; credential.fresh=",
	},
	{
		name:   "a session in its first minute",
		record: trail(role("", "Admin", "s", ""), `"eventTime":"2026-03-02T08:59:59Z"`),
		want:   "credential.fresh=true",
	},
	{
		name:   "a role that a service calls with",
		record: trail(role("", "stack", "s", "")+`,"invokedBy":"cloudformation.amazonaws.com"`, ""),
		want:   "principal.kind=assumed; principal.behind=machine",
	},
	{
		name:   "an instance",
		record: trail(role("", "web", "i-0abc", `,"ec2RoleDelivery":"1.0"`), ""),
		want:   "principal.behind=machine; principal.holder=instance; credential.metadata_version=1.0",
	},
	{
		name: "a function's scope",
		record: trail(role("", "app", "f", "")+
			`,"inScopeOf":{"issuerType":"AWS::Lambda::Function","credentialsIssuedTo":"arn:aws:lambda:r:111:function:f"}`, ""),
		want: "principal.holder=function; principal.holder_name=arn:aws:lambda:r:111:function:f",
	},
	{
		name:   "a session on behalf of a user",
		record: trail(role("", "app", "s", "")+`,"onBehalfOf":{"userId":"u-1"}`, ""),
		want:   "principal.behind=person; principal.on_behalf_of=u-1; principal.mfa=delegated",
	},
	{
		name:   "a vendor is not the user who lent it their rights",
		record: trail(iamUser+`,"invokedByDelegate":{"accountId":"999"}`, ""),
		want:   "principal.behind=unknown; principal.holder=vendor; principal.holder_name=999",
	},
	{
		name:   "a pod's session, without its grant",
		record: trail(webIdentity("arn:aws:iam::111:oidc-provider/oidc.eks.r.amazonaws.com/id/1", ""), ""),
		want:   "principal.behind=machine; principal.holder=pod",
	},
	{
		name:   "a guest",
		record: trail(webIdentity(cognito, `"`+cognito+`:amr":"[\"unauthenticated\"]","`+cognito+`:aud":"pool"`), ""),
		want:   "principal.behind=unknown; principal.holder=guest; credential.audience=pool",
	},
	{
		name:   "an app's user who logged in",
		record: trail(webIdentity(cognito, `"`+cognito+`:amr":["authenticated"]`), ""),
		want:   "principal.behind=person; principal.holder=",
	},
	{
		name:   "a service's own event is not root's",
		record: trail(`"type":"Root","accountId":"111"`, `"eventType":"AwsServiceEvent"`),
		want:   "principal.kind=service; principal.behind=machine",
	},
	{
		name:   "root with a key is root, whatever the event's type",
		record: trail(`"type":"Root","accountId":"111","accessKeyId":"AKIA"`, `"eventType":"AwsServiceEvent"`),
		want:   "principal.kind=root; principal.behind=person",
	},
	{
		name: "a failed step of aws login",
		record: trail(iamUser, signIn+`"CreateOAuth2Token",`+
			`"additionalEventData":{"success":"false","signInSessionArn":"arn:aws:signin:r:111:session/1"}`),
		want: "outcome=failure; credential.sign_in=arn:aws:signin:r:111:session/1",
	},
	{
		name:   "an identity check may be handed on",
		record: trail(iamUser, sts+`"GetCallerIdentity","userAgent":"Go-http-client/1.1"`),
		want:   "credential.handed_on=true",
	},
	{
		name:   "but not by a command line",
		record: trail(iamUser, sts+`"GetCallerIdentity","userAgent":"aws-cli/2.17.0"`),
		want:   "credential.handed_on=",
	},
	{
		name: "a signed URL",
		record: trail(iamUser, `"eventSource":"s3.amazonaws.com","eventName":"GetObject",`+
			`"additionalEventData":{"AuthenticationMethod":"QueryString"}`),
		want: "credential.handed_on=true",
	},
	{
		name: "but not one that changes a bucket",
		record: trail(iamUser, `"eventSource":"s3.amazonaws.com","eventName":"DeleteBucket",`+
			`"additionalEventData":{"AuthenticationMethod":"QueryString"}`),
		want: "credential.handed_on=",
	},
	{
		name:   "a workforce provider's token may be a person's",
		record: trail(webIdentity("arn:aws:iam::111:oidc-provider/acme.okta.com", ""), ""),
		want:   "principal.behind=unknown",
	},
	{
		name:   "Google's own agent",
		record: entry(email("service-1@gcp-sa-pubsub.iam.gserviceaccount.com"), "", ""),
		want:   "principal.kind=service",
	},
	{
		name:   "a customer's project with a name like an agent's",
		record: entry(email("service-1@gcp-sa-mine.iam.gserviceaccount.com"), "", ""),
		want:   "principal.kind=workload; principal.account=gcp-sa-mine",
	},
	{
		name:   "a Huawei Cloud server's agency",
		record: cts(agency("s", `"assumed_by":{"service_principal":"service.ECS"}`), ""),
		want:   "principal.kind=workload; principal.behind=machine; principal.holder=instance",
	},
	{
		name:   "an agency in the console",
		record: cts(agency("s", `"assumed_by":{"principal_id":"u1"}`), ""),
		want:   "principal.kind=assumed; principal.behind=person",
	},
}

func TestADefaultServiceAccountIsAnOutsiderByItsNumber(t *testing.T) {
	for resource, want := range map[string]string{
		"projects/7/secrets/s":  "[42] ",
		"projects/42/secrets/s": " ",
		"projects/_/buckets/b":  " [42]",
	} {
		e, err := normalize.Parse([]byte(bucketGrant(defaultAccount, resource)))
		if err != nil {
			t.Fatal(err)
		}
		var request any
		if err := json.Unmarshal([]byte(e.Request), &request); err != nil {
			t.Fatal(err)
		}
		if got := at(request, "grantees") + " " + at(request, "granteeProjectNumbers"); got != want {
			t.Errorf("%s: got %q, want %q", resource, got, want)
		}
	}
}

func TestHolders(t *testing.T) { checkMappings(t, holderMappings) }

func FuzzHolders(f *testing.F) { fuzzMapper(f, holderMappings) }
