package normalize_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/normalize"
)

const (
	flatDictionary = `"System.Collections.Generic.Dictionary` + "`" + `2[System.String,System.String]"`
	flatName       = `"Microsoft.Azure.Management.Monitor.Models.LocalizableString"`
	flatModel      = `"Microsoft.Graph.PowerShell.Models.MicrosoftGraphEntity"`
)

// activityCmdlet returns what Get-AzActivityLog gives. More replaces members.
func activityCmdlet(more string) string {
	return `{"Authorization":{"Action":"Microsoft.Web/sites/delete","Role":null,"Scope":"` + webID + `"},` +
		`"Claims":{"Content":{` + annClaims + methodsClaim + `"pwd"}},"Caller":"ann@example.com","Level":4,` +
		`"HttpRequest":{"ClientIpAddress":"203.0.113.9"},"Properties":{"Content":{}},"Category":"Administrative",` +
		`"EventDataId":"e1","EventTimestamp":"\/Date(1772442000000)\/","OperationName":"Delete Web App",` +
		`"Status":"Succeeded"` + further(more) + `}`
}

func auditCmdlet(initiatedBy, targets string) string {
	return `{"ActivityDateTime":"\/Date(1772442000000)\/","ActivityDisplayName":"Delete user","Id":"a1",` +
		`"Result":0,"InitiatedBy":` + initiatedBy + `,"TargetResources":` + targets + `,"AdditionalProperties":{}}`
}

var powerShellMappings = []mapping{
	{
		name:   "an operation under its display name",
		record: activityCmdlet(""),
		want: "action=Microsoft.Web/sites/delete; service=web; time=2026-03-02T09:00:00Z; outcome=success; " +
			"account=s1; object=shop; source.ip=203.0.113.9; principal.id=u1; principal.mfa=no",
	},
	{
		name: "localizable strings, and plain dictionaries",
		record: activityCmdlet(`"OperationName":{"Value":"Microsoft.Web/sites/write","LocalizedValue":"Update"},` +
			`"Status":{"Value":"Started","LocalizedValue":"Gestartet"},"Claims":{"amr":"mfa"}`),
		want: "action=Microsoft.Web/sites/write; outcome=unknown; principal.mfa=yes",
	},
	{
		name:   "a refusal in words",
		record: activityCmdlet(`"Status":"Failed","SubStatus":"Forbidden (HTTP Status Code: 403)"`),
		want:   "outcome=failure; error.code=Forbidden; error.denied=true",
	},
	{
		name: "an error among the properties",
		record: activityCmdlet(`"Status":"Failed",` +
			`"Properties":{"Content":{"statusMessage":"{\"error\":{\"code\":\"ScopeLocked\"}}"}}`),
		want: "error.code=ScopeLocked",
	},
	{
		name: "a policy's verdict is not the call that it judged",
		record: activityCmdlet(`"Category":"Policy","OperationName":"'audit' Policy action.",` +
			`"Properties":{"Content":{"message":"Microsoft.Authorization/policies/audit/action"}}`),
		want: "action=Microsoft.Authorization/policies/audit/action",
	},
	{
		name: "flattened claims and names",
		record: activityCmdlet(`"Claims":{"Content":` + flatDictionary + `},"OperationName":` + flatName + `,` +
			`"Category":` + flatName + `,"Status":"Failed","SubStatus":` + flatName),
		want: "action=Microsoft.Web/sites/delete; error.code=; principal.name=ann@example.com; principal.mfa=unknown",
	},
	{
		name:   "a flattened identity is no name",
		record: activity("", `"identity":"@{claims=; upn=ann@example.com}"`),
		want:   "principal.kind=unknown; principal.name=",
	},
	{
		name: "a sign-in with flattened steps",
		record: `{"Id":"s1","CreatedDateTime":"\/Date(1772442000000)\/","UserPrincipalName":"ann@example.com",` +
			`"IPAddress":"203.0.113.9","Status":{"ErrorCode":0},"AuthenticationDetails":[` + flatModel + `]}`,
		want: "category=login; outcome=success; source.ip=203.0.113.9; principal.mfa=unknown",
	},
	{
		name: "an application's change, with an empty user and flattened targets",
		record: auditCmdlet(`{"User":{"Id":null},"App":{"ServicePrincipalId":"p1","DisplayName":"Sync"}}`,
			`[`+flatModel+`]`),
		want: "outcome=success; principal.kind=workload; principal.name=Sync; object=; resources=",
	},
	{
		name:   "a list of one target as that target",
		record: auditCmdlet(`{"User":{"Id":"u1"}}`, `{"Type":"User","UserPrincipalName":"old@example.com"}`),
		want:   "principal.id=u1; object=old@example.com",
	},
	{
		name:   "a name that only looks flattened",
		record: auditCmdlet(`{"App":{"AppId":"p1","DisplayName":"System.Collections.Sync"}}`, `[]`),
		want:   "principal.name=System.Collections.Sync",
	},
}

func TestPowerShell(t *testing.T) { checkMappings(t, powerShellMappings) }

func TestARecordThatPowerShellCutOffSaysHowToExportIt(t *testing.T) {
	for _, record := range []string{
		auditCmdlet(flatModel, `[]`),
		auditCmdlet(`{"App":`+flatModel+`,"User":`+flatModel+`}`, `[]`),
		auditCmdlet(`{"app":null,"user":"@{id=u1; userPrincipalName=ann@example.com}"}`, `[]`),
		`{"CreatedDateTime":"2026-03-02T09:00:00Z","UserId":"u1","Status":` + flatModel + `}`,
		activityCmdlet(`"Authorization":{},"OperationName":` + flatName),
	} {
		if _, err := normalize.Parse([]byte(record)); err == nil || !strings.Contains(err.Error(), "-Depth 10") {
			t.Errorf("%s: %v", record, err)
		}
	}
}

func TestANoticeUnderItsDisplayNameIsSkipped(t *testing.T) {
	for _, category := range []string{"Policy", "Resource Health"} {
		record := activityCmdlet(`"Category":"` + category + `","OperationName":"Something was noticed"`)
		if _, err := normalize.Parse([]byte(record)); !errors.Is(err, normalize.ErrOtherLog) {
			t.Errorf("%s: %v", category, err)
		}
	}
}
