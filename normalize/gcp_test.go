package normalize_test

import (
	"errors"
	"testing"

	"github.com/tracewarden/tracewarden/normalize"
)

// entry is a Cloud Audit Logs entry.
// Payload and more add members to protoPayload and to the entry, or replace them.
func entry(info, payload, more string) string {
	return `{"insertId":"i1","timestamp":"2026-03-02T09:00:00Z",` +
		`"logName":"projects/shop/logs/cloudaudit.googleapis.com%2Factivity",` +
		`"protoPayload":{"serviceName":"compute.googleapis.com","methodName":"v1.compute.disks.delete",` +
		`"resourceName":"projects/shop/zones/z/disks/d1",` +
		`"authenticationInfo":{` + info + `}` + further(payload) + `}` + further(more) + `}`
}

func email(address string) string { return `"principalEmail":"` + address + `"` }

func delegated(entries string) string {
	return email("deploy@shop.iam.gserviceaccount.com") + `,"serviceAccountDelegationInfo":[` + entries + `]`
}

func workspaceLogin(method, kind, challenges string) string {
	return entry(email("ann@example.com"),
		`"serviceName":"login.googleapis.com","methodName":"google.login.LoginService.`+method+`",`+
			`"resourceName":"organizations/7","metadata":{"event":[`+
			`{"parameter":[{"name":"login_type","value":"`+kind+`"},`+
			`{"name":"login_challenge_method","multiStrValue":[`+challenges+`]}]}]}`,
		`"logName":"organizations/7/logs/cloudaudit.googleapis.com%2Fdata_access"`)
}

