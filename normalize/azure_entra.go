package normalize

import (
	"cmp"
	"strings"
	"time"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// entraTime prefers the named member, which says when it happened, to the time of the export.
// That way all copies of a record agree.
func (r *azureRecord) entraTime(name string) (time.Time, error) {
	t, err := eventTime(name, member(r.entra, name))
	if err != nil && r.time().Exists() {
		return eventTime("time", r.time())
	}
	return t, err
}

// mapDirectoryChange reads a record of Entra's audit log.
func (r *azureRecord) mapDirectoryChange(e *Event) error {
	change := r.entra
	action := cmp.Or(r.operation, memberText(change, "activityDisplayName"))
	if action == "" {
		return errNoOperation
	}
	if lostInitiator(member(change, "initiatedBy")) {
		return flattenedError("InitiatedBy")
	}
	var err error
	e.Time, err = r.entraTime("activityDateTime")
	if err != nil {
		return err
	}
	e.Service = "entra"
	e.Action = cmp.Or(strings.TrimRight(action, ". "), action) // Some names are logged with a full stop.
	e.ID = cmp.Or(memberText(change, "id"), memberText(r.top, "correlationId"))
	e.Tenant = r.tenant()
	e.Account = e.Tenant

	result := cmp.Or(lower(member(change, "result")), lower(member(r.top, "result", "resultType")))
	switch result {
	case "success", "0":
		e.Outcome = OutcomeSuccess
	case "failure", "failed", "timeout", "1", "2":
		e.Outcome = OutcomeFailure
		e.Error.Message = memberText(change, "resultReason")
	default:
		e.Outcome = OutcomeUnknown
	}

	initiatedBy := memberStructure(change, "initiatedBy")
	user := memberStructure(initiatedBy, "user")
	setEntraInitiator(user, memberStructure(initiatedBy, "app"), e)
	e.CrossAccount = fromOtherTenant(e)
	address := cmp.Or(memberText(user, "ipAddress"), memberText(r.top, "callerIpAddress"))
	if address != "<null>" {
		e.Source.Address = address
	}
	readEntraTargets(memberStructure(change, "targetResources"), e)
	return nil
}

// lostInitiator reports whether PowerShell has flattened all that says who made a change.
func lostInitiator(initiatedBy jsonindex.Value) bool {
	user := member(initiatedBy, "user")
	app := member(initiatedBy, "app")
	if hasMembers(user) || hasMembers(app) {
		return false
	}
	return isFlattened(initiatedBy) || isFlattened(user) || isFlattened(app)
}

// setEntraInitiator makes the user the principal, or failing that the application. The tenant must be set already.
func setEntraInitiator(user, app jsonindex.Value, e *Event) {
	p := &e.Principal
	p.Account = e.Tenant
	userID := memberText(user, "id")
	userName := memberText(user, "userPrincipalName")
	applicationID := memberText(app, "servicePrincipalId", "appId")
	switch {
	case userID != "" || userName != "":
		p.Kind = KindUser
		p.Type = entraUser
		p.ID = userID
		p.Name = strings.ToLower(userName)
		p.Account = cmp.Or(lower(member(user, "homeTenantId")), e.Tenant)
		if strings.Contains(p.Name, "#ext#") {
			p.Type = entraGuest
		}
	case applicationID != "":
		p.Kind = KindWorkload
		p.Type = entraServicePrincipal
		p.ID = applicationID
		p.Name = memberText(app, "displayName", "servicePrincipalName")
	case memberText(app, "displayName") != "": // An application with no identity in the tenant is one of Microsoft's.
		p.Kind = KindService
		p.Name = memberText(app, "displayName")
	default:
		p.Kind = KindUnknown
	}
	p.MFA = mfaOf(p.Kind, MFAUnknown)
}

// readEntraTargets sets the event's resources and object.
// It also makes a request of the changed properties' new values, each under its property's name.
func readEntraTargets(targets jsonindex.Value, e *Event) {
	var request objectBuilder
	for target := range itemsOrSelf(targets) {
		resource := Resource{
			Type: memberText(target, "type"),
			ID:   memberText(target, "id"),
			Name: cmp.Or(memberText(target, "userPrincipalName"), memberText(target, "displayName")),
		}
		if resource != (Resource{}) {
			e.Resources = append(e.Resources, resource)
		}
		// Privileged Identity Management lists the role as a target, before its member.
		// As in any other assignment, the role goes into the request and the member is the object.
		if resource.Type == "Role" && resource.Name != "" {
			request.add("Role.DisplayName", resource.Name)
		}
		isRoleMember := resource.Type == "User" && len(e.Resources) > 0 && e.Resources[0].Type == "Role"
		if e.Object == "" || isRoleMember {
			e.Object = cmp.Or(resource.Name, resource.ID)
		}
		for property := range memberStructure(target, "modifiedProperties").Items() {
			request.addRaw(member(property, "displayName").Text(), newValueOf(property).Raw())
		}
	}
	e.Request = request.text()
}

// newValueOf returns a modified property's new value, which is mostly logged as JSON text.
// It may be null or empty, so member would not find it.
func newValueOf(property jsonindex.Value) jsonindex.Value {
	value := property.Get("newValue")
	if value.Kind() == jsonindex.Absent {
		value = property.Get("NewValue")
	}
	if decoded := value.Decoded(); decoded.Kind() != jsonindex.Absent {
		return decoded
	}
	return value
}
