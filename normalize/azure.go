package normalize

import (
	"cmp"
	"errors"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// An azureRecord is a record with the members that tell which of Azure's or Entra's logs it belongs to.
// Diagnostic export, the REST APIs and Log Analytics spell the same members in different case, so most are looked up
// with member.
type azureRecord struct {
	top        jsonindex.Value // the whole record
	properties jsonindex.Value
	// entra holds the members of a sign-in or a directory change. Diagnostic export wraps them in properties, while
	// Microsoft Graph and Log Analytics have them at the top.
	entra     jsonindex.Value
	operation string
	category  string // in lower case
}

// mapAzure reads Azure's and Entra's logs.
func mapAzure(record jsonindex.Value, e *Event) error {
	r := azureRecord{
		top:        record,
		properties: member(record, "Properties_d", "properties").Decoded(),
		entra:      record,
		operation:  localized(member(record, "OperationNameValue", "operationName")),
		category:   strings.ToLower(localized(member(record, "CategoryValue", "category"))),
	}
	if r.operation != "" && r.properties.Exists() && !r.isFromLogAnalytics() {
		r.entra = r.properties
	}
	e.Cloud = CloudAzure
	e.Category = CategoryAPI
	e.Action = r.operation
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
	}
	return r.whyNotAudit()
}

func (r *azureRecord) isFromLogAnalytics() bool { return member(r.top, "TimeGenerated").Exists() }

func (r *azureRecord) isSignIn() bool {
	if strings.HasSuffix(r.category, "signinlogs") || strings.EqualFold(r.operation, signInAction) {
		return true
	}
	// A sign-in from Microsoft Graph has neither a category nor an operation.
	return r.operation == "" &&
		member(r.top, "createdDateTime").Exists() &&
		member(member(r.top, "status"), "errorCode").Exists()
}

func (r *azureRecord) isDirectoryChange() bool {
	if r.operation != "" && r.category == "auditlogs" {
		return true
	}
	// Without that category, initiatedBy is the sign. The provisioning log has such a member too.
	if !member(r.entra, "initiatedBy").Exists() || r.category == "provisioninglogs" {
		return false
	}
	return r.operation != "" || member(r.entra, "activityDisplayName").Exists()
}

// isActivity recognises the Activity log, whose operations are like Microsoft.Compute/disks/delete.
func (r *azureRecord) isActivity() bool {
	provider, _, hasSlash := strings.Cut(r.operation, "/")
	return hasSlash && strings.Contains(provider, ".") && isActivityCategory(r.category)
}

func (r *azureRecord) isStorageAccess() bool {
	if r.operation == "" {
		return false
	}
	if r.category == "" {
		return r.properties.Get("metricResponseType").Exists()
	}
	return isStorageCategory(r.category)
}

func (r *azureRecord) isKeyVaultAccess() bool {
	if r.operation == "" || r.category != "auditevent" {
		return false
	}
	return strings.Contains(strings.ToLower(r.resourceID()), "/microsoft.keyvault/")
}

// whyNotAudit returns the error for a record of none of the logs that are read.
func (r *azureRecord) whyNotAudit() error {
	if !r.time().Exists() {
		return ErrNotRecord
	}
	if r.operation == "" && isAuditCategory(r.category) {
		return errors.New("the Azure record has no operationName")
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
func localized(v jsonindex.Value) string { return cmp.Or(text(v), memberText(v, "value")) }

func (r *azureRecord) time() jsonindex.Value {
	return member(r.top, "eventTimestamp", "time", "TimeGenerated")
}

func (r *azureRecord) resourceID() string {
	return cmp.Or(memberText(r.top, "resourceId"), memberText(r.top, "resourceUri", "_ResourceId"))
}

// tenant returns the tenant whose log this is, or "" if the record does not show it.
func (r *azureRecord) tenant() string {
	if r.isFromLogAnalytics() { // Its TenantId is the workspace's id.
		return lower(member(r.top, "AADTenantId"))
	}
	return cmp.Or(lower(member(r.top, "tenantId")), segmentAfter(strings.ToLower(r.resourceID()), "/tenants/"))
}
