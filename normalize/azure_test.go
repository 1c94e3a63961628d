package normalize_test

import (
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/normalize"
)

const (
	annClaims = `"http://schemas.xmlsoap.org/ws/2005/05/identity/claims/upn":"Ann@example.com","name":"Ann A",` +
		`"http://schemas.microsoft.com/identity/claims/objectidentifier":"u1","http://schemas.microsoft.com/identity/claims/tenantid":"t1"`
	methodsClaim = `,"http://schemas.microsoft.com/claims/authnmethodsreferences":`
	passwordStep = `{"authenticationMethod":"Password","succeeded":true}`
)

func activity(claims, more string) string {
	return `{"time":"2026-03-02T09:00:00Z","category":"Administrative","operationName":"MICROSOFT.COMPUTE/DISKS/DELETE","resultType":"Success",` +
		`"resourceId":"/SUBSCRIPTIONS/S1/DISKS/D1","correlationId":"c1","tenantId":"t1","identity":{"claims":{` + claims + `}}` + further(more) + `}`
}

func withoutTenant(record string) string { return strings.Replace(record, `"tenantId":"t1",`, "", 1) }

func entraSignIn(code, more string) string {
	return `{"time":"2026-03-02T09:02:00Z","category":"SignInLogs","operationName":"Sign-in activity","tenantId":"t1","properties":{"id":"s1",` +
		`"createdDateTime":"2026-03-02T09:00:00Z","userPrincipalName":"ann@example.com","status":{"errorCode":` + code + `}` + further(more) + `}}`
}

func directoryAudit(by, more string) string {
	return `{"id":"a1","activityDateTime":"2026-03-02T09:00:00Z","activityDisplayName":"Delete user","category":"UserManagement","result":"success",` +
		`"initiatedBy":` + by + `,"targetResources":[{"type":"User","userPrincipalName":"old@example.com"}]` + further(more) + `}`
}

