package normalize

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// mapActivity reads a record of the Activity log, which holds the calls to Resource Manager.
func (r *azureRecord) mapActivity(e *Event) error {
	if !isResourceManagerOperation(r.operation) {
		return r.whyNoOperation()
	}
	identity := memberStructure(r.top, "identity")
	if !identity.Exists() { // The REST API and Log Analytics have its members at the top.
		identity = r.top
	}
	authorization := memberStructure(identity, "Authorization_d", "authorization")
	claims := dictionary(memberStructure(identity, "Claims_d", "claims"))
	resourceID := cmp.Or(r.resourceID(), memberText(authorization, "scope"))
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
	clientAddress := memberText(memberStructure(r.top, "httpRequest"), "clientIpAddress")
	e.Source.Address = cmp.Or(e.Source.Address, clientAddress, memberText(claims, "ipaddr"))
	// Resource Manager accepts a body's names in any case, so rules are given them in one.
	if body := memberStructure(r.properties, "requestbody"); body.Kind() == jsonindex.Object {
		e.Request = string(appendLowerNames(nil, body))
	}
	r.setOutcomeFromStatus(e)

	var token azureToken
	token.addAll(claims)
	setAzureCaller(token, memberStructure(authorization, "evidence"), r.callerName(), e)
	if e.Principal.Kind == KindUnknown && isPlatformCategory(r.category) {
		e.Principal.Kind = KindService
		e.Principal.MFA = MFANotApplicable
	}
	return nil
}

// whyNoOperation returns the error for an Activity record that does not name its operation as Resource Manager does.
func (r *azureRecord) whyNoOperation() error {
	switch {
	case isPlatformCategory(r.category) || r.category == "policy": // It is a notice, and no call.
		return ErrOtherLog
	case isFlattened(member(r.top, "operationName")):
		return flattenedError("OperationName")
	case r.operation == "":
		return errNoOperation
	}
	return fmt.Errorf("the Activity record has only the display name %.60q of its operation; "+
		"export all of its members, as az monitor activity-log list does", r.operation)
}

// callerName returns the name that an Activity record gives the caller, beside the token's claims.
func (r *azureRecord) callerName() string {
	caller := member(r.top, "caller", "identity")
	isObject := strings.HasPrefix(caller.Text(), "{") || isFlattened(caller)
	if isObject {
		return ""
	}
	return text(caller)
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
		r.property("metricResponseType"),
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
	detail := member(memberStructure(r.properties, "statusMessage"), "error")
	// For display, it is like "Forbidden (HTTP Status Code: 403)".
	subStatus, _, _ := strings.Cut(localized(member(r.top, "subStatus", "ActivitySubstatusValue")), " (")
	httpStatus := cmp.Or(
		memberText(r.properties, "statusCode"),
		subStatus,
		afterLast(memberText(r.top, "resultSignature"), '.'), // as in Failed.Forbidden
	)
	code := cmp.Or(memberText(detail, "code"), httpStatus)
	return Error{
		Code:    code,
		Message: memberText(detail, "message"),
		Denied:  httpStatus == "Forbidden" || httpStatus == "403" || strings.HasSuffix(code, "AuthorizationFailed"),
	}
}
