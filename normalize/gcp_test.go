package normalize_test

import (
	"errors"
	"testing"

	"github.com/tracewarden/tracewarden/normalize"
)

// entry is a Cloud Audit Logs entry. Payload and more add members to protoPayload and to the entry, or replace them.
func entry(info, payload, more string) string {
	return `{"insertId":"i1","timestamp":"2026-03-02T09:00:00Z","logName":"projects/shop/logs/cloudaudit.googleapis.com%2Factivity",` +
		`"protoPayload":{"serviceName":"compute.googleapis.com","methodName":"v1.compute.disks.delete",` +
		`"resourceName":"projects/shop/zones/z/disks/d1","authenticationInfo":{` + info + `}` + further(payload) + `}` + further(more) + `}`
}

func further(members string) string {
	if members == "" {
		return ""
	}
	return "," + members
}

func email(address string) string { return `"principalEmail":"` + address + `"` }

func delegated(entries string) string {
	return email("deploy@shop.iam.gserviceaccount.com") + `,"serviceAccountDelegationInfo":[` + entries + `]`
}

func workspaceLogin(method, kind, challenges string) string {
	return entry(email("ann@example.com"), `"serviceName":"login.googleapis.com","methodName":"google.login.LoginService.`+method+`",`+
		`"resourceName":"organizations/7","metadata":{"event":[{"parameter":[{"name":"login_type","value":"`+kind+`"},`+
		`{"name":"login_challenge_method","multiStrValue":[`+challenges+`]}]}]}`, `"logName":"organizations/7/logs/cloudaudit.googleapis.com%2Fdata_access"`)
}

