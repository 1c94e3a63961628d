package normalize

import (
	"cmp"
	"errors"
	"net/netip"
	"strconv"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// mapAzure reads Azure's and Entra's logs. Diagnostic export, the REST APIs and
// Log Analytics spell the same members in different case.
func mapAzure(record jsonindex.Value, e *Event) error {
	operation := localized(member(record, "OperationNameValue", "operationName"))
	// Diagnostic export wraps what Graph returns as it is.
	inner := record
	properties := member(record, "Properties_d", "properties").Decoded()
	if operation != "" && properties.Exists() && !member(record, "TimeGenerated").Exists() {
		inner = properties
	}
	category := strings.ToLower(localized(member(record, "CategoryValue", "category")))
	e.Cloud, e.Category, e.Action = "azure", CategoryAPI, operation
	switch provider, _, slashed := strings.Cut(operation, "/"); {
	case strings.HasSuffix(category, "signinlogs") || strings.EqualFold(operation, signInAction) || (operation == "" && isGraphSignIn(record)):
		return entraSignIn(record, inner, category, e)
	case operation != "" && category == "auditlogs",
		member(inner, "initiatedBy").Exists() && category != "provisioninglogs" && (operation != "" || member(inner, "activityDisplayName").Exists()):
		if e.Action = cmp.Or(operation, text(member(inner, "activityDisplayName"))); e.Action == "" {
			return ErrNotRecord
		}
		return entraAudit(record, inner, e)
	case slashed && strings.Contains(provider, ".") && isActivityCategory(category):
		e.Service = strings.TrimPrefix(strings.ToLower(provider), "microsoft.")
		return azureActivity(record, properties, category, e)
	case operation != "" && (category == "storageread" || category == "storagewrite" || category == "storagedelete" ||
		(category == "" && properties.Get("metricResponseType").Exists())):
		e.Service = "storage"
		return azureDataAccess(record, properties, e)
	case operation != "" && category == "auditevent" && strings.Contains(strings.ToLower(azureResource(record)), "/microsoft.keyvault/"):
		e.Service = "keyvault"
		return azureDataAccess(record, properties, e)
	case operation == "" && azureTime(record).Exists() && isAuditCategory(category):
		return errors.New("the Azure record has no operationName")
	case azureTime(record).Exists() && ((operation != "" && category != "") || strings.HasPrefix(azureResource(record), "/")):
		return ErrOtherLog
	}
	return ErrNotRecord
}

func isAuditCategory(category string) bool {
	switch category {
	case "administrative", "write", "delete", "action", "auditlogs", "auditevent", "storageread", "storagewrite", "storagedelete":
		return true
	}
	return false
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
func localized(v jsonindex.Value) string { return cmp.Or(text(v), text(member(v, "value"))) }

func azureTime(record jsonindex.Value) jsonindex.Value {
	return member(record, "eventTimestamp", "time", "TimeGenerated")
}

func azureResource(record jsonindex.Value) string {
	return cmp.Or(text(member(record, "resourceId")), text(member(record, "resourceUri", "_ResourceId")))
}

// azureTenant returns the tenant whose log this is. In Log Analytics, TenantId is the workspace's id.
func azureTenant(record jsonindex.Value) string {
	if member(record, "TimeGenerated").Exists() {
		return lower(member(record, "AADTenantId"))
	}
	return cmp.Or(lower(member(record, "tenantId")), segment(strings.ToLower(azureResource(record)), "/tenants/"))
}

// segment returns the part of a path that follows the marker.
func segment(path, marker string) string {
	_, rest, _ := strings.Cut(path, marker)
	name, _, _ := strings.Cut(rest, "/")
	return name
}

// azureScope fills what Activity and resource logs have in common, and returns the resource's id in lower case.
func azureScope(record jsonindex.Value, resource string, e *Event) (id string, err error) {
	if e.Time, err = eventTime("time", azureTime(record)); err != nil {
		return "", err
	}
	if resource != "" {
		e.Resources = append(e.Resources, Resource{ID: resource})
	}
	id = strings.ToLower(resource)
	e.ID = cmp.Or(text(member(record, "eventDataId")), text(member(record, "correlationId")))
	e.Tenant, e.Object, e.Region = azureTenant(record), after(id, '/'), text(member(record, "location"))
	e.Account = cmp.Or(segment(id, "/subscriptions/"), lower(member(record, "subscriptionId")), e.Tenant)
	e.Source.Address = text(member(record, "callerIpAddress"))
	if withPort, err := netip.ParseAddrPort(e.Source.Address); err == nil {
		e.Source.Address = withPort.Addr().String()
	}
	return id, nil
}

func azureActivity(record, properties jsonindex.Value, category string, e *Event) error {
	identity := member(record, "identity").Decoded()
	if !identity.Exists() {
		identity = record
	}
	authorization, claims := member(identity, "Authorization_d", "authorization").Decoded(), member(identity, "Claims_d", "claims").Decoded()
	resource, err := azureScope(record, cmp.Or(azureResource(record), text(authorization.Get("scope"))), e)
	if err != nil {
		return err
	}
	// One correlation id can span a whole deployment.
	if correlation := lower(member(record, "correlationId")); correlation != "" && resource != "" {
		e.SharedID = correlation + resource
	}
	e.Source.Address = cmp.Or(e.Source.Address, text(member(member(record, "httpRequest").Decoded(), "clientIpAddress")), text(claims.Get("ipaddr")))
	if body := member(properties, "requestbody").Decoded(); body.Kind() == jsonindex.Object {
		e.Request = string(appendLowerNames(nil, body))
	}
	activityOutcome(record, properties, e)
	azureCaller(claims, authorization.Get("evidence"), cmp.Or(text(member(record, "caller")), text(member(record, "identity"))), e)
	if p := &e.Principal; isPlatformCategory(category) && p.Kind == KindUnknown {
		p.Kind, p.MFA = KindService, MFANotApplicable
	}
	return nil
}

func activityOutcome(record, properties jsonindex.Value, e *Event) {
	status := cmp.Or(localized(member(record, "ActivityStatusValue", "resultType", "status")), text(member(record, "ActivityStatus")),
		text(properties.Get("metricResponseType")))
	switch strings.ToLower(status) {
	case "success", "succeeded", "active", "activated", "resolved", "updated":
		e.Outcome = OutcomeSuccess
	case "failure", "failed", "canceled", "cancelled":
		detail := member(properties, "statusMessage").Decoded().Get("error")
		http := cmp.Or(text(member(properties, "statusCode")), localized(member(record, "subStatus", "ActivitySubstatusValue")),
			after(text(member(record, "resultSignature")), '.'))
		e.Outcome, e.Error = OutcomeFailure, Error{Code: cmp.Or(text(detail.Get("code")), http), Message: text(detail.Get("message"))}
		e.Error.Denied = http == "Forbidden" || http == "403" || strings.HasSuffix(e.Error.Code, "AuthorizationFailed")
	default:
		e.Outcome = OutcomeUnknown
	}
}

// azureDataAccess reads the resource logs of Storage and Key Vault.
func azureDataAccess(record, properties jsonindex.Value, e *Event) error {
	if _, err := azureScope(record, azureResource(record), e); err != nil {
		return err
	}
	e.Object = cmp.Or(text(properties.Get("objectKey")), text(properties.Get("id")), e.Object)
	if vault, name, ok := strings.Cut(text(member(properties, "id", "requestUri")), "/secrets/"); ok {
		name, _, _ = strings.Cut(name, "?")
		name, _, _ = strings.Cut(name, "/") // without the version
		var request object
		request.set("secret_url", vault+"/secrets/"+name)
		e.Request = request.String()
	}
	e.Source.UserAgent = text(member(properties, "userAgentHeader", "clientInfo"))
	code := cmp.Or(text(member(record, "statusCode")), text(properties.Get("httpStatusCode")), text(member(record, "resultSignature")))
	switch status, _ := strconv.Atoi(code); {
	case status >= 400:
		e.Outcome, e.Error = OutcomeFailure, Error{Code: code, Message: text(member(record, "statusText")), Denied: status == 403}
	case status > 0:
		e.Outcome = OutcomeSuccess
	default:
		activityOutcome(record, properties, e)
	}
	identity := member(record, "identity").Decoded()
	azureCaller(member(identity, "claim", "requester", "claims"), first(identity.Get("authorization")), "", e)
	if p := &e.Principal; p.Kind == KindUnknown { // A shared key or a signature names nobody.
		if p.Type = text(identity.Get("type")); p.Type == "Anonymous" {
			p.Kind = KindAnonymous
		}
	}
	return nil
}

// appendLowerNames writes JSON with its member names in lower case, since Resource Manager accepts any.
func appendLowerNames(b []byte, v jsonindex.Value) []byte {
	separator := ""
	switch v.Kind() {
	case jsonindex.Object:
		b = append(b, '{')
		for name, inner := range v.Members() {
			b = append(append(append(b, separator...), encoded(strings.ToLower(name))...), ':')
			b, separator = appendLowerNames(b, inner), ","
		}
		return append(b, '}')
	case jsonindex.Array:
		b = append(b, '[')
		for item := range v.Items() {
			b, separator = appendLowerNames(append(b, separator...), item), ","
		}
		return append(b, ']')
	default:
		return append(b, v.Raw()...)
	}
}
