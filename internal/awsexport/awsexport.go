// Package awsexport rebuilds CloudTrail records from the tables that other products make of
// them, so that one mapper reads them all. It also says what each table has no place for.
package awsexport

import (
	"errors"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// The fields of an event that an export may be unable to give, as the event's schema names them.
const (
	Console        = "console"
	Holder         = "principal.holder"
	MFA            = "principal.mfa"
	OnBehalfOf     = "principal.on_behalf_of"
	Provider       = "principal.provider"
	Role           = "principal.role"
	SourceIdentity = "principal.source_identity"
	Audience       = "credential.audience"
	SignIn         = "credential.sign_in"
	SourceARN      = "credential.source_arn"
	SourceAccount  = "credential.source_account"
	Request        = "request"
	Resources      = "resources"
)

var (
	// ErrNoExport is the error for a value that is no row of a known table.
	ErrNoExport = errors.New("not a row of an export of CloudTrail")
	// ErrOtherSource is the error for a row that Security Lake made of another log than CloudTrail.
	ErrOtherSource = errors.New("a row of another source of Security Lake")
)

// A Record is a CloudTrail record, as far as a row holds it. It shares no memory with the row.
type Record struct {
	JSON string
	// Unavailable names the event's fields that the original record may have had, though JSON gives none.
	Unavailable []string
}

// Rebuild returns the record that a row of Security Lake or of Sentinel's AWSCloudTrail table was made from.
func Rebuild(row jsonindex.Value) (Record, error) {
	for name, v := range row.Members() {
		switch name {
		case "class_uid":
			return rebuildLakeRow(row)
		case "AwsEventId", "UserIdentityType", "UserIdentityArn":
			return rebuildSentinelRow(row)
		case "Type":
			if v.Text() == sentinelTable {
				return rebuildSentinelRow(row)
			}
		}
	}
	return Record{}, ErrNoExport
}

// A caller is what both tables say of a record's userIdentity, in CloudTrail's words.
type caller struct {
	kind        string // type
	principalID string
	arn         string
	account     string
	accessKey   string
	userName    string
	invokedBy   string
	provider    string

	issuerARN      string
	sessionCreated string
	sessionMFA     string // "true", "false", or empty
}

func (c *caller) isRoleSession() bool { return c.kind == "AssumedRole" || c.kind == "Role" }

// hasSession reports whether the record had a sessionContext. An MFA state
// of "false" does not show that, since a table may give it to every row.
func (c *caller) hasSession() bool {
	isTemporary := strings.HasPrefix(c.accessKey, "ASIA")
	return isTemporary || c.isRoleSession() || c.issuerARN != "" || c.sessionCreated != "" || c.sessionMFA == "true"
}

func (c *caller) addTo(record *tree) {
	identity := record.at("userIdentity")
	identity.setText("type", c.kind)
	identity.setText("principalId", c.principalID)
	identity.setText("arn", c.arn)
	identity.setText("accountId", c.account)
	identity.setText("accessKeyId", c.accessKey)
	identity.setText("userName", c.userName)
	identity.setText("invokedBy", c.invokedBy)
	if c.isRoleSession() {
		identity.setText("sessionContext.webIdFederationData.federatedProvider", c.provider)
	} else {
		identity.setText("identityProvider", c.provider)
	}
	if !c.hasSession() {
		return
	}
	identity.setText("sessionContext.sessionIssuer.arn", c.issuerARN)
	identity.setText("sessionContext.attributes.creationDate", c.sessionCreated)
	identity.setText("sessionContext.attributes.mfaAuthenticated", c.sessionMFA)
	// Even if nothing is known of the session, it must not pass for a long-term key.
	identity.setJSON("sessionContext.attributes", "{}")
}

// flag returns "true" or "false" for the spellings of a boolean, and "" for all else.
func flag(v jsonindex.Value) string {
	switch strings.ToLower(v.Text()) {
	case "true", "1":
		return "true"
	case "false", "0":
		return "false"
	}
	return ""
}