var gcpMappings = []mapping{
	{"a person belongs to no project", entry(email("Ann@example.com"), `"requestMetadata":{"callerIp":"203.0.113.9","callerSuppliedUserAgent":"Mozilla/5.0"}`, ""),
		"cloud=gcp; id=i1; account=shop; service=compute; action=compute.disks.delete; object=d1; outcome=success; source.ip=203.0.113.9; console=true; " +
			"principal.kind=user; principal.name=ann@example.com; principal.account=; principal.mfa=unknown; cross_account="},
	{"only a subject", entry(`"principalSubject":"user:ann@example.com"`, "", ""), "principal.kind=user; principal.name=ann@example.com"},
	{"nobody", entry("", "", ""), "principal.kind=unknown"},
	{"a key", entry(email("ci@shop.iam.gserviceaccount.com")+`,"serviceAccountKeyName":"//iam.googleapis.com/projects/shop/keys/k1"`, "", ""),
		"principal.kind=workload; principal.type=serviceAccountKey; principal.access_key_id=k1; principal.mfa=not_applicable; cross_account="},
	{"another project's account", entry(email("ci@tools.iam.gserviceaccount.com"), "", ""), "principal.account=tools; cross_account=true"},
	{"an organization is no other project", entry(email("ci@tools.iam.gserviceaccount.com"), `"resourceName":"organizations/7"`, `"logName":"organizations/7/logs/cloudaudit.googleapis.com%2Factivity"`),
		"account=organizations/7; cross_account="},
	{"a project known by number", entry(email("ci@shop.iam.gserviceaccount.com"), `"resourceName":"projects/42"`, `"logName":"projects/42/logs/cloudaudit.googleapis.com%2Factivity"`), "account=42; cross_account="},
	{"a default compute account", entry(email("42-compute@developer.gserviceaccount.com"), "", ""), "principal.kind=workload; cross_account="},
	{"App Engine's default account", entry(email("shop@appspot.gserviceaccount.com"), "", ""), "principal.kind=workload; principal.account=shop"},
	{"App Engine's service agent", entry(email("service-42@gcp-gae-service.iam.gserviceaccount.com"), "", ""), "principal.kind=service; cross_account="},
	{"a service agent", entry(email("service-42@gcp-sa-logging.iam.gserviceaccount.com"), "", ""), "principal.kind=service; cross_account="},
	{"the APIs agent", entry(email("42@cloudservices.gserviceaccount.com"), "", ""), "principal.kind=service"},
	{"an account named like an agent", entry(email("service-42@evil.iam.gserviceaccount.com"), "", ""), "principal.kind=workload; cross_account=true"},
	{"impersonation", entry(delegated(`{"firstPartyPrincipal":{`+email("ann@example.com")+`}}`), "", ""),
		"principal.kind=assumed; principal.role=deploy@shop.iam.gserviceaccount.com; principal.mfa=unknown; delegation.0.name=ann@example.com"},
	{"an empty delegation entry", entry(delegated(`{}`), "", ""), "principal.kind=workload; delegation="},
	{"a pipeline's identity", entry(delegated(`{"principalSubject":"principal://iam.googleapis.com/projects/42/locations/global/workloadIdentityPools/ci/subject/repo:a/b"}`), "", ""),
		"delegation.0.kind=federated; delegation.0.type=workloadIdentityPool; delegation.0.name=repo:a/b; delegation.0.provider=ci"},
	{"a third party", entry(delegated(`{"thirdPartyPrincipal":{}}`), "", ""), "principal.kind=assumed; delegation.0.kind=federated"},
	{"a workforce identity", entry(`"principalSubject":"principal://iam.googleapis.com/locations/global/workforcePools/staff/subject/bo"`, "", ""),
		"principal.kind=federated; principal.name=bo; principal.mfa=delegated"},
	{"a pod", entry(`"principalSubject":"serviceAccount:shop.svc.id.goog[web/api]"`, "", ""), "principal.kind=workload; principal.account=shop"},
	{"a cluster's controller", entry(email("system:kube-scheduler"), "", ""), "principal.kind=service"},
	{"a cluster's stranger", entry(email("system:anonymous"), "", ""), "principal.kind=anonymous"},
	{"a refusal", entry("", `"status":{"code":7,"message":"no"}`, `"operation":{"id":"o1","first":true}`), "outcome=failure; error.code=7; error.denied=true"},
	{"a status with only a message", entry("", `"status":{"message":"OK"}`, ""), "outcome=success"},
	{"the start of a long operation", entry("", "", `"operation":{"id":"o1","first":true}`), "outcome=unknown; shared_id=o1"},
	{"its end", entry("", "", `"operation":{"id":"o1","last":true}`), "outcome=success; shared_id=o1"},
	{"a short operation", entry("", "", `"operation":{"id":"o1","first":true,"last":true}`), "outcome=success; shared_id="},
	{"a token", entry(email("ann@example.com"), `"serviceName":"iamcredentials.googleapis.com","methodName":"GenerateAccessToken",`+
		`"request":{"name":"projects/-/serviceAccounts/ci@tools.iam.gserviceaccount.com"}`, ""),
		"category=assume; target.account=tools; target.role=ci@tools.iam.gserviceaccount.com"},
	{"a policy change", entry("", `"request":{"a":1},"serviceData":{"policyDelta":{"bindingDeltas":[{"action":"ADD","member":"allUsers"}]}}`, ""), "category=api"},
	{"a failed login has no status", workspaceLogin("loginFailure", "google_password", `"password"`), "category=login; outcome=failure; account=organizations/7; principal.mfa=unknown"},
	{"a password alone", workspaceLogin("loginSuccess", "google_password", `"password"`), "category=login; principal.mfa=no"},
	{"a second factor", workspaceLogin("loginSuccess", "google_password", `"password","security_key"`), "principal.mfa=yes"},
	{"a password asked for again", workspaceLogin("loginSuccess", "reauth", `"password"`), "principal.mfa=unknown"},
	{"single sign-on", workspaceLogin("loginSuccess", "saml", `"none"`), "principal.mfa=delegated"},
	{"a challenge is no login", workspaceLogin("loginChallenge", "google_password", `"password"`), "category=api"},
	{"a BigQuery row", `{"timestamp":"2026-03-02 09:00:00.5 UTC","protopayload_auditlog":{"methodName":"SetIamPolicy","requestJson":"{}"}}`,
		"action=SetIamPolicy; time=2026-03-02T09:00:00.5Z"},
	{"the Reports API", `{"id":{"time":"2026-03-02T09:00:00Z","uniqueQualifier":"-5","applicationName":"login","customerId":"C1"},` +
		`"actor":{"email":"ann@example.com"},"ipAddress":"203.0.113.9","events":[{"name":"login_failure"}]}`,
		"cloud=gcp; id=-5; account=customers/C1; category=login; outcome=failure; principal.name=ann@example.com"},
}

func TestGCP(t *testing.T) { checkMappings(t, gcpMappings) }

func FuzzGCP(f *testing.F) { fuzzMapper(f, gcpMappings) }

func TestOtherLogsAreToldFromDamage(t *testing.T) {
	for _, record := range []string{
		`{"logName":"projects/shop/logs/stdout","textPayload":"hello"}`,
		`{"id":{"applicationName":"drive"},"events":[{"name":"view"}]}`,
		`{"time":"2026-03-02T09:00:00Z","category":"NetworkSecurityGroupEvent","operationName":"NetworkSecurityGroupEvents"}`,
		`{"time":"2026-03-02T09:00:00Z","category":"FunctionAppLogs","operationName":"Microsoft.Web/sites/functions/log"}`,
		`{"time":"2026-03-02T09:00:00Z","resourceId":"/SUBSCRIPTIONS/S1","metricName":"Requests"}`,
	} {
		if _, err := normalize.Parse([]byte(record)); !errors.Is(err, normalize.ErrOtherLog) {
			t.Errorf("%s: %v", record, err)
		}
	}
}
