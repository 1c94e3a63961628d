package normalize_test

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/internal/secret"
	"github.com/tracewarden/tracewarden/normalize"
)

// ocsfRow returns a row of Security Lake. The members, which may repeat its own, come last.
func ocsfRow(version, members string) string {
	return `{"class_uid":3005,"time":1772442000000,"api":{"operation":"Do","service":{"name":"ec2.amazonaws.com"}},` +
		`"metadata":{"version":"` + version + `","product":{"name":"CloudTrail"}},` + members + `}`
}

func flatRow(unmapped string) string { return ocsfRow("1.0.0-rc.2", `"unmapped":`+unmapped) }

func tableRow(columns string) string {
	return `{"AwsEventId":"e","TimeGenerated":"2026-03-02T09:00:00Z","EventSource":"iam.amazonaws.com",` +
		`"EventName":"DeleteUser","RequestParameters":"",` + columns + `}`
}

func parseRow(t *testing.T, row string) normalize.Event {
	t.Helper()
	e, err := normalize.Parse([]byte(row))
	if err != nil {
		t.Fatalf("%s: %v", row, err)
	}
	return e
}

var flattenedRequests = []struct{ name, unmapped, request, unavailable string }{
	{
		name: "types come back, but not to names and account ids",
		unmapped: `{"requestParameters.enable":"false","requestParameters.port":"22",` +
			`"requestParameters.userName":"true","requestParameters.principal":"111111111111",` +
			`"requestParameters.pin":"007"}`,
		request: `{"enable":false,"port":22,"userName":"true","principal":"111111111111","pin":"007"}`,
	},
	{
		name: "lists are split",
		unmapped: `{"requestParameters.ids[]":"a,b","requestParameters.tags[].key":"k,l",` +
			`"requestParameters.tags[].value":"1,"}`,
		request: `{"ids":["a","b"],"tags":[{"key":"k","value":"1"},{"key":"l","value":""}]}`,
	},
	{
		name:     "a comma before a space parts nothing, and tags are text",
		unmapped: `{"requestParameters.days[]":"Mar 2, 2026,Mar 3, 2026","requestParameters.tags.team":"7"}`,
		request:  `{"days":["Mar 2, 2026","Mar 3, 2026"],"tags":{"team":"7"}}`,
	},
	{
		name:     "one item keeps its own list",
		unmapped: `{"requestParameters.rules[].port":"22","requestParameters.rules[].ranges[].ip":"a,b"}`,
		request:  `{"rules":[{"port":22,"ranges":[{"ip":"a"},{"ip":"b"}]}]}`,
	},
	{
		name:        "the lists of several items cannot be told apart",
		unmapped:    `{"requestParameters.rules[].port":"22,443","requestParameters.rules[].ranges[].ip":"a,b"}`,
		request:     `{"rules":[{"port":22},{"port":443}]}`,
		unavailable: "request.rules.ranges",
	},
	{
		name:        "nor can items with different members",
		unmapped:    `{"requestParameters.rules[].port":"22","requestParameters.rules[].kind":"tcp,all"}`,
		request:     `{}`,
		unavailable: "request.rules",
	},
	{name: "a map as pairs", unmapped: `[["requestParameters.a","b"]]`, request: `{"a":"b"}`},
	{name: "a map as entries", unmapped: `[{"key":"requestParameters.a","value":"b"}]`, request: `{"a":"b"}`},
	{name: "a map as text", unmapped: `"{\"requestParameters.a\":\"b\"}"`, request: `{"a":"b"}`},
	{name: "a nested map", unmapped: `{"requestParameters":{"a":[1]}}`, request: `{"a":[1]}`},
}

func TestFlattenedRequestsAreRebuiltOrSaidToBeLost(t *testing.T) {
	for _, test := range flattenedRequests {
		e := parseRow(t, flatRow(test.unmapped))
		if e.Request != test.request || strings.Join(e.Unavailable, " ") != test.unavailable {
			t.Errorf("%s: got %s without %q", test.name, e.Request, e.Unavailable)
		}
	}
}

