package normalize_test

import "testing"

func cts(user, more string) string {
	if more != "" {
		more = "," + more
	}
	return `{"trace_id":"t1","time":1772442000000,"service_type":"IAM","trace_name":"listUsers","trace_rating":"normal",` +
		`"trace_type":"ConsoleAction","resource_type":"user","resource_name":"old","user":` + user + more + `}`
}

func shortForm(name string) string {
	return `{"name":"` + name + `","id":"u1","domain":{"name":"acme","id":"a1"}}`
}

func agency(session, context string) string {
	return `{"type":"AssumedAgency","name":"acme/ops","account_id":"a1","invoked_by":["service.console"],"principal_urn":"sts::a1:assumed-agency:ops/` +
		session + `","session_context":{"attributes":{"created_at":"1772442000000","mfa_authenticated":"false"},` + context + `}}`
}

var huaweiMappings = []mapping{
	{"a console user", cts(`{"type":"User","name":"ann","principal_id":"u1","account_id":"a1","access_key_id":"HSTA"}`, ""),
		"cloud=huawei; service=iam; account=a1; object=old; console=true; time=2026-03-02T09:00:00Z; principal.kind=user; principal.mfa=unknown"},
	{"a long-term key", cts(`{"type":"User","name":"ann","access_key_id":"HPUA"}`, `"trace_type":"ApiCall"`), "principal.mfa=no"},
	{"root by its flag", cts(`{"type":"User","name":"ann","principal_is_root_user":"true"}`, ""), "principal.kind=root; principal.name=root"},
	{"root in the short form", cts(shortForm("acme"), ""), "principal.kind=root; principal.account_name=acme"},
	{"an agency in the short form", cts(shortForm("acme/ops"), ""), "principal.kind=assumed; principal.role=ops"},
	{"federation in the short form", cts(shortForm("idp/ann"), ""), "principal.kind=federated; principal.name=ann; principal.provider=idp"},
	{"the user as a string", cts(`"{\"name\":\"ann\",\"domain\":{\"id\":\"a1\"}}"`, ""), "principal.kind=user; principal.account=a1"},
	{"a user that is no JSON", cts(`"xxx"`, ""), "principal.kind=unknown"},
	{"the system", cts(`null`, `"trace_type":"SystemAction","domain_id":"a1"`), "principal.kind=service; account=a1"},
	{"the system through an agency", cts(shortForm("acme/op_service"), `"trace_type":"SystemAction"`), "principal.invoked_by=system"},
	{"an agency", cts(agency("null", `"assumed_by":{"principal_id":"b2"},"source_identity":"ann"`), ""),
		"principal.kind=assumed; principal.name=ops; principal.session=; principal.assumed_by=b2; principal.source_identity=ann; principal.invoked_by=; principal.mfa=no"},
	{"a service's agency", cts(agency("x", `"assumed_by":{"service_principal":"service.CTS"}`), ""), "principal.kind=service; principal.name=service.CTS; principal.mfa=not_applicable"},
	{"Identity Center", cts(agency("bo", `"assumed_by":{"service_principal":"service.IdentityCenter"}`), ""), "principal.kind=sso; principal.name=bo; principal.mfa=delegated"},
	{"an external user", cts(`{"type":"ExternalUser","name":"idp/bo"}`, ""), "principal.kind=federated; principal.name=bo; principal.mfa=delegated"},
	{"another tenant's resource", cts(shortForm("ann"), `"resource_account_id":"b2"`), "account=b2; cross_account=true"},
	{"an unprotected login", cts(shortForm("ann"), `"trace_name":"login","code":302,"message":"{\"login\":{\"login_protect\":{\"status\":\"off\"}}}"`), "category=login; outcome=success; principal.mfa=no"},
	{"a failure shows in its name", cts(`null`, `"trace_name":"loginfailed"`), "category=login; outcome=failure; principal.name=old"},
	{"the rating beats the code", cts(shortForm("ann"), `"trace_rating":"warning","code":200,"response":{"code":"VPC.0514"}`), "outcome=failure; error.code=VPC.0514"},
	{"a refusal", cts(shortForm("ann"), `"trace_rating":null,"code":"403"`), "outcome=failure; error.denied=true"},
	{"a grant", cts(shortForm("ann"), `"trace_name":"agencyAssume","request":"{\"agency_urn\":\"iam::b2:agency:ops\",\"agency_session_name\":\"s\"}"`),
		"category=assume; target.account=b2; target.urn=sts::b2:assumed-agency:ops/s"},
	{"milliseconds as text", cts(`null`, `"time":"1772442000123"`), "time=2026-03-02T09:00:00.123Z"},
	{"seconds", cts(`null`, `"time":1772442000`), "time=2026-03-02T09:00:00Z"},
	{"the year first", cts(`null`, `"time":"2026/03/02 17:00:00 GMT+08:00"`), "time=2026-03-02T09:00:00Z"},
	{"the month first", cts(`null`, `"time":"03/02/2026 17:00:00 GMT+08:00"`), "time=2026-03-02T09:00:00Z"},
	{"the month by name", cts(`null`, `"time":"Mar 2, 2026 06:00:00 GMT-03:00"`), "time=2026-03-02T09:00:00Z"},
}

func TestCTS(t *testing.T) { checkMappings(t, huaweiMappings) }

func FuzzCTS(f *testing.F) { fuzzMapper(f, huaweiMappings) }
