package normalize_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/normalize"
)

const (
	vaultID   = "/subscriptions/s1/resourcegroups/g/providers/microsoft.keyvault/vaults/v"
	storageID = "/subscriptions/s1/resourcegroups/g/providers/microsoft.storage/storageaccounts/files"
	lakeID    = "/subscriptions/s1/resourcegroups/g/providers/microsoft.synapse/workspaces/w"
	webID     = "/subscriptions/s1/resourcegroups/g/providers/microsoft.web/sites/shop"
	secretURL = "https://v.vault.azure.net/secrets/db/1"
	annIssuer = "https://sts.windows.net/t1/"

	vaultClaims  = `{"claim":{` + annClaims + methodsClaim + `"pwd","appid":"app1"}}`
	vaultColumns = `"identity_claim_http_schemas_xmlsoap_org_ws_2005_05_identity_claims_upn_s":"Ann@example.com",` +
		`"identity_claim_upn_s":"","identity_claim_oid_g":"","identity_claim_xms_mirid_s":"",` +
		`"identity_claim_http_schemas_microsoft_com_identity_claims_objectidentifier_g":"u1",` +
		`"identity_claim_http_schemas_microsoft_com_identity_claims_tenantid_g":"t1",` +
		`"identity_claim_http_schemas_microsoft_com_claims_authnmethodsreferences_s":"pwd",` +
		`"identity_claim_appid_g":"app1"`
)

// row returns a row of a Log Analytics table.
func row(table, columns string) string {
	return `{"TenantId":"workspace","TimeGenerated":"2026-03-02T09:00:00Z","Type":"` + table + `",` + columns + `}`
}

func exported(members string) string { return `{"time":"2026-03-02T09:00:00Z",` + members + `}` }

// vaultRead and blobRead return the members that an export and a row share, if in different case.
func vaultRead(signature string) string {
	return `"OperationName":"SecretGet","ResultType":"Success","ResultSignature":"` + signature + `",` +
		`"CorrelationId":"c1","CallerIPAddress":"203.0.113.9"`
}

func blobRead(status string) string {
	return `"Category":"StorageRead","OperationName":"GetBlob","StatusCode":"` + status + `","StatusText":"Why",` +
		`"Location":"westeurope","CorrelationId":"c1","CallerIpAddress":"203.0.113.9:4431",` +
		`"Uri":"https://files.blob.core.windows.net:443/box/a%20b?sig=XXXXX"`
}

func exportedVaultRead(signature, status, identity string) string {
	return exported(vaultRead(signature) + `,"category":"AuditEvent","resourceId":"` + vaultID + `",` +
		`"identity":` + identity + `,"properties":{"id":"` + secretURL + `","clientInfo":"cli",` +
		`"httpStatusCode":` + status + `}`)
}

func diagnosticsVaultRead(signature, columns string) string {
	return row("AzureDiagnostics", vaultRead(signature)+`,"Category":"AuditEvent","ResourceId":"`+vaultID+`",`+
		`"ResourceProvider":"MICROSOFT.KEYVAULT","id_s":"`+secretURL+`","clientInfo_s":"cli",`+columns)
}

func exportedBlobRead(status, identity string) string {
	return exported(blobRead(status) + `,"resourceId":"` + storageID + `","identity":` + identity + `,` +
		`"properties":{"accountName":"files","objectKey":"/files/box/a b","userAgentHeader":"azcopy"}`)
}

func storageRow(table, status, columns string) string {
	return row(table, blobRead(status)+`,"_ResourceId":"`+storageID+`","AccountName":"files",`+
		`"UserAgentHeader":"azcopy",`+columns)
}

// A copiedRecord is the record that diagnostic settings export, and the same operation in other forms.
type copiedRecord struct {
	mapping
	copies []string
}

