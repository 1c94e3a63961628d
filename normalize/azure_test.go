package normalize_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/normalize"
)

const (
	annClaims = `"http://schemas.xmlsoap.org/ws/2005/05/identity/claims/upn":"Ann@example.com","name":"Ann A",` +
		`"http://schemas.microsoft.com/identity/claims/objectidentifier":"u1",` +
		`"http://schemas.microsoft.com/identity/claims/tenantid":"t1"`
	methodsClaim = `,"http://schemas.microsoft.com/claims/authnmethodsreferences":`
	passwordStep = `{"authenticationMethod":"Password","succeeded":true}`
)

func activity(claims, more string) string {
	return `{"time":"2026-03-02T09:00:00Z","category":"Administrative",` +
		`"operationName":"MICROSOFT.COMPUTE/DISKS/DELETE","resultType":"Success",` +
		`"resourceId":"/SUBSCRIPTIONS/S1/DISKS/D1","correlationId":"c1","tenantId":"t1",` +
		`"identity":{"claims":{` + claims + `}}` + further(more) + `}`
}

func withoutTenant(record string) string { return strings.Replace(record, `"tenantId":"t1",`, "", 1) }

func entraSignIn(code, more string) string {
	return `{"time":"2026-03-02T09:02:00Z","category":"SignInLogs","operationName":"Sign-in activity",` +
		`"tenantId":"t1","properties":{"id":"s1",` +
		`"createdDateTime":"2026-03-02T09:00:00Z","userPrincipalName":"ann@example.com",` +
		`"status":{"errorCode":` + code + `}` + further(more) + `}}`
}

func directoryAudit(by, more string) string {
	return `{"id":"a1","activityDateTime":"2026-03-02T09:00:00Z","activityDisplayName":"Delete user",` +
		`"category":"UserManagement","result":"success",` +
		`"initiatedBy":` + by + `,"targetResources":[{"type":"User",` +
		`"userPrincipalName":"old@example.com"}]` + further(more) + `}`
}

