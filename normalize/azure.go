package normalize

import (
	"cmp"
	"errors"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

var errNoOperation = errors.New("the Azure record has no operationName")

// An azureRecord is a record with the members that tell which of Azure's or Entra's logs it belongs to.
// Diagnostic export, the REST APIs, Log Analytics and PowerShell spell the same members in different case, and some
// write objects as JSON text. So members are looked up with member and memberStructure.
type azureRecord struct {
	top        jsonindex.Value // the whole record
	properties jsonindex.Value
	// entra holds the members of a sign-in or a directory change. Diagnostic export wraps them in properties, while
	// Microsoft Graph and Log Analytics have them at the top.
	entra     jsonindex.Value
	operation string
	category  string // in lower case, and without spaces
	isRow     bool   // it comes from a table of Log Analytics
}

// mapAzure reads Azure's and Entra's logs.
func mapAzure(record jsonindex.Value, e *Event) error {
	if isMicrosoft365(record) {
		return errMicrosoft365
	}
	r := readAzureRecord(record)
	e.Cloud = CloudAzure
	e.Category = CategoryAPI
	e.Action = r.operation
	if r.isRow {
		return r.mapRow(e)
	}
	return r.mapByShape(e)
}

func readAzureRecord(record jsonindex.Value) azureRecord {
	category := localized(member(record, "CategoryValue", "category"))
	r := azureRecord{
		top:        record,
		properties: dictionary(memberStructure(record, "Properties_d", "properties")),
		entra:      record,
		operation:  localized(member(record, "OperationNameValue", "operationName")),
		category:   strings.ToLower(strings.ReplaceAll(category, " ", "")),
		isRow:      member(record, "TimeGenerated").Exists(),
	}
	if r.operation != "" && r.properties.Exists() && !r.isRow {
		r.entra = r.properties
	}
	if !isResourceManagerOperation(r.operation) && r.isFromActivityAPI() {
		r.operation = cmp.Or(r.activityOperation(), r.operation)
	}
	return r
}

// mapByShape tells a record's log by its members.
func (r *azureRecord) mapByShape(e *Event) error {
	switch {
	case r.isSignIn():
		return r.mapSignIn(e)
	case r.isDirectoryChange():
		return r.mapDirectoryChange(e)
	case r.isActivity():
		return r.mapActivity(e)
	case r.isStorageAccess():
		return r.mapDataAccess("storage", e)
	case r.isKeyVaultAccess():
		return r.mapDataAccess("keyvault", e)
	case r.isOtherAccess():
		return r.mapDataAccess(r.provider(), e)
	}
	return r.whyNotAudit()
}

func (r *azureRecord) isSignIn() bool {
	if strings.HasSuffix(r.category, "signinlogs") || strings.EqualFold(r.operation, signInAction) {
		return true
	}
	// A sign-in from Microsoft Graph has neither a category nor an operation.
	if r.operation != "" || !member(r.top, "createdDateTime").Exists() {
		return false
	}
	if isFlattened(member(r.top, "status")) {
		return member(r.top, "userPrincipalName", "userId", "appId").Exists()
	}
	return member(memberStructure(r.top, "status"), "errorCode").Exists()
}

func (r *azureRecord) isDirectoryChange() bool {
	// Some resources have a category of this name too.
	if r.operation != "" && r.category == "auditlogs" && r.provider() == "" {
		return true
	}
	// Without that category, initiatedBy is the sign. The provisioning log has such a member too.
	if !member(r.entra, "initiatedBy").Exists() || r.category == "provisioninglogs" {
		return false
	}
	return r.operation != "" || member(r.entra, "activityDisplayName").Exists()
}

func (r *azureRecord) isActivity() bool {
	if isResourceManagerOperation(r.operation) && isActivityCategory(r.category) {
		return true
	}
	return r.isFromActivityAPI()
}

// isFromActivityAPI recognises the Activity log as the REST API, the Azure CLI and PowerShell give it.
func (r *azureRecord) isFromActivityAPI() bool {
	return member(r.top, "eventTimestamp").Exists() &&
		member(r.top, "operationName").Exists() &&
		member(r.top, "eventDataId", "submissionTimestamp", "authorization").Exists()
}

// isResourceManagerOperation reports whether a name is like Microsoft.Compute/disks/delete.
func isResourceManagerOperation(name string) bool {
	provider, _, hasSlash := strings.Cut(name, "/")
	return hasSlash && strings.Contains(provider, ".") && !strings.Contains(provider, " ")
}

func (r *azureRecord) isStorageAccess() bool {
	if r.operation == "" {
		return false
	}
	if r.category == "" {
		return r.property("metricResponseType") != ""
	}
	return isStorageCategory(r.category)
}

func (r *azureRecord) isKeyVaultAccess() bool {
	if r.operation == "" || r.provider() != "keyvault" {
		return false
	}
	// The table AZKVAuditLogs has no category.
	return r.category == "auditevent" || (r.category == "" && r.column("RequestUri").Exists())
}

// isOtherAccess recognises the audit log of any other resource, if it shows the token of a caller.
func (r *azureRecord) isOtherAccess() bool {
	if r.operation == "" || !strings.Contains(r.category, "audit") || r.provider() == "" {
		return false
	}
	token := r.accessToken(r.accessIdentity())
	return token.objectID != "" || token.upn != "" || token.appID != ""
}

// whyNotAudit returns the error for a record of none of the logs that are read.
func (r *azureRecord) whyNotAudit() error {
	if !r.time().Exists() {
		return ErrNotRecord
	}
	if r.operation == "" && isAuditCategory(r.category) {
		return errNoOperation
	}
	namesItsLog := r.operation != "" && r.category != ""
	if namesItsLog || strings.HasPrefix(r.resourceID(), "/") {
		return ErrOtherLog
	}
	return ErrNotRecord
}

// isAuditCategory reports whether a record of this category is damaged if it has no operation.
func isAuditCategory(category string) bool {
	switch category {
	case "administrative", "write", "delete", "action", "auditlogs", "auditevent":
		return true
	}
	return isStorageCategory(category)
}

func isStorageCategory(category string) bool {
	return category == "storageread" || category == "storagewrite" || category == "storagedelete"
}

func isActivityCategory(category string) bool {
	switch category {
	case "", "administrative", "write", "delete", "action", "policy":
		return true
	}
	return isPlatformCategory(category)
}

// isPlatformCategory reports whether Azure itself writes these Activity records.
func isPlatformCategory(category string) bool {
	switch category {
	case "alert", "autoscale", "recommendation", "resourcehealth", "security", "servicehealth":
		return true
	}
	return false
}

// localized reads a string, or the REST API's {"value", "localizedValue"}.
func localized(v jsonindex.Value) string {
	if isFlattened(v) {
		return ""
	}
	return cmp.Or(text(v), memberText(v, "value"))
}

func (r *azureRecord) time() jsonindex.Value {
	return member(r.top, "eventTimestamp", "time", "TimeGenerated")
}

func (r *azureRecord) resourceID() string {
	return cmp.Or(memberText(r.top, "resourceId"), memberText(r.top, "resourceUri", "_ResourceId"))
}

// provider returns the kind of resource that the record is about, such as "keyvault", or "".
func (r *azureRecord) provider() string {
	id := strings.ToLower(r.resourceID())
	provider := cmp.Or(segmentAfter(id, "/providers/"), lower(r.column("ResourceProvider")))
	if provider == "microsoft.aadiam" { // It is Entra itself.
		return ""
	}
	return strings.TrimPrefix(provider, "microsoft.")
}

// tenant returns the tenant whose log this is, or "" if the record does not show it.
func (r *azureRecord) tenant() string {
	if r.isRow { // Its TenantId is the workspace's id.
		return lower(member(r.top, "AADTenantId"))
	}
	return cmp.Or(lower(member(r.top, "tenantId")), segmentAfter(strings.ToLower(r.resourceID()), "/tenants/"))
}