var tableRecords = []copiedRecord{
	{
		mapping: mapping{
			name:   "a person reads a secret",
			record: exportedVaultRead("OK", "200", vaultClaims),
			want: "service=keyvault; action=SecretGet; outcome=success; object=" + secretURL + "; account=s1; " +
				"tenant=; principal.name=ann@example.com; principal.id=u1; principal.mfa=no; source.user_agent=cli",
		},
		copies: []string{
			diagnosticsVaultRead("OK", `"httpStatusCode_d":200.0,`+vaultColumns),
			diagnosticsVaultRead("OK", `"httpStatusCode_d":"None","AdditionalFields":{`+vaultColumns+`}`),
			row("AZKVAuditLogs", vaultRead("OK")+`,"_ResourceId":"`+vaultID+`","Id":"`+secretURL+`",`+
				`"RequestUri":"`+secretURL+`?api-version=7.4","ClientInfo":"cli","HttpStatusCode":200,`+
				`"Properties":null,"Identity":`+vaultClaims),
		},
	},
	{
		mapping: mapping{
			name:   "a managed identity is refused a secret",
			record: exportedVaultRead("Forbidden", "403", `{"claim":{"oid":"p1","xms_mirid":"`+webID+`"}}`),
			want:   "outcome=failure; error.denied=true; principal.type=ManagedIdentity; principal.name=shop",
		},
		copies: []string{
			diagnosticsVaultRead("Forbidden",
				`"httpStatusCode_d":403,"identity_claim_oid_g":"p1","identity_claim_xms_mirid_s":"`+webID+`"`),
			diagnosticsVaultRead("Forbidden", `"identity_claim_oid_g":"p1","identity_claim_xms_mirid_s":"`+webID+`"`),
		},
	},
	{
		mapping: mapping{
			name: "a person reads a blob",
			record: exportedBlobRead("200", `{"type":"OAuth","requester":{"appId":"app1","objectId":"u1",`+
				`"tokenIssuer":"`+annIssuer+`","upn":"ann@example.com"}}`),
			want: "service=storage; object=/files/box/a b; principal.name=ann@example.com; principal.account=t1",
		},
		copies: []string{
			storageRow("StorageBlobLogs", "200", `"ObjectKey":"/files/box/a b","AuthenticationType":"OAuth",`+
				`"RequesterAppId":"app1","RequesterObjectId":"u1","RequesterTenantId":"t1",`+
				`"RequesterTokenIssuer":"`+annIssuer+`","RequesterUpn":"ann@example.com"`),
		},
	},
	{
		mapping: mapping{
			name:   "a signature is refused",
			record: exportedBlobRead("403", `{"type":"SAS"}`),
			want:   "error.denied=true; error.message=Why; principal.kind=unknown; principal.type=SAS",
		},
		copies: []string{
			storageRow("StorageFileLogs", "403", `"AuthenticationType":"SAS","RequesterUpn":""`),
			storageRow("StorageQueueLogs", "403", `"AuthenticationType":"SAS"`),
			storageRow("StorageTableLogs", "403", `"AuthenticationType":"SAS"`),
		},
	},
	{
		mapping: mapping{
			name:   "anyone reads a blob",
			record: exportedBlobRead("200", `{"type":"Anonymous"}`),
			want:   "principal.kind=anonymous",
		},
		copies: []string{storageRow("StorageBlobLogs", "200", `"AuthenticationType":"Anonymous"`)},
	},
	{
		mapping: mapping{
			name: "another resource's audit log shows a token",
			record: exported(`"category":"AuditLogs","operationName":"Read","resultType":"Succeeded",` +
				`"resourceId":"` + lakeID + `","identity":` + vaultClaims),
			want: "service=synapse; action=Read; outcome=success; principal.name=ann@example.com",
		},
		copies: []string{
			row("AzureDiagnostics", `"Category":"AuditLogs","OperationName":"Read","ResultType":"Succeeded",`+
				`"ResourceId":"`+lakeID+`",`+vaultColumns),
		},
	},
	{
		mapping: mapping{
			name: "a change to a resource",
			record: exported(`"category":"Administrative","operationName":"MICROSOFT.WEB/SITES/WRITE",` +
				`"resultType":"Start","resourceId":"` + webID + `","correlationId":"c1",` +
				`"callerIpAddress":"203.0.113.9","identity":{"claims":{` + annClaims + methodsClaim + `"pwd"}},` +
				`"properties":{"requestbody":"{\"Kind\":\"app\"}"}`),
			want: "service=web; outcome=unknown; principal.mfa=no",
		},
		copies: []string{
			row("AzureActivity", `"CategoryValue":"Administrative","OperationNameValue":"MICROSOFT.WEB/SITES/WRITE",`+
				`"OperationName":"","ActivityStatusValue":"Start","ResourceId":"","_ResourceId":"`+webID+`",`+
				`"CorrelationId":"c1","HTTPRequest":{"clientIpAddress":"203.0.113.9"},"Claims_d":null,`+
				`"Claims":{`+annClaims+methodsClaim+`"pwd"},"Properties_d":{"requestbody":"{\"Kind\":\"app\"}"}`),
		},
	},
	{
		mapping: mapping{
			name:   "a sign-in",
			record: entraSignIn("0", `"isInteractive":true,"authenticationDetails":[`+passwordStep+`]`),
			want:   "category=login; shared_id=s1; principal.mfa=no",
		},
		copies: []string{
			row("SigninLogs", `"Id":"s1","AADTenantId":"t1","OperationName":"Sign-in activity","ResultType":"0",`+
				`"UserPrincipalName":"ann@example.com","IsInteractive":true,"Status":{"errorCode":0},`+
				`"AuthenticationDetails":[`+passwordStep+`]`),
		},
	},
	{
		mapping: mapping{
			name:   "a renewal",
			record: entraSignIn("0", `"isInteractive":false`),
			want:   "category=api",
		},
		copies: []string{
			row("AADNonInteractiveUserSignInLogs", `"Id":"s1","AADTenantId":"t1","ResultType":"0",`+
				`"Category":"NonInteractiveUserSignInLogs","UserPrincipalName":"ann@example.com"`),
		},
	},
	{
		mapping: mapping{
			name: "a role is given",
			record: exported(`"category":"AuditLogs","operationName":"Add member to role","tenantId":"t1",` +
				`"resourceId":"/tenants/t1/providers/Microsoft.aadiam","properties":{` + roleGrant + `}`),
			want: "service=entra; object=bob@example.com; principal.name=ann@example.com; source.ip=203.0.113.9",
		},
		copies: []string{
			row("AuditLogs", `"Category":"RoleManagement","OperationName":"Add member to role","AADTenantId":"t1",`+
				roleGrant),
			row("Case7_SRCH", `"OperationName":"Add member to role","AADTenantId":"t1",`+roleGrant),
		},
	},
}