var azureMappings = []mapping{
	{"a password alone", activity(annClaims+methodsClaim+`"pwd"`, ""),
		"cloud=azure; account=s1; tenant=t1; service=compute; object=d1; outcome=success; shared_id=c1/subscriptions/s1/disks/d1; cross_account=; " +
			"principal.kind=user; principal.id=u1; principal.name=ann@example.com; principal.account=t1; principal.mfa=no"},
	{"a second factor", activity(annClaims+methodsClaim+`"pwd,mfa"`, ""), "principal.mfa=yes"},
	{"federation", activity(annClaims+methodsClaim+`"fed"`, ""), "principal.mfa=delegated"},
	{"no methods", activity(annClaims, ""), "principal.mfa=unknown"},
	{"another tenant's token", activity(annClaims, `"tenantId":"t2"`), "cross_account=true"},
	{"a subscription is no tenant", withoutTenant(activity(annClaims, "")), "tenant=; cross_account="},
	{"a guest", withoutTenant(activity(annClaims+`,"idp":"https://sts.windows.net/t2/"`, "")), "principal.type=Guest; principal.account=t2; tenant=t1; cross_account=true"},
	{"a personal account has no tenant", activity(annClaims+`,"idp":"live.com"`, ""), "principal.type=Guest; principal.provider=live.com; cross_account="},
	{"a service principal", activity(`"appid":"app1","iss":"https://sts.windows.net/t1/","idp":"https://sts.windows.net/t1/"`, ""),
		"principal.kind=workload; principal.type=ServicePrincipal; principal.account=t1; principal.mfa=not_applicable"},
	{"a managed identity", activity(`"appid":"app1","xms_mirid":"/subscriptions/s1/virtualMachines/web"`, ""), "principal.type=ManagedIdentity; principal.name=web"},
	{"the platform", activity("", `"category":"ServiceHealth","resultType":"Active"`), "principal.kind=service"},
	{"the identity as a string", activity("", `"identity":"{\"claims\":{\"upn\":\"ann@example.com\"}}"`), "principal.kind=user"},
	{"the identity as a name", activity("", `"identity":"Ann A"`), "principal.kind=unknown; principal.name=Ann A"},
	{"a start", activity("", `"resultType":"Start","properties":{"requestbody":"{\"Properties\":{\"A\":[1,2]}}"}`), "outcome=unknown"},
	{"an acceptance", activity("", `"resultType":"Accept"`), "outcome=unknown"},
	{"a refusal", activity("", `"resultType":"Failure","resultSignature":"Failed.Forbidden"`), "outcome=failure; error.code=Forbidden; error.denied=true"},
	{"an American time", activity("", `"time":"3/2/2026 9:00:00 AM"`), "time=2026-03-02T09:00:00Z"},
	{"the REST API", `{"eventTimestamp":"2026-03-02T09:00:00Z","eventDataId":"e1","caller":"ann@example.com","operationName":{"value":"Microsoft.Sql/servers/delete"},` +
		`"status":{"value":"Succeeded"},"subscriptionId":"s1","httpRequest":{"clientIpAddress":"203.0.113.9"}}`,
		"id=e1; account=s1; service=sql; outcome=success; principal.kind=user; source.ip=203.0.113.9"},
	{"Log Analytics, whose TenantId is a workspace", `{"TimeGenerated":"2026-03-02T09:00:00Z","TenantId":"w1","OperationNameValue":"MICROSOFT.SQL/SERVERS/DELETE",` +
		`"OperationName":"","ActivityStatusValue":"Success","SubscriptionId":"s1","Claims":"{\"upn\":\"ann@example.com\",\"tid\":\"t1\",\"amr\":\"pwd\"}"}`,
		"account=s1; tenant=; cross_account=; principal.mfa=no"},
	{"a login with a password", entraSignIn("0", `"authenticationDetails":[`+passwordStep+`]`),
		"service=signin; category=login; outcome=success; account=t1; time=2026-03-02T09:00:00Z; principal.mfa=no"},
	{"a login with MFA", entraSignIn("0", `"authenticationRequirement":"multiFactorAuthentication"`), "principal.mfa=yes"},
	{"one factor required, and an earlier login", entraSignIn("0", `"authenticationRequirement":"singleFactorAuthentication",`+
		`"authenticationDetails":[{"authenticationMethod":"Previously satisfied","succeeded":true}]`), "principal.mfa=unknown"},
	{"a token's renewal", entraSignIn("0", `"isInteractive":false`), "category=api"},
	{"a wrong password", entraSignIn("50126", ""), "category=login; outcome=failure; error.code=50126"},
	{"a prompt", entraSignIn("50076", ""), "category=api; outcome=failure; error.denied="},
	{"a visitor", entraSignIn("0", `"homeTenantId":"t2","resourceTenantId":"t1","userType":"Guest"`), "principal.type=Guest; cross_account=true"},
	{"an application's sign-in", strings.Replace(entraSignIn("0", ""), "userPrincipalName", "servicePrincipalName", 1), "category=api; principal.kind=workload"},
	{"a sign-in from Graph", `{"id":"s1","createdDateTime":"2026-03-02T09:00:00Z","userId":"u1","status":{"errorCode":50126}}`, "category=login; principal.id=u1"},
	{"a sign-in from Log Analytics", `{"TimeGenerated":"2026-03-02T09:00:00Z","Category":"SignInLogs","OperationName":"Sign-in activity","AADTenantId":"t1",` +
		`"ResultType":"50126","UserPrincipalName":"ann@example.com"}`, "account=t1; category=login; principal.kind=user"},
	{"a directory change from Graph", directoryAudit(`{"user":{"id":"u1","userPrincipalName":"ann@example.com"}}`, ""),
		"service=entra; action=Delete user; object=old@example.com; outcome=success; principal.kind=user; principal.mfa=unknown"},
	{"an exported change by an application", `{"time":"2026-03-02T09:00:00Z","category":"AuditLogs","operationName":"Delete user","tenantId":"t1","properties":` +
		directoryAudit(`{"app":{"servicePrincipalId":"p1","displayName":"Sync"}}`, `"result":"failure"`) + `}`, "account=t1; outcome=failure; principal.kind=workload; principal.name=Sync"},
	{"a blob read with a signature", `{"time":"2026-03-02T09:00:00Z","category":"StorageRead","operationName":"GetBlob","statusCode":403,` +
		`"callerIpAddress":"203.0.113.9:4431","identity":{"type":"SAS"}}`, "service=storage; error.denied=true; source.ip=203.0.113.9; principal.kind=unknown; principal.type=SAS"},
	{"a blob read without a category", `{"time":"2026-03-02T09:00:00Z","operationName":"GetBlob","properties":{"metricResponseType":"Success"}}`, "service=storage; outcome=success"},
	{"a secret read", activity("", `"category":"AuditEvent","operationName":"SecretGet","resourceId":"/SUBSCRIPTIONS/S1/PROVIDERS/MICROSOFT.KEYVAULT/VAULTS/V",`+
		`"identity":{"claim":{`+annClaims+`}},"properties":{"id":"https://v.vault.azure.net/secrets/db/1","httpStatusCode":200}`), "service=keyvault; outcome=success; principal.kind=user"},
}

func TestAzure(t *testing.T) { checkMappings(t, azureMappings) }

func FuzzAzure(f *testing.F) { fuzzMapper(f, azureMappings) }

func TestAnAzureAuditRecordWithoutItsOperationIsRejectedNotSkipped(t *testing.T) {
	for _, category := range []string{"AuditLogs", "Administrative", "StorageRead"} {
		_, err := normalize.Parse([]byte(`{"time":"2026-03-02T09:00:00Z","resourceId":"/tenants/t1","category":"` + category + `"}`))
		if err == nil || !strings.Contains(err.Error(), "no operationName") {
			t.Errorf("%s: %v", category, err)
		}
	}
}
