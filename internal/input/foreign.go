package input

import (
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// A sign is a member by which the JSON of another system is known.
type sign struct {
	path   string // the names that lead to it, with "/" between them
	prefix string // if set, its value must start with this
}

func (s sign) isOn(v jsonindex.Value) bool {
	for name := range strings.SplitSeq(s.path, "/") {
		v = v.Get(name)
		if v.Kind() == jsonindex.Array && !strings.HasSuffix(s.path, name) {
			v = firstItem(v)
		}
	}
	return v.Exists() && strings.HasPrefix(v.Text(), s.prefix)
}

func firstItem(list jsonindex.Value) jsonindex.Value {
	for item := range list.Items() {
		return item
	}
	return jsonindex.Value{}
}

const (
	leaveOut       = ", which is not supported; scan only the audit logs of AWS, Huawei Cloud, Google Cloud and Azure"
	scanCloudTrail = ", not an audit record; scan the account's CloudTrail logs"

	tencentCause     = "this is Tencent Cloud's CloudAudit" + leaveOut
	alibabaCause     = "this is Alibaba Cloud's ActionTrail" + leaveOut
	oracleCause      = "this is Oracle Cloud's audit log" + leaveOut
	guardDutyCause   = "this is a GuardDuty finding" + scanCloudTrail
	securityHubCause = "this is a Security Hub finding" + scanCloudTrail
	gitHubCause      = "this is GitHub's audit log" + leaveOut
)

// foreignLogs lists the JSON of other systems that people mistake for a cloud's audit log.
// An entry needs all its signs.
var foreignLogs = [...]struct {
	signs []sign
	cause string
}{
	{signs: []sign{{path: "CloudAuditEvent"}}, cause: tencentCause},
	{signs: []sign{{path: "Response/Events/CloudAuditEvent"}}, cause: tencentCause},
	{signs: []sign{{path: "acsRegion"}}, cause: alibabaCause},
	{signs: []sign{{path: "__topic__", prefix: "actiontrail"}}, cause: alibabaCause},
	{signs: []sign{{path: "eventType", prefix: "com.oraclecloud."}}, cause: oracleCause},
	{signs: []sign{{path: "event-type", prefix: "com.oraclecloud."}}, cause: oracleCause},
	{signs: []sign{{path: "type", prefix: "com.oraclecloud."}}, cause: oracleCause},
	{signs: []sign{{path: "apiVersion", prefix: "audit.k8s.io/"}}, cause: "this is a Kubernetes audit log" + leaveOut},
	{signs: []sign{{path: "auditID"}, {path: "requestURI"}}, cause: "this is a Kubernetes audit log" + leaveOut},
	{
		signs: []sign{{path: "published"}, {path: "eventType"}, {path: "actor"}},
		cause: "this is Okta's System Log" + leaveOut,
	},
	{signs: []sign{{path: "_document_id"}, {path: "action"}}, cause: gitHubCause},
	{signs: []sign{{path: "action"}, {path: "actor"}, {path: "org"}}, cause: gitHubCause},
	{signs: []sign{{path: "service/serviceName", prefix: "guardduty"}}, cause: guardDutyCause},
	{signs: []sign{{path: "Service/ServiceName", prefix: "guardduty"}}, cause: guardDutyCause},
	{signs: []sign{{path: "Findings/Service/ServiceName", prefix: "guardduty"}}, cause: guardDutyCause},
	{signs: []sign{{path: "ProductArn"}, {path: "GeneratorId"}}, cause: securityHubCause},
	{signs: []sign{{path: "Findings/ProductArn"}}, cause: securityHubCause},
	{signs: []sign{{path: "findings/ProductArn"}}, cause: securityHubCause},
	{signs: []sign{{path: "configurationItems"}}, cause: "this is an AWS Config snapshot or history" + scanCloudTrail},
	{
		signs: []sign{{path: "type", prefix: "ERROR"}, {path: "text"}},
		cause: "Splunk says that the search had an error, so its results may be incomplete; export them again",
	},
}

// refusal says why v cannot be used, if it is a known export or another system's log.
func refusal(v jsonindex.Value) (cause string, refused bool) {
	if cause, refused := refusedExport(v); refused {
		return cause, true
	}
	return foreignLog(v)
}

func foreignLog(v jsonindex.Value) (cause string, isForeign bool) {
	for _, log := range foreignLogs {
		lacksSign := slices.ContainsFunc(log.signs, func(s sign) bool { return !s.isOn(v) })
		if !lacksSign {
			return log.cause, true
		}
	}
	return "", false
}

const (
	azurePortalCause = "the Azure portal's CSV of the activity log has no address, claims or request; " +
		"export JSON with az monitor activity-log list, or with a diagnostic setting"
	entraPortalCause = "the Entra portal's CSV is not supported, as it leaves out and renames fields; " +
		"choose Download JSON in the portal"
	logAnalyticsCause = "the portal's CSV of a Log Analytics or Sentinel query is not supported, as its dates " +
		"depend on the browser's language; export JSON with az monitor log-analytics query"
	microsoft365Cause = "this is the CSV of Microsoft 365's audit log, which is not supported; " +
		"for sign-ins and directory changes, download Entra's logs as JSON"
	googleConsoleCause = "the Google Cloud console's CSV is not supported, as it flattens the entries; " +
		"download them as JSON, or use gcloud logging read --format json"
	consoleCause = "the console's CSV export has no identity or MFA fields; download the events as JSON"
)

// refusedTables lists the CSV exports that cannot be used, by columns in lower case. The first that fits counts.
var refusedTables = [...]struct {
	columns []string
	cause   string
}{
	{columns: []string{"auditdata"}, cause: microsoft365Cause},
	{columns: []string{"event initiated by"}, cause: azurePortalCause},
	{columns: []string{"correlation id", "operation name"}, cause: azurePortalCause},
	{columns: []string{"date (utc)", "request id"}, cause: entraPortalCause},
	{columns: []string{"date (utc)", "correlationid"}, cause: entraPortalCause},
	{columns: []string{"sign-in error code"}, cause: entraPortalCause},
	{columns: []string{"actoruserprincipalname"}, cause: entraPortalCause},
	{columns: []string{"timegenerated"}, cause: logAnalyticsCause},
	{columns: []string{"protopayload.methodname"}, cause: googleConsoleCause},
	{columns: []string{"insertid", "logname"}, cause: googleConsoleCause},
	{columns: []string{"useridentity"}, cause: athenaCause},
	{columns: []string{"event name"}, cause: consoleCause},
	{columns: []string{"trace name"}, cause: consoleCause},
	{columns: []string{"_time"}, cause: "this Splunk export has no _raw column; export the raw events"},
}

// refusedTable says why a table cannot be used, if its header is that of a known export.
func refusedTable(header []string) (cause string, refused bool) {
	for _, export := range refusedTables {
		lacksColumn := slices.ContainsFunc(export.columns, func(name string) bool {
			return !slices.Contains(header, name)
		})
		if !lacksColumn {
			return export.cause, true
		}
	}
	return "", false
}