var azureMappings = []mapping{
	{
		name:   "a password alone",
		record: activity(annClaims+methodsClaim+`"pwd"`, ""),
		want: "cloud=azure; account=s1; tenant=t1; service=compute; object=d1; outcome=success; " +
			"shared_id=c1/subscriptions/s1/disks/d1; cross_account=; principal.kind=user; principal.id=u1; " +
			"principal.name=ann@example.com; principal.account=t1; principal.mfa=no",
	},
	{
		name:   "a second factor",
		record: activity(annClaims+methodsClaim+`"pwd,mfa"`, ""),
		want:   "principal.mfa=yes",
	},
	{
		name:   "federation",
		record: activity(annClaims+methodsClaim+`"fed"`, ""),
		want:   "principal.mfa=delegated",
	},
	{
		name:   "no methods",
		record: activity(annClaims, ""),
		want:   "principal.mfa=unknown",
	},
	{
		name:   "another tenant's token",
		record: activity(annClaims, `"tenantId":"t2"`),
		want:   "cross_account=true",
	},
	{
		name:   "a subscription is no tenant",
		record: withoutTenant(activity(annClaims, "")),
		want:   "tenant=; cross_account=",
	},
	{
		name:   "a guest",
		record: withoutTenant(activity(annClaims+`,"idp":"https://sts.windows.net/t2/"`, "")),
		want:   "principal.type=Guest; principal.account=t2; tenant=t1; cross_account=true",
	},
	{
		name:   "a personal account has no tenant",
		record: activity(annClaims+`,"idp":"live.com"`, ""),
		want:   "principal.type=Guest; principal.provider=live.com; cross_account=",
	},
	{
		name:   "a service principal",
		record: activity(`"appid":"app1","iss":"https://sts.windows.net/t1/","idp":"https://sts.windows.net/t1/"`, ""),
		want: "principal.kind=workload; principal.type=ServicePrincipal; principal.account=t1; " +
			"principal.mfa=not_applicable",
	},
	{
		name:   "a managed identity",
		record: activity(`"appid":"app1","xms_mirid":"/subscriptions/s1/virtualMachines/web"`, ""),
		want:   "principal.type=ManagedIdentity; principal.name=web",
	},
	{
		name:   "the platform",
		record: activity("", `"category":"ServiceHealth","resultType":"Active"`),
		want:   "principal.kind=service",
	},
	{
		name:   "the identity as a string",
		record: activity("", `"identity":"{\"claims\":{\"upn\":\"ann@example.com\"}}"`),
		want:   "principal.kind=user",
	},
	{
		name:   "the identity as a name",
		record: activity("", `"identity":"Ann A"`),
		want:   "principal.kind=unknown; principal.name=Ann A",
	},
	{
		name:   "a start",
		record: activity("", `"resultType":"Start","properties":{"requestbody":"{\"Properties\":{\"A\":[1,2]}}"}`),
		want:   "outcome=unknown",
	},
	{
		name:   "an acceptance",
		record: activity("", `"resultType":"Accept"`),
		want:   "outcome=unknown",
	},
	{
		name:   "a refusal",
		record: activity("", `"resultType":"Failure","resultSignature":"Failed.Forbidden"`),
		want:   "outcome=failure; error.code=Forbidden; error.denied=true",
	},
	{
		name:   "an American time",
		record: activity("", `"time":"3/2/2026 9:00:00 AM"`),
		want:   "time=2026-03-02T09:00:00Z",
	},
	{
		name: "the REST API",
		record: `{"eventTimestamp":"2026-03-02T09:00:00Z","eventDataId":"e1","caller":"ann@example.com",` +
			`"operationName":{"value":"Microsoft.Sql/servers/delete"},` +
			`"status":{"value":"Succeeded"},"subscriptionId":"s1","httpRequest":{"clientIpAddress":"203.0.113.9"}}`,
		want: "id=e1; account=s1; service=sql; outcome=success; principal.kind=user; source.ip=203.0.113.9",
	},
	{
		name: "Log Analytics, whose TenantId is a workspace",
		record: `{"TimeGenerated":"2026-03-02T09:00:00Z","TenantId":"w1",` +
			`"OperationNameValue":"MICROSOFT.SQL/SERVERS/DELETE",` +
			`"OperationName":"","ActivityStatusValue":"Success","SubscriptionId":"s1",` +
			`"Claims":"{\"upn\":\"ann@example.com\",\"tid\":\"t1\",\"amr\":\"pwd\"}"}`,
		want: "account=s1; tenant=; cross_account=; principal.mfa=no",
	},
	{
		name:   "a login with a password",
		record: entraSignIn("0", `"authenticationDetails":[`+passwordStep+`]`),
		want: "service=signin; category=login; outcome=success; account=t1; time=2026-03-02T09:00:00Z; " +
			"principal.mfa=no",
	},
	{
		name:   "a login with MFA",
		record: entraSignIn("0", `"authenticationRequirement":"multiFactorAuthentication"`),
		want:   "principal.mfa=yes",
	},
	{
		name: "one factor required, and an earlier login",
		record: entraSignIn("0", `"authenticationRequirement":"singleFactorAuthentication",`+
			`"authenticationDetails":[{"authenticationMethod":"Previously satisfied","succeeded":true}]`),
		want: "principal.mfa=unknown",
	},
	{
		name:   "a token's renewal",
		record: entraSignIn("0", `"isInteractive":false`),
		want:   "category=api",
	},
	{
		name:   "a wrong password",
		record: entraSignIn("50126", ""),
		want:   "category=login; outcome=failure; error.code=50126",
	},
	{
		name:   "a sign-in without an id of its own",
		record: entraSignIn("50126", `"id":"00000000-0000-0000-0000-000000000000","correlationId":"c1"`),
		want:   "shared_id=",
	},
	{
		name:   "a success as a real number",
		record: entraSignIn("0.0", ""),
		want:   "outcome=success",
	},
	{
		name:   "methods in capitals",
		record: activity(annClaims+methodsClaim+`"PWD, MFA"`, ""),
		want:   "principal.mfa=yes",
	},
	{
		name:   "a prompt",
		record: entraSignIn("50076", ""),
		want:   "category=api; outcome=failure; error.denied=",
	},
	{
		name:   "a visitor",
		record: entraSignIn("0", `"homeTenantId":"t2","resourceTenantId":"t1","userType":"Guest"`),
		want:   "principal.type=Guest; cross_account=true",
	},
	{
		name:   "an application's sign-in",
		record: strings.Replace(entraSignIn("0", ""), "userPrincipalName", "servicePrincipalName", 1),
		want:   "category=api; principal.kind=workload",
	},
	{
		name:   "a sign-in from Graph",
		record: `{"id":"s1","createdDateTime":"2026-03-02T09:00:00Z","userId":"u1","status":{"errorCode":50126}}`,
		want:   "category=login; principal.id=u1",
	},
	{
		name: "a sign-in from Log Analytics",
		record: `{"TimeGenerated":"2026-03-02T09:00:00Z","Category":"SignInLogs","OperationName":"Sign-in activity",` +
			`"AADTenantId":"t1",` +
			`"ResultType":"50126","UserPrincipalName":"ann@example.com"}`,
		want: "account=t1; category=login; principal.kind=user",
	},
	{
		name:   "a directory change from Graph",
		record: directoryAudit(`{"user":{"id":"u1","userPrincipalName":"ann@example.com"}}`, ""),
		want: "service=entra; action=Delete user; object=old@example.com; outcome=success; principal.kind=user; " +
			"principal.mfa=unknown",
	},
	{
		name: "an exported change by an application",
		record: `{"time":"2026-03-02T09:00:00Z","category":"AuditLogs","operationName":"Delete user","tenantId":"t1",` +
			`"properties":` +
			directoryAudit(`{"app":{"servicePrincipalId":"p1","displayName":"Sync"}}`, `"result":"failure"`) + `}`,
		want: "account=t1; outcome=failure; principal.kind=workload; principal.name=Sync",
	},
	{
		name: "a blob read with a signature",
		record: `{"time":"2026-03-02T09:00:00Z","category":"StorageRead","operationName":"GetBlob","statusCode":403,` +
			`"callerIpAddress":"203.0.113.9:4431","identity":{"type":"SAS"}}`,
		want: "service=storage; error.denied=true; source.ip=203.0.113.9; principal.kind=unknown; " +
			"principal.type=SAS",
	},
	{
		name: "a blob read without a category",
		record: `{"time":"2026-03-02T09:00:00Z","operationName":"GetBlob",` +
			`"properties":{"metricResponseType":"Success"}}`,
		want: "service=storage; outcome=success",
	},
	{
		name: "a secret read",
		record: activity("", `"category":"AuditEvent","operationName":"SecretGet",`+
			`"resourceId":"/SUBSCRIPTIONS/S1/PROVIDERS/MICROSOFT.KEYVAULT/VAULTS/V",`+
			`"identity":{"claim":{`+annClaims+`}},"properties":{"id":"https://v.vault.azure.net/secrets/db/1",`+
			`"httpStatusCode":200}`),
		want: "service=keyvault; outcome=success; principal.kind=user",
	},
	{
		name:   "an identity's JSON is no name",
		record: activity("", `"identity":"{}"`),
		want:   "principal.kind=unknown; principal.name=",
	},
	{
		name: "a managed identity's sign-in",
		record: `{"createdDateTime":"2026-03-02T09:00:00Z","status":{"errorCode":0},"servicePrincipalId":"p1",` +
			`"managedIdentityType":"systemAssigned"}`,
		want: "principal.kind=workload; principal.type=ManagedIdentity",
	},
	{
		name: "a step that shows a second factor",
		record: entraSignIn("0", `"authenticationDetails":[`+passwordStep+
			`,{"succeeded":true,"authenticationStepResultDetail":"MFA completed in Azure AD"}]`),
		want: "principal.mfa=yes",
	},
}

func TestAzure(t *testing.T) { checkMappings(t, azureMappings) }

func allAzureMappings() []mapping {
	return slices.Concat(azureMappings, tableMappings(), powerShellMappings)
}

func FuzzAzure(f *testing.F) {
	seeds := allAzureMappings()
	for _, m := range allAzureMappings() {
		seeds = append(seeds, mapping{record: rewritten(f, m.record, asWazuhStores)})
	}
	fuzzMapper(f, seeds)
}

func TestAnAzureAuditRecordWithoutItsOperationIsRejectedNotSkipped(t *testing.T) {
	for _, category := range []string{"AuditLogs", "Administrative", "StorageRead"} {
		_, err := normalize.Parse([]byte(`{"time":"2026-03-02T09:00:00Z","resourceId":"/tenants/t1",` +
			`"category":"` + category + `"}`))
		if err == nil || !strings.Contains(err.Error(), "no operationName") {
			t.Errorf("%s: %v", category, err)
		}
	}
}