func TestAnExportClaimsNoMoreOfACallerThanItShows(t *testing.T) {
	const user = `"UserIdentityType":"IAMUser","UserIdentityUserName":"ann",`
	const session = `"SessionCreationDate":"2026-03-02T08:00:00Z","SessionMfaAuthenticated":`
	const root = `"UserIdentityType":"Root",`
	const lakeSession = `"actor":{"user":{"type":"AssumedRole"},"session":{"is_mfa":false}}`
	for _, test := range []struct{ row, caller, lacks, has string }{
		{row: tableRow(user + `"SessionMfaAuthenticated":null`), caller: "user person no", has: "console"},
		{
			row:    tableRow(user + `"SessionMfaAuthenticated":"None","SessionCreationDate":"None"`),
			caller: "user person no",
		},
		{row: tableRow(user + `"UserIdentityAccessKeyId":"AKIA1"`), caller: "user person no", has: "principal.mfa"},
		{row: tableRow(user + `"UserAgent":"x"`), caller: "user person unknown", lacks: "principal.mfa"},
		{row: tableRow(user + session + `"True"`), caller: "user person yes", lacks: "console"},
		{
			row:    tableRow(user + `"UserIdentityAccessKeyId":"ASIA1","SessionMfaAuthenticated":null`),
			caller: "user person unknown",
		},
		{
			row:    tableRow(`"UserIdentityType":"AssumedRole",` + session + `false`),
			caller: "assumed unknown no",
			lacks:  "principal.source_identity",
		},
		{
			row:    tableRow(`"UserIdentityType":"AssumedRole","EC2RoleDelivery":"2.0",` + session + `false`),
			caller: "workload machine not_applicable",
			has:    "principal.holder",
		},
		{row: tableRow(root + session + `false`), caller: "root unknown no", lacks: "principal.role"},
		{row: tableRow(root + session + `true`), caller: "root person yes", has: "principal.role"},
		{
			row:    tableRow(`"UserIdentityType":"WebIdentityUser"`),
			caller: "federated unknown delegated",
			lacks:  "principal.provider",
		},
		{row: ocsfRow("1.1.0", lakeSession), caller: "assumed unknown no", lacks: "principal.source_identity"},
		{
			row:    ocsfRow("1.1.0", lakeSession+`,"unmapped":{"userIdentity.sessionContext.sourceIdentity":"ann"}`),
			caller: "assumed unknown no",
			has:    "principal.source_identity",
		},
	} {
		e := parseRow(t, test.row)
		p := e.Principal
		caller := strings.Join([]string{string(p.Kind), string(p.Behind), string(p.MFA)}, " ")
		saysLack := test.lacks == "" || slices.Contains(e.Unavailable, test.lacks)
		if caller != test.caller || !saysLack || slices.Contains(e.Unavailable, test.has) {
			t.Errorf("%s\n got %s without %q, want %+v", test.row, caller, e.Unavailable, test)
		}
	}
}

func TestARequestThatWasCutShortIsUnavailable(t *testing.T) {
	e := parseRow(t, tableRow(`"RequestParameters":"{\"userName\":\"an"`))
	if e.Request != "" || !slices.Contains(e.Unavailable, "request") {
		t.Errorf("got %q without %q", e.Request, e.Unavailable)
	}
}

func TestFlattenedSecretsCanBeMasked(t *testing.T) {
	e := parseRow(t, flatRow(`{"responseElements.credentials.sessionToken":"hunter2",`+
		`"responseElements.set[].credentials.sessionToken":"hunter2,hunter2","requestParameters.password":"1234567"}`))
	if masked := secret.Redact(e.Raw); strings.Count(masked, secret.Mask) != 4 {
		t.Errorf("masked as %s", masked)
	}
}

func TestRowsThatGiveNoEvent(t *testing.T) {
	manyItems := `{"a[].` + strings.Repeat("n", 1<<20) + `":"` + strings.Repeat(",", 1<<20) + `"}`
	for _, test := range []struct{ row, cause string }{
		{row: flatRow(`"{eventType=AwsApiCall}"`), cause: "unmapped is not a map"},
		{row: flatRow(manyItems), cause: "larger than 16 MiB"},
		{row: ocsfRow("1.0.0", `"a":1`), cause: `version "1.0.0" is not supported`},
		{row: `{"Type":"AWSCloudTrail","TimeGenerated":"2026-03-02T09:00:00Z"}`, cause: "export all columns"},
	} {
		if _, err := normalize.Parse([]byte(test.row)); err == nil || !strings.Contains(err.Error(), test.cause) {
			t.Errorf("%.200s: got %v, want %s", test.row, err, test.cause)
		}
	}
	flow := `{"class_uid":4001,"metadata":{"product":{"name":"Amazon VPC","vendor_name":"AWS"}}}`
	if _, err := normalize.Parse([]byte(flow)); !errors.Is(err, normalize.ErrOtherLog) {
		t.Errorf("a flow log: got %v", err)
	}
}

// FuzzExports checks that whatever is rebuilt is a record that gives the same call by itself.
func FuzzExports(f *testing.F) {
	for _, test := range flattenedRequests {
		f.Add(flatRow(test.unmapped))
	}
	f.Add(ocsfRow("1.1.0", `"actor":{"user":{"type":"IdentityCenterUser","uid_alt":"u"},"idp":{"uid":"s"}},`+
		`"resources":[{"uid":"arn"}],"is_mfa":true`))
	f.Add(tableRow(`"UserIdentityType":"SAMLUser","ResponseElements":"{\"nameQualifier\":\"q\"}","ReadOnly":true`))
	f.Fuzz(func(t *testing.T, row string) {
		e, err := normalize.Parse([]byte(row))
		if err != nil || strings.Contains(row, e.Raw) {
			return
		}
		again, err := normalize.Parse([]byte(e.Raw))
		if err != nil || !json.Valid([]byte(e.Raw)) || again.Action != e.Action || again.Request != e.Request {
			t.Errorf("rebuilt as %s: %v", e.Raw, err)
		}
	})
}
