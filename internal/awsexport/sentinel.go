package awsexport

import (
	"errors"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const sentinelTable = "AWSCloudTrail"

// sentinelCopies lists the columns that hold one string of the record each.
var sentinelCopies = [...]struct{ column, path string }{
	{column: "EventVersion", path: "eventVersion"},
	{column: "TimeGenerated", path: "eventTime"},
	{column: "EventSource", path: "eventSource"},
	{column: "EventName", path: "eventName"},
	{column: "EventTypeName", path: "eventType"},
	{column: "AwsEventId", path: "eventID"},
	{column: "SharedEventId", path: "sharedEventID"},
	{column: "AwsRequestId_", path: "requestID"},
	{column: "AwsRequestId", path: "requestID"},
	{column: "AWSRegion", path: "awsRegion"},
	{column: "RecipientAccountId", path: "recipientAccountId"},
	{column: "SourceIpAddress", path: "sourceIPAddress"},
	{column: "UserAgent", path: "userAgent"},
	{column: "VpcEndpointId", path: "vpcEndpointId"},
	{column: "ErrorCode", path: "errorCode"},
	{column: "ErrorMessage", path: "errorMessage"},
	{column: "APIVersion", path: "apiVersion"},
	{column: "TlsVersion", path: "tlsDetails.tlsVersion"},
	{column: "CipherSuite", path: "tlsDetails.cipherSuite"},
	{column: "ClientProvidedHostHeader", path: "tlsDetails.clientProvidedHostHeader"},
	{column: "UserIdentityUserId", path: "userIdentity.onBehalfOf.userId"},
	{column: "UserIdentityStoreArn", path: "userIdentity.onBehalfOf.identityStoreArn"},
	{column: "EC2RoleDelivery", path: "userIdentity.sessionContext.ec2RoleDelivery"},
	{column: "SessionIssuerType", path: "userIdentity.sessionContext.sessionIssuer.type"},
	{column: "SessionIssuerPrincipalId", path: "userIdentity.sessionContext.sessionIssuer.principalId"},
	{column: "SessionIssuerAccountId", path: "userIdentity.sessionContext.sessionIssuer.accountId"},
	{column: "SessionIssuerUserName", path: "userIdentity.sessionContext.sessionIssuer.userName"},
}

// A sentinelRow is a row of the table AWSCloudTrail, by column. A query may have left out any of them.
type sentinelRow map[string]jsonindex.Value

func (row sentinelRow) has(column string) bool {
	_, present := row[column]
	return present
}

// text returns a column's text. The Azure CLI prints a null as None.
func (row sentinelRow) text(column string) string {
	text := row[column].Text()
	if text == "None" && !strings.HasSuffix(column, "UserName") {
		return ""
	}
	return text
}

func rebuildSentinelRow(v jsonindex.Value) (Record, error) {
	row := sentinelRow{}
	for column, cell := range v.Members() {
		row[column] = cell
	}
	if row.text("TimeGenerated") == "" || row.text("EventSource") == "" || row.text("EventName") == "" {
		return Record{}, errors.New(
			"the AWSCloudTrail row lacks TimeGenerated, EventSource or EventName; export all columns")
	}

	var record tree
	for _, copied := range sentinelCopies {
		record.setText(copied.path, row.text(copied.column))
	}
	record.setJSON("readOnly", flag(row["ReadOnly"]))
	record.setJSON("managementEvent", flag(row["ManagementEvent"]))
	record.setDocument("responseElements", row["ResponseElements"])
	record.setDocument("additionalEventData", row["AdditionalEventData"])
	record.setDocument("serviceEventDetails", row["ServiceEventDetails"])
	hasResources := record.setDocument("resources", row["Resources"])
	hasRequest := record.setDocument("requestParameters", row["RequestParameters"])
	c := row.caller()
	c.addTo(&record)

	unavailable := row.unknownOf(&c)
	if !row.has("RequestParameters") || (!hasRequest && row.text("RequestParameters") != "") {
		unavailable = append(unavailable, Request)
	}
	if !hasResources && row.text("Resources") != "" {
		unavailable = append(unavailable, Resources)
	}
	return record.record(unavailable)
}

func (row sentinelRow) caller() caller {
	c := caller{
		kind:           row.text("UserIdentityType"),
		principalID:    row.text("UserIdentityPrincipalid"),
		arn:            row.text("UserIdentityArn"),
		account:        row.text("UserIdentityAccountId"),
		accessKey:      row.text("UserIdentityAccessKeyId"),
		userName:       row.text("UserIdentityUserName"),
		invokedBy:      row.text("UserIdentityInvokedBy"),
		issuerARN:      row.text("SessionIssuerArn"),
		sessionCreated: row.text("SessionCreationDate"),
		sessionMFA:     flag(row["SessionMfaAuthenticated"]),
	}
	// The table has no column for the provider, but the answer to a grant repeats it.
	switch c.kind {
	case "WebIdentityUser":
		c.provider = row["ResponseElements"].Decoded().Get("provider").Text()
	case "SAMLUser":
		c.provider = row["ResponseElements"].Decoded().Get("nameQualifier").Text()
	}
	return c
}

// unknownOf lists what the table cannot say of a caller of that sort.
func (row sentinelRow) unknownOf(c *caller) (fields []string) {
	isSignIn := strings.HasPrefix(row.text("EventSource"), "signin.")
	isLongTermKey := strings.HasPrefix(c.accessKey, "AKIA")
	if !row.has("SessionMfaAuthenticated") && !isLongTermKey && !isSignIn {
		fields = append(fields, MFA)
	}
	if c.hasSession() {
		fields = append(fields, Console, SignIn)
	}
	switch {
	case c.isRoleSession():
		fields = append(fields, SourceIdentity, Provider, Holder, Audience, SourceARN, SourceAccount)
		if !row.has("UserIdentityUserId") {
			fields = append(fields, OnBehalfOf)
		}
	case c.kind == "WebIdentityUser" || c.kind == "SAMLUser":
		fields = append(fields, Provider)
	case c.kind == "IdentityCenterUser":
		fields = append(fields, SignIn)
	case c.kind == "Root" && c.hasSession() && !isSignIn:
		// The mark that tells a session from AssumeRoot from the root user's own has no column.
		fields = append(fields, Role)
	}
	return fields
}