var gcpMappings = []mapping{
	{
		name: "a person belongs to no project",
		record: entry(email("Ann@example.com"),
			`"requestMetadata":{"callerIp":"203.0.113.9","callerSuppliedUserAgent":"Mozilla/5.0"}`, ""),
		want: "cloud=gcp; id=i1; account=shop; service=compute; action=compute.disks.delete; object=d1; " +
			"outcome=success; source.ip=203.0.113.9; console=true; principal.kind=user; " +
			"principal.name=ann@example.com; principal.account=; principal.mfa=unknown; cross_account=",
	},
	{
		name:   "the parts of a split entry are one operation",
		record: entry(email("ann@example.com"), "", `"insertId":"i1.1","split":{"uid":"i1+t","index":1,"totalSplits":2}`),
		want:   "id=i1.1; shared_id=i1+t; outcome=success",
	},
	{
		name:   "only a subject",
		record: entry(`"principalSubject":"user:ann@example.com"`, "", ""),
		want:   "principal.kind=user; principal.name=ann@example.com",
	},
	{
		name:   "nobody",
		record: entry("", "", ""),
		want:   "principal.kind=unknown",
	},
	{
		name: "a key",
		record: entry(email("ci@shop.iam.gserviceaccount.com")+`,`+
			`"serviceAccountKeyName":"//iam.googleapis.com/projects/shop/keys/k1"`, "", ""),
		want: "principal.kind=workload; principal.type=serviceAccountKey; principal.access_key_id=k1; " +
			"principal.mfa=not_applicable; cross_account=",
	},
	{
		name:   "another project's account",
		record: entry(email("ci@tools.iam.gserviceaccount.com"), "", ""),
		want:   "principal.account=tools; cross_account=true",
	},
	{
		name: "an organization is no other project",
		record: entry(email("ci@tools.iam.gserviceaccount.com"), `"resourceName":"organizations/7"`,
			`"logName":"organizations/7/logs/cloudaudit.googleapis.com%2Factivity"`),
		want: "account=organizations/7; cross_account=",
	},
	{
		name: "a project known by number",
		record: entry(email("ci@shop.iam.gserviceaccount.com"), `"resourceName":"projects/42"`,
			`"logName":"projects/42/logs/cloudaudit.googleapis.com%2Factivity"`),
		want: "account=42; cross_account=",
	},
	{
		name:   "a default compute account",
		record: entry(email("42-compute@developer.gserviceaccount.com"), "", ""),
		want:   "principal.kind=workload; cross_account=",
	},
	{
		name:   "App Engine's default account",
		record: entry(email("shop@appspot.gserviceaccount.com"), "", ""),
		want:   "principal.kind=workload; principal.account=shop",
	},
	{
		name:   "App Engine's service agent",
		record: entry(email("service-42@gcp-gae-service.iam.gserviceaccount.com"), "", ""),
		want:   "principal.kind=service; cross_account=",
	},
	{
		name:   "a service agent",
		record: entry(email("service-42@gcp-sa-logging.iam.gserviceaccount.com"), "", ""),
		want:   "principal.kind=service; cross_account=",
	},
	{
		name:   "the APIs agent",
		record: entry(email("42@cloudservices.gserviceaccount.com"), "", ""),
		want:   "principal.kind=service",
	},
	{
		name:   "an account named like an agent",
		record: entry(email("service-42@evil.iam.gserviceaccount.com"), "", ""),
		want:   "principal.kind=workload; cross_account=true",
	},
	{
		name:   "impersonation",
		record: entry(delegated(`{"firstPartyPrincipal":{`+email("ann@example.com")+`}}`), "", ""),
		want: "principal.kind=assumed; principal.role=deploy@shop.iam.gserviceaccount.com; principal.mfa=unknown; " +
			"delegation.0.name=ann@example.com",
	},
	{
		name:   "an empty delegation entry",
		record: entry(delegated(`{}`), "", ""),
		want:   "principal.kind=workload; delegation=",
	},
	{
		name: "a pipeline's identity",
		record: entry(delegated(`{"principalSubject":"principal://iam.googleapis.com/projects/42/locations/global/`+
			`workloadIdentityPools/ci/subject/repo:a/b"}`), "", ""),
		want: "delegation.0.kind=federated; delegation.0.type=workloadIdentityPool; delegation.0.name=repo:a/b; " +
			"delegation.0.provider=ci",
	},
	{
		name:   "a third party",
		record: entry(delegated(`{"thirdPartyPrincipal":{}}`), "", ""),
		want:   "principal.kind=assumed; delegation.0.kind=federated",
	},
	{
		name: "a workforce identity",
		record: entry(`"principalSubject":"principal://iam.googleapis.com/locations/global/`+
			`workforcePools/staff/subject/bo"`, "", ""),
		want: "principal.kind=federated; principal.name=bo; principal.mfa=delegated",
	},
	{
		name:   "a pod",
		record: entry(`"principalSubject":"serviceAccount:shop.svc.id.goog[web/api]"`, "", ""),
		want:   "principal.kind=workload; principal.account=shop",
	},
	{
		name:   "a cluster's controller",
		record: entry(email("system:kube-scheduler"), "", ""),
		want:   "principal.kind=service",
	},
	{
		name:   "a cluster's stranger",
		record: entry(email("system:anonymous"), "", ""),
		want:   "principal.kind=anonymous",
	},
	{
		name:   "a refusal",
		record: entry("", `"status":{"code":7,"message":"no"}`, `"operation":{"id":"o1","first":true}`),
		want:   "outcome=failure; error.code=7; error.denied=true",
	},
	{
		name:   "a status with only a message",
		record: entry("", `"status":{"message":"OK"}`, ""),
		want:   "outcome=success",
	},
	{
		name:   "the start of a long operation",
		record: entry("", "", `"operation":{"id":"o1","first":true}`),
		want:   "outcome=unknown; shared_id=o1",
	},
	{
		name:   "its end",
		record: entry("", "", `"operation":{"id":"o1","last":true}`),
		want:   "outcome=success; shared_id=o1",
	},
	{
		name:   "a short operation",
		record: entry("", "", `"operation":{"id":"o1","first":true,"last":true}`),
		want:   "outcome=success; shared_id=",
	},
	{
		name: "a token",
		record: entry(email("ann@example.com"),
			`"serviceName":"iamcredentials.googleapis.com","methodName":"GenerateAccessToken",`+
				`"request":{"name":"projects/-/serviceAccounts/ci@tools.iam.gserviceaccount.com"}`, ""),
		want: "category=assume; target.account=tools; target.role=ci@tools.iam.gserviceaccount.com",
	},
	{
		name: "a policy change",
		record: entry("", `"request":{"a":1},"serviceData":{"policyDelta":{"bindingDeltas":[{"action":"ADD",`+
			`"member":"allUsers"}]}}`, ""),
		want: "category=api",
	},
	{
		name:   "a failed login has no status",
		record: workspaceLogin("loginFailure", "google_password", `"password"`),
		want:   "category=login; outcome=failure; account=organizations/7; principal.mfa=unknown",
	},
	{
		name:   "a password alone",
		record: workspaceLogin("loginSuccess", "google_password", `"password"`),
		want:   "category=login; principal.mfa=no",
	},
	{
		name:   "a second factor",
		record: workspaceLogin("loginSuccess", "google_password", `"password","security_key"`),
		want:   "principal.mfa=yes",
	},
	{
		name:   "a password asked for again",
		record: workspaceLogin("loginSuccess", "reauth", `"password"`),
		want:   "principal.mfa=unknown",
	},
	{
		name:   "single sign-on",
		record: workspaceLogin("loginSuccess", "saml", `"none"`),
		want:   "principal.mfa=delegated",
	},
	{
		name:   "a challenge is no login",
		record: workspaceLogin("loginChallenge", "google_password", `"password"`),
		want:   "category=api",
	},
	{
		name: "a BigQuery row",
		record: `{"timestamp":"2026-03-02 09:00:00.5 UTC","protopayload_auditlog":{"methodName":"SetIamPolicy",` +
			`"requestJson":"{}"}}`,
		want: "action=SetIamPolicy; time=2026-03-02T09:00:00.5Z",
	},
	{
		name: "the Reports API",
		record: `{"id":{"time":"2026-03-02T09:00:00Z","uniqueQualifier":"-5","applicationName":"login",` +
			`"customerId":"C1"},` +
			`"actor":{"email":"ann@example.com"},"ipAddress":"203.0.113.9","events":[{"name":"login_failure"}]}`,
		want: "cloud=gcp; id=-5; account=customers/C1; category=login; outcome=failure; " +
			"principal.name=ann@example.com",
	},
	{
		name: "a chain of two service accounts",
		record: entry(delegated(`{"principalSubject":"user:ann@example.com"},`+
			`{"principalSubject":"serviceAccount:ci@shop.iam.gserviceaccount.com"}`), "", ""),
		want: "principal.kind=assumed; delegation.0.kind=user; delegation.1.kind=assumed",
	},
	{
		name:   "a project under a domain",
		record: entry(email("ci@shop.example.com.iam.gserviceaccount.com"), "", ""),
		want:   "principal.account=example.com:shop",
	},
}

func TestGCP(t *testing.T) { checkMappings(t, gcpMappings) }

func FuzzGCP(f *testing.F) { fuzzMapper(f, gcpMappings) }

func TestOtherLogsAreToldFromDamage(t *testing.T) {
	for _, record := range []string{
		`{"logName":"projects/shop/logs/stdout","textPayload":"hello"}`,
		`{"id":{"applicationName":"drive"},"events":[{"name":"view"}]}`,
		`{"time":"2026-03-02T09:00:00Z","category":"NetworkSecurityGroupEvent",` +
			`"operationName":"NetworkSecurityGroupEvents"}`,
		`{"time":"2026-03-02T09:00:00Z","category":"FunctionAppLogs",` +
			`"operationName":"Microsoft.Web/sites/functions/log"}`,
		`{"time":"2026-03-02T09:00:00Z","resourceId":"/SUBSCRIPTIONS/S1","metricName":"Requests"}`,
	} {
		if _, err := normalize.Parse([]byte(record)); !errors.Is(err, normalize.ErrOtherLog) {
			t.Errorf("%s: %v", record, err)
		}
	}
}
