package normalize

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

var errMicrosoft365 = errors.New("this is a record of Microsoft 365's unified audit log, which is not supported; " +
	"for sign-ins and directory changes, export Entra's own logs")

// isMicrosoft365 recognises a record of the unified audit log, and the wrapper that a search of it returns.
func isMicrosoft365(record jsonindex.Value) bool {
	if member(record, "AuditData").Exists() {
		return true
	}
	return member(record, "Workload", "OfficeWorkload", "OrganizationId").Exists() &&
		member(record, "RecordType").Exists() &&
		member(record, "Operation").Exists()
}

// mapRow reads a row of a Log Analytics table. Other tables share column names with the
// ones that are read, so the table decides, and the row's shape only if it names none.
func (r *azureRecord) mapRow(e *Event) error {
	table := memberText(r.top, "Type")
	switch name := strings.ToLower(table); name {
	case "":
		return r.mapByShape(e)
	case "azureactivity":
		return r.mapActivity(e)
	case "auditlogs":
		return r.mapDirectoryChange(e)
	case "signinlogs", "aadnoninteractiveusersigninlogs", "aadserviceprincipalsigninlogs",
		"aadmanagedidentitysigninlogs", "adfssigninlogs", "microsoftserviceprincipalsigninlogs":
		r.category = cmp.Or(r.category, strings.TrimPrefix(name, "aad"))
		return r.mapSignIn(e)
	case "azkvauditlogs":
		return r.mapDataAccess("keyvault", e)
	case "storagebloblogs", "storagefilelogs", "storagequeuelogs", "storagetablelogs":
		return r.mapDataAccess("storage", e)
	case "azurediagnostics":
		return r.mapDiagnosticsRow(e)
	case "azuremetrics":
		return ErrOtherLog
	case "awscloudtrail": // It is another cloud's.
		return ErrNotRecord
	case "officeactivity":
		return errMicrosoft365
	}
	if isUserTable(table) {
		err := r.mapByShape(e)
		if !errors.Is(err, ErrNotRecord) && !errors.Is(err, ErrOtherLog) {
			return err
		}
	}
	return fmt.Errorf("the Log Analytics table %.60q is not supported; export AzureActivity, AuditLogs, "+
		"or the tables of sign-ins, Key Vault or Storage", table)
}

// isUserTable reports whether a table is a custom one, a search's
// result or restored data. Those can hold the rows of any other table.
func isUserTable(table string) bool {
	return strings.HasSuffix(table, "_CL") || strings.HasSuffix(table, "_SRCH") || strings.HasSuffix(table, "_RST")
}

// mapDiagnosticsRow reads a row of AzureDiagnostics, the table that the logs of many kinds of resource share.
func (r *azureRecord) mapDiagnosticsRow(e *Event) error {
	switch {
	case r.isStorageAccess():
		return r.mapDataAccess("storage", e)
	case r.isKeyVaultAccess():
		return r.mapDataAccess("keyvault", e)
	case r.isOtherAccess():
		return r.mapDataAccess(r.provider(), e)
	case r.operation == "" && isAuditCategory(r.category):
		return errNoOperation
	case strings.Contains(r.category, "audit"): // To skip it as no audit record would mislead.
		return fmt.Errorf("the category %.60q of AzureDiagnostics is not supported for this resource; "+
			"leave it out of the query", memberText(r.top, "Category"))
	}
	return ErrOtherLog
}

// columns yields the columns of a row that have a value, by name and without the suffix that AzureDiagnostics adds
// for the type. That table has at most 500 columns, and puts the rest in AdditionalFields.
func (r *azureRecord) columns() iter.Seq2[string, jsonindex.Value] {
	return func(yield func(string, jsonindex.Value) bool) {
		for _, object := range [...]jsonindex.Value{r.top, memberStructure(r.top, "AdditionalFields")} {
			for name, v := range object.Members() {
				if hasValue(v) && !yield(withoutTypeSuffix(name), v) {
					return
				}
			}
		}
	}
}

func withoutTypeSuffix(column string) string {
	for _, suffix := range [...]string{"_s", "_g", "_d", "_b", "_t"} {
		if name, found := strings.CutSuffix(column, suffix); found {
			return name
		}
	}
	return column
}

// column returns the value of a row's column, which is absent if the record is no row.
func (r *azureRecord) column(wanted string) jsonindex.Value {
	if r.isRow {
		for name, v := range r.columns() {
			if strings.EqualFold(name, wanted) {
				return v
			}
		}
	}
	return jsonindex.Value{}
}

// property returns one of a resource log's properties. Log Analytics makes a column of each.
func (r *azureRecord) property(name string) string {
	return cmp.Or(memberText(r.properties, name), text(r.column(name)))
}

// addColumnClaims adds the claims that a row has as columns. Storage's are like RequesterUpn, and those of
// AzureDiagnostics like identity_claim_upn_s or identity_claim_http_schemas_microsoft_com_identity_claims_scope_s.
func (r *azureRecord) addColumnClaims(token *azureToken) {
	for name, v := range r.columns() {
		if claim, found := strings.CutPrefix(name, "Requester"); found {
			token.add(claim, text(v))
			continue
		}
		claim, found := strings.CutPrefix(name, "identity_claim_")
		if !found {
			claim, found = strings.CutPrefix(name, "identity_claims_")
		}
		if !found {
			continue
		}
		if strings.HasPrefix(claim, "http_") { // Each sign of the claim's URL has become an underscore.
			claim = strings.ReplaceAll(claim, "_", "/")
		}
		token.add(claim, text(v))
	}
}
