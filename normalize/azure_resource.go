package normalize

import (
	"cmp"
	"net/netip"
	"strconv"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// mapActivity reads a record of the Activity log, which holds the calls to Resource Manager.
func (r *azureRecord) mapActivity(e *Event) error {
	identity := member(r.top, "identity").Decoded()
	if !identity.Exists() { // The REST API and Log Analytics have its members at the top.
		identity = r.top
	}
	authorization := member(identity, "Authorization_d", "authorization").Decoded()
	claims := member(identity, "Claims_d", "claims").Decoded()
	resourceID := cmp.Or(r.resourceID(), text(authorization.Get("scope")))
	lowerID, err := r.setScope(resourceID, e)
	if err != nil {
		return err
	}

	provider, _, _ := strings.Cut(r.operation, "/")
	e.Service = strings.TrimPrefix(strings.ToLower(provider), "microsoft.")
	// One correlation id can span a whole deployment, so it takes the resource too to name one operation.
	if correlation := lower(member(r.top, "correlationId")); correlation != "" && lowerID != "" {
		e.SharedID = correlation + lowerID
	}
	httpRequest := member(r.top, "httpRequest").Decoded()
	e.Source.Address = cmp.Or(e.Source.Address, memberText(httpRequest, "clientIpAddress"), text(claims.Get("ipaddr")))
	// Resource Manager accepts a body's names in any case, so rules are given them in one.
	if body := member(r.properties, "requestbody").Decoded(); body.Kind() == jsonindex.Object {
		e.Request = string(appendLowerNames(nil, body))
	}
	r.setOutcomeFromStatus(e)

	callerName := cmp.Or(memberText(r.top, "caller"), memberText(r.top, "identity"))
	setAzureCaller(claims, authorization.Get("evidence"), callerName, e)
	if e.Principal.Kind == KindUnknown && isPlatformCategory(r.category) {
		e.Principal.Kind = KindService
		e.Principal.MFA = MFANotApplicable
	}
	return nil
}

// mapDataAccess reads the resource logs of Storage and Key Vault.
func (r *azureRecord) mapDataAccess(service string, e *Event) error {
	if _, err := r.setScope(r.resourceID(), e); err != nil {
		return err
	}
	e.Service = service
	e.Object = cmp.Or(text(r.properties.Get("objectKey")), text(r.properties.Get("id")), e.Object)
	e.Request = secretRequest(memberText(r.properties, "id", "requestUri"))
	e.Source.UserAgent = memberText(r.properties, "userAgentHeader", "clientInfo")

	code := cmp.Or(
		memberText(r.top, "statusCode"),
		text(r.properties.Get("httpStatusCode")),
		memberText(r.top, "resultSignature"),
	)
	status, _ := strconv.Atoi(code) // A code that is missing or a word gives zero.
	switch {
	case status >= httpFirstError:
		e.Outcome = OutcomeFailure
		e.Error = Error{Code: code, Message: memberText(r.top, "statusText"), Denied: status == httpForbidden}
	case status > 0:
		e.Outcome = OutcomeSuccess
	default:
		r.setOutcomeFromStatus(e)
	}

	identity := member(r.top, "identity").Decoded()
	claims := member(identity, "claim", "requester", "claims")
	setAzureCaller(claims, firstOrSelf(identity.Get("authorization")), "", e)
	if e.Principal.Kind == KindUnknown { // A shared key or a signature names nobody.
		e.Principal.Type = text(identity.Get("type"))
		if e.Principal.Type == "Anonymous" {
			e.Principal.Kind = KindAnonymous
		}
	}
	return nil
}

// secretRequest returns a request that names a Key Vault secret without its version, or "" if the URL is no secret's.
func secretRequest(url string) string {
	vault, name, ok := strings.Cut(url, "/secrets/")
	if !ok {
		return ""
	}
	name, _, _ = strings.Cut(name, "?")
	name, _, _ = strings.Cut(name, "/")
	var request objectBuilder
	request.add("secret_url", vault+"/secrets/"+name)
	return request.text()
}

// setScope fills what the Activity and resource logs have in common, and returns the resource's id in lower case.
func (r *azureRecord) setScope(resourceID string, e *Event) (string, error) {
	var err error
	e.Time, err = eventTime("time", r.time())
	if err != nil {
		return "", err
	}
	if resourceID != "" {
		e.Resources = append(e.Resources, Resource{ID: resourceID})
	}
	lowerID := strings.ToLower(resourceID)
	e.ID = cmp.Or(memberText(r.top, "eventDataId"), memberText(r.top, "correlationId"))
	e.Tenant = r.tenant()
	e.Account = cmp.Or(segmentAfter(lowerID, "/subscriptions/"), lower(member(r.top, "subscriptionId")), e.Tenant)
	e.Region = memberText(r.top, "location")
	e.Object = afterLast(lowerID, '/')
	e.Source.Address = memberText(r.top, "callerIpAddress")
	if withPort, err := netip.ParseAddrPort(e.Source.Address); err == nil {
		e.Source.Address = withPort.Addr().String()
	}
	return lowerID, nil
}

// setOutcomeFromStatus reads a status that is a word. One such as Start or Accept leaves the outcome unknown.
func (r *azureRecord) setOutcomeFromStatus(e *Event) {
	status := cmp.Or(
		localized(member(r.top, "ActivityStatusValue", "resultType", "status")),
		memberText(r.top, "ActivityStatus"),
		text(r.properties.Get("metricResponseType")),
	)
	switch strings.ToLower(status) {
	case "success", "succeeded", "active", "activated", "resolved", "updated":
		e.Outcome = OutcomeSuccess
	case "failure", "failed", "canceled", "cancelled":
		e.Outcome = OutcomeFailure
		e.Error = r.activityError()
	default:
		e.Outcome = OutcomeUnknown
	}
}

func (r *azureRecord) activityError() Error {
	detail := member(r.properties, "statusMessage").Decoded().Get("error")
	httpStatus := cmp.Or(
		memberText(r.properties, "statusCode"),
		localized(member(r.top, "subStatus", "ActivitySubstatusValue")),
		afterLast(memberText(r.top, "resultSignature"), '.'), // as in Failed.Forbidden
	)
	code := cmp.Or(text(detail.Get("code")), httpStatus)
	return Error{
		Code:    code,
		Message: text(detail.Get("message")),
		Denied:  httpStatus == "Forbidden" || httpStatus == "403" || strings.HasSuffix(code, "AuthorizationFailed"),
	}
}
