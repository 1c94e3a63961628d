package normalize_test

import "testing"

func cts(user, more string) string {
	return `{"trace_id":"t1","time":1772442000000,"service_type":"IAM","trace_name":"listUsers",` +
		`"trace_rating":"normal",` +
		`"trace_type":"ConsoleAction","resource_type":"user","resource_name":"old","user":` + user + further(more) + `}`
}

func shortForm(name string) string {
	return `{"name":"` + name + `","id":"u1","domain":{"name":"acme","id":"a1"}}`
}

func agency(session, context string) string {
	return `{"type":"AssumedAgency","name":"acme/ops","account_id":"a1","invoked_by":["service.console"],` +
		`"principal_urn":"sts::a1:assumed-agency:ops/` +
		session + `","session_context":{"attributes":{"created_at":"1772442000000",` +
		`"mfa_authenticated":"false"},` + context + `}}`
}

var huaweiMappings = []mapping{
	{
		name:   "a console user",
		record: cts(`{"type":"User","name":"ann","principal_id":"u1","account_id":"a1","access_key_id":"HSTA"}`, ""),
		want: "cloud=huawei; service=iam; account=a1; object=old; console=true; time=2026-03-02T09:00:00Z; " +
			"principal.kind=user; principal.mfa=unknown",
	},
	{
		name:   "a long-term key",
		record: cts(`{"type":"User","name":"ann","access_key_id":"HPUA"}`, `"trace_type":"ApiCall"`),
		want:   "principal.mfa=no",
	},
	{
		name:   "root by its flag",
		record: cts(`{"type":"User","name":"ann","principal_is_root_user":"true"}`, ""),
		want:   "principal.kind=root; principal.name=root",
	},
	{
		name:   "root in the short form",
		record: cts(shortForm("acme"), ""),
		want:   "principal.kind=root; principal.account_name=acme",
	},
	{
		name:   "an agency in the short form",
		record: cts(shortForm("acme/ops"), ""),
		want:   "principal.kind=assumed; principal.role=ops",
	},
	{
		name:   "federation in the short form",
		record: cts(shortForm("idp/ann"), ""),
		want:   "principal.kind=federated; principal.name=ann; principal.provider=idp",
	},
	{
		name:   "the user as a string",
		record: cts(`"{\"name\":\"ann\",\"domain\":{\"id\":\"a1\"}}"`, ""),
		want:   "principal.kind=user; principal.account=a1",
	},
	{
		name:   "a user that is no JSON",
		record: cts(`"xxx"`, ""),
		want:   "principal.kind=unknown",
	},
	{
		name:   "the system",
		record: cts(`null`, `"trace_type":"SystemAction","domain_id":"a1"`),
		want:   "principal.kind=service; account=a1",
	},
	{
		name:   "the system through an agency",
		record: cts(shortForm("acme/op_service"), `"trace_type":"SystemAction"`),
		want:   "principal.invoked_by=system",
	},
	{
		name:   "an agency",
		record: cts(agency("null", `"assumed_by":{"principal_id":"b2"},"source_identity":"ann"`), ""),
		want: "principal.kind=assumed; principal.name=ops; principal.session=; principal.assumed_by=b2; " +
			"principal.source_identity=ann; principal.invoked_by=; principal.mfa=no",
	},
	{
		name:   "a service's agency",
		record: cts(agency("x", `"assumed_by":{"service_principal":"service.CTS"}`), ""),
		want:   "principal.kind=service; principal.name=service.CTS; principal.mfa=not_applicable",
	},
	{
		name:   "Identity Center",
		record: cts(agency("bo", `"assumed_by":{"service_principal":"service.IdentityCenter"}`), ""),
		want:   "principal.kind=sso; principal.name=bo; principal.mfa=delegated",
	},
	{
		name:   "an external user",
		record: cts(`{"type":"ExternalUser","name":"idp/bo"}`, ""),
		want:   "principal.kind=federated; principal.name=bo; principal.mfa=delegated",
	},
	{
		name:   "another tenant's resource",
		record: cts(shortForm("ann"), `"resource_account_id":"b2"`),
		want:   "account=b2; cross_account=true",
	},
	{
		name: "an unprotected login",
		record: cts(shortForm("ann"), `"trace_name":"login","code":302,`+
			`"message":"{\"login\":{\"login_protect\":{\"status\":\"off\"}}}"`),
		want: "category=login; outcome=success; principal.mfa=no",
	},
	{
		name:   "a failure shows in its name",
		record: cts(`null`, `"trace_name":"loginfailed"`),
		want:   "category=login; outcome=failure; principal.name=old",
	},
	{
		name:   "the rating beats the code",
		record: cts(shortForm("ann"), `"trace_rating":"warning","code":200,"response":{"code":"VPC.0514"}`),
		want:   "outcome=failure; error.code=VPC.0514",
	},
	{
		name:   "a refusal",
		record: cts(shortForm("ann"), `"trace_rating":null,"code":"403"`),
		want:   "outcome=failure; error.denied=true",
	},
	{
		name: "a grant",
		record: cts(shortForm("ann"), `"trace_name":"agencyAssume",`+
			`"request":"{\"agency_urn\":\"iam::b2:agency:ops\",\"agency_session_name\":\"s\"}"`),
		want: "category=assume; target.account=b2; target.urn=sts::b2:assumed-agency:ops/s",
	},
	{
		name:   "milliseconds as text",
		record: cts(`null`, `"time":"1772442000123"`),
		want:   "time=2026-03-02T09:00:00.123Z",
	},
	{
		name:   "seconds",
		record: cts(`null`, `"time":1772442000`),
		want:   "time=2026-03-02T09:00:00Z",
	},
	{
		name:   "the year first",
		record: cts(`null`, `"time":"2026/03/02 17:00:00 GMT+08:00"`),
		want:   "time=2026-03-02T09:00:00Z",
	},
	{
		name:   "the month first",
		record: cts(`null`, `"time":"03/02/2026 17:00:00 GMT+08:00"`),
		want:   "time=2026-03-02T09:00:00Z",
	},
	{
		name:   "the month by name",
		record: cts(`null`, `"time":"Mar 2, 2026 06:00:00 GMT-03:00"`),
		want:   "time=2026-03-02T09:00:00Z",
	},
	{
		name:   "a call through a service",
		record: cts(`{"type":"User","name":"ann","invoked_by":["service.RFS"]}`, ""),
		want:   "principal.kind=user; principal.invoked_by=service.RFS",
	},
	{
		name:   "a nested error",
		record: cts(shortForm("ann"), `"code":400,"response":{"error":{"code":"IAM.1","message":"no"}}`),
		want:   "outcome=failure; error.code=IAM.1; error.message=no",
	},
}

func TestCTS(t *testing.T) { checkMappings(t, huaweiMappings) }

func FuzzCTS(f *testing.F) { fuzzMapper(f, huaweiMappings) }