const roleGrant = `"id":"a1","result":"success","initiatedBy":{"app":null,"user":{"id":"u1","homeTenantId":null,` +
	`"userPrincipalName":"ann@example.com","ipAddress":"203.0.113.9"}},"targetResources":[{"type":"User","id":"u2",` +
	`"userPrincipalName":"bob@example.com","modifiedProperties":[{"displayName":"Role.DisplayName",` +
	`"newValue":"\"Global Administrator\""},{"displayName":"Role.ObjectID","newValue":null}]}]`

// tableMappings returns each record of tableRecords, and each of its copies.
func tableMappings() []mapping {
	var mappings []mapping
	for _, r := range tableRecords {
		mappings = append(mappings, r.mapping)
		for _, record := range r.copies {
			mappings = append(mappings, mapping{name: r.name + " as a row", record: record, want: r.want})
		}
	}
	return mappings
}

func TestLogAnalyticsRows(t *testing.T) { checkMappings(t, tableMappings()) }

func TestARowGivesTheEventOfTheExportedRecord(t *testing.T) {
	for _, r := range tableRecords {
		t.Run(r.name, func(t *testing.T) {
			for _, record := range r.copies {
				checkSameEvent(t, r.record, record)
				checkSameEvent(t, r.record, rewritten(t, record, withColumnsAsText))
				checkSameEvent(t, r.record, rewritten(t, record, asTheCLIPrints))
				checkSameEvent(t, r.record, rewritten(t, record, withoutTableName))
			}
		})
	}
}

func TestOtherTablesAndMicrosoft365AreRefusedByName(t *testing.T) {
	const unified = `{"CreationTime":"2026-03-02T09:00:00","Operation":"UserLoginFailed","OrganizationId":"t1",` +
		`"RecordType":15,"Workload":"AzureActiveDirectory","UserId":"ann@example.com"}`
	const fileRead = `{"CreationTime":"2026-03-02T09:00:00","Operation":"FileAccessed","RecordType":6,` +
		`"Workload":"SharePoint","EventSource":"SharePoint"}`
	tests := []struct{ record, want string }{
		{record: unified, want: "Microsoft 365"},
		{record: fileRead, want: "Microsoft 365"},
		{record: `{"RecordType":15,"AuditData":` + jsonText(t, unified) + `}`, want: "Microsoft 365"},
		{record: `{"createdDateTime":"2026-03-02T09:00:00Z","auditData":` + unified + `}`, want: "Microsoft 365"},
		{record: row("OfficeActivity", `"Operation":"FileAccessed"`), want: "Microsoft 365"},
		{record: row("IntuneAuditLogs", `"Category":"AuditLogs","OperationName":"Wipe"`), want: `"IntuneAuditLogs"`},
		{record: row("AADProvisioningLogs", `"OperationName":"Sync","InitiatedBy":{}`), want: `"AADProvisioningLogs"`},
		{record: row("AACAudit", `"OperationName":"Microsoft.AppConfiguration/set"`), want: `"AACAudit"`},
		{record: row("Heartbeat", `"_ResourceId":"`+webID+`"`), want: `table "Heartbeat" is not supported`},
		{record: row("Firewall_CL", `"Action":"deny"`), want: `"Firewall_CL"`},
		{
			record: row("AzureDiagnostics", `"Category":"AuditLogs","OperationName":"Run","ResourceId":"`+lakeID+`"`),
			want:   `category "AuditLogs" of AzureDiagnostics is not supported`,
		},
		{record: row("AZKVAuditLogs", `"Id":"`+secretURL+`"`), want: "no operationName"},
		{record: row("AzureActivity", `"OperationName":"Delete Disk"`), want: `only the display name "Delete Disk"`},
	}
	for _, test := range tests {
		if _, err := normalize.Parse([]byte(test.record)); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want %q", test.record, err, test.want)
		}
	}
}

func TestResourceLogsThatOnlyLookLikeOursAreSkipped(t *testing.T) {
	resource := `"ResourceId":"` + lakeID + `",`
	for _, record := range []string{
		row("AzureDiagnostics", resource+`"Category":"Security","OperationName":"Microsoft.Synapse/scan"`),
		row("AzureDiagnostics", resource+`"Category":"SignInLogs","OperationName":"Connect"`),
		row("AzureDiagnostics", `"ResourceId":"`+vaultID+`","Category":"AzurePolicyEvaluationDetails",`+
			`"OperationName":"SecretPolicyCheck"`),
		row("AzureMetrics", resource+`"MetricName":"Load"`),
		exported(resource + `"category":"AuditLogs","operationName":"Run"`),
	} {
		if _, err := normalize.Parse([]byte(record)); !errors.Is(err, normalize.ErrOtherLog) {
			t.Errorf("%s: %v", record, err)
		}
	}
}
