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
	if t := parseTime(member(r.entra, name).Text()); !t.IsZero() {
		return t, nil
	}
	return eventTime("time", r.time())
}

// mapDirectoryChange reads a record of Entra's audit log.
func (r *azureRecord) mapDirectoryChange(e *Event) error {
	change := r.entra
	action := cmp.Or(r.operation, memberText(change, "activityDisplayName"))
	if action == "" {
		return ErrNotRecord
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

	initiatedBy := member(change, "initiatedBy").Decoded()
	user := initiatedBy.Get("user")
	setEntraInitiator(user, initiatedBy.Get("app"), e)
	e.CrossAccount = fromOtherTenant(e)
	address := cmp.Or(text(user.Get("ipAddress")), memberText(r.top, "callerIpAddress"))
	if address != "<null>" {
		e.Source.Address = address
	}
	readEntraTargets(member(change, "targetResources").Decoded(), e)
	return nil
}

// setEntraInitiator makes the user the principal, or failing that the application. The tenant must be set already.
func setEntraInitiator(user, app jsonindex.Value, e *Event) {
	p := &e.Principal
	p.Account = e.Tenant
	userID := text(user.Get("id"))
	userName := text(user.Get("userPrincipalName"))
	applicationID := memberText(app, "servicePrincipalId", "appId")
	switch {
	case userID != "" || userName != "":
		p.Kind = KindUser
		p.Type = entraUser
		p.ID = userID
		p.Name = strings.ToLower(userName)
		p.Account = cmp.Or(lower(user.Get("homeTenantId")), e.Tenant)
		if strings.Contains(p.Name, "#ext#") {
			p.Type = entraGuest
		}
	case applicationID != "":
		p.Kind = KindWorkload
		p.Type = entraServicePrincipal
		p.ID = applicationID
		p.Name = memberText(app, "displayName", "servicePrincipalName")
	case text(app.Get("displayName")) != "": // An application with no identity in the tenant is one of Microsoft's.
		p.Kind = KindService
		p.Name = text(app.Get("displayName"))
	default:
		p.Kind = KindUnknown
	}
	p.MFA = mfaOf(p.Kind, MFAUnknown)
}

// readEntraTargets sets the event's resources and object.
// It also makes a request of the changed properties' new values, each under its property's name.
func readEntraTargets(targets jsonindex.Value, e *Event) {
	var request objectBuilder
	for target := range targets.Items() {
		resource := Resource{
			Type: text(target.Get("type")),
			ID:   text(target.Get("id")),
			Name: cmp.Or(text(target.Get("userPrincipalName")), text(target.Get("displayName"))),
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
		for property := range target.Get("modifiedProperties").Items() {
			newValue := property.Get("newValue")
			if decoded := newValue.Decoded(); decoded.Exists() {
				newValue = decoded
			}
			request.addRaw(property.Get("displayName").Text(), newValue.Raw())
		}
	}
	e.Request = request.text()
}
