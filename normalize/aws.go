package normalize

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// The audit logs that borrow CloudTrail's names.
const (
	alibabaLog = "Alibaba Cloud's ActionTrail"
	tencentLog = "Tencent Cloud's CloudAudit"
)

// An awsRecord holds the members of a CloudTrail record that need more work than a copy into the event.
type awsRecord struct {
	source    string          // eventSource
	time      jsonindex.Value // eventTime
	timestamp jsonindex.Value // @timestamp, to which Logstash moves eventTime
	resources jsonindex.Value

	// Some forwarders write these objects as strings. Here they are decoded.
	identity   jsonindex.Value // userIdentity
	request    jsonindex.Value // requestParameters
	response   jsonindex.Value // responseElements
	additional jsonindex.Value // additionalEventData
	details    jsonindex.Value // serviceEventDetails

	// byService is set for a record that a service logged of its own accord, with no API call.
	byService bool
	// completes is the id of the event to which this record is an addendum, if it is one.
	completes string
	// imitation names the audit log of another cloud that the record is from. Some look much like CloudTrail.
	imitation string
}

// mapAWS reads a CloudTrail record.
func (m *Mapper) mapAWS(record jsonindex.Value, e *Event) error {
	var r awsRecord
	r.read(record, e)
	isLambdaTrigger := strings.HasPrefix(r.source, "aws:") // Its envelope has an eventSource and an eventName too.
	if r.source == "" || e.Action == "" || isLambdaTrigger {
		return ErrNotRecord
	}
	if !strings.HasSuffix(r.source, ".amazonaws.com") && r.isTencents() {
		r.imitation = tencentLog
	}
	if r.imitation != "" {
		return fmt.Errorf("this is a record of %s, and that cloud is not supported", r.imitation)
	}
	when := r.time
	if !when.Exists() {
		when = r.timestamp
	}
	var err error
	e.Time, err = eventTime("eventTime", when)
	if err != nil {
		return err
	}

	e.Cloud = CloudAWS
	e.ID = cmp.Or(r.completes, e.ID) // So an addendum is a fuller copy of its event.
	e.Service = awsService(r.source)
	e.Request = structure(r.request)
	for v := range r.resources.Items() {
		e.Resources = append(e.Resources, Resource{
			Type:    text(v.Get("type")),
			ID:      cmp.Or(text(v.Get("ARN")), text(v.Get("ARNPrefix"))),
			Account: text(v.Get("accountId")),
		})
	}
	r.setOutcome(e) // It needs the action as it was logged.
	e.Action = withoutAPIVersion(e.Action)
	e.Object = awsObject(e.Action, r.request)
	if e.Object == "" && len(e.Resources) > 0 {
		e.Object = e.Resources[0].ID
	}
	e.Category = awsCategory(e.Service, e.Action)
	m.aws.setPrincipal(&r, e)
	if e.Category == CategoryAssume {
		r.setTarget(e)
	}
	if e.Action == "CreateAccessKey" && e.Service == "iam" {
		e.CreatedKey = text(r.response.Get("accessKey", "accessKeyId"))
	}
	e.Credential.HandedOn = r.mayBeHandedOn(e)
	e.CrossAccount = fromOtherAccount(e)
	return nil
}

// read goes once through the record's members. It copies the simple ones to e, and keeps the others in r.
func (r *awsRecord) read(record jsonindex.Value, e *Event) {
	for name, v := range record.Members() {
		switch name {
		case "eventID":
			e.ID = text(v)
		case "sharedEventID":
			e.SharedID = text(v)
		case "eventTime":
			r.time = v
		case "@timestamp":
			r.timestamp = v
		case "eventSource":
			r.source = v.Text()
		case "eventName":
			e.Action = v.Text()
		case "awsRegion":
			e.Region = text(v)
		case "recipientAccountId":
			e.Account = text(v)
		case "sourceIPAddress":
			e.Source.Address = text(v)
		case "userAgent":
			e.Source.UserAgent = text(v)
		case "vpcEndpointId":
			e.Source.Endpoint = text(v)
		case "errorCode":
			e.Error.Code = text(v)
		case "errorMessage":
			e.Error.Message = text(v)
		case "readOnly":
			e.ReadOnly = optionalBool(v)
		case "sessionCredentialFromConsole":
			e.Console = isTrue(v)
		case "resources":
			r.resources = v
		case "userIdentity":
			r.identity = v.Decoded()
		case "requestParameters":
			r.request = v.Decoded()
		case "responseElements":
			r.response = v.Decoded()
		case "additionalEventData":
			r.additional = v.Decoded()
		case "serviceEventDetails":
			r.details = v.Decoded()
		case "eventType":
			r.byService = v.Text() == "AwsServiceEvent"
		case "acsRegion":
			r.imitation = alibabaLog
		case "eventRegion":
			r.imitation = tencentLog
		case "addendum":
			r.completes = text(v.Decoded().Get("originalEventID"))
		}
	}
}

// isTencents finds a record of Tencent Cloud that has lost its region.
func (r *awsRecord) isTencents() bool {
	return r.identity.Get("secretId").Exists() || strings.Contains(r.source, ".tencent")
}

// awsService shortens an event source such as iam.amazonaws.com to iam.
func awsService(source string) string {
	if name, ok := strings.CutSuffix(strings.TrimSuffix(source, ".cn"), ".amazonaws.com"); ok {
		return strings.ToLower(name)
	}
	name, _, _ := strings.Cut(source, ".")
	return strings.ToLower(name)
}

// withoutAPIVersion drops a suffix such as 20150331, 20150331v2 or 2020_05_31. The action must not be empty.
func withoutAPIVersion(action string) string {
	if !isDigit(action[len(action)-1]) {
		return action
	}
	name := action
	if stem, ok := strings.CutSuffix(strings.TrimRight(action, digits), "v"); ok {
		name = stem
	}
	for _, dateShape := range [...]string{"00000000", "0000_00_00"} {
		cut := len(name) - len(dateShape)
		if cut > 0 && strings.Map(digitToZero, name[cut:]) == dateShape {
			return name[:cut]
		}
	}
	return action
}

func digitToZero(r rune) rune {
	if strings.ContainsRune(digits, r) {
		return '0'
	}
	return r
}

func (r *awsRecord) setOutcome(e *Event) {
	if e.Error.Code == "" && r.response.Exists() {
		e.Error.Code = text(r.response.Get("errorCode"))
	}
	if e.Error.Code == "" && !r.reportsFailure(e) {
		e.Outcome = OutcomeSuccess
		return
	}
	e.Outcome = OutcomeFailure
	e.Error.Denied = isAWSDenial(e.Error.Code)
}

// reportsFailure finds the failures of sign-ins, which have no error code. Most have a member
// named after the action, and the steps of `aws login` say whether they had success.
func (r *awsRecord) reportsFailure(e *Event) bool {
	if e.Service == "signin" && r.additional.Get("success").Text() == "false" {
		return true
	}
	return r.response.Get(e.Action).Text() == "Failure" || r.details.Get(e.Action).Text() == "Failure"
}

// isAWSDenial reports whether an error code means that the caller lacked a permission. Services word it differently.
func isAWSDenial(code string) bool {
	return strings.Contains(code, "AccessDenied") ||
		strings.Contains(code, "Unauthorized") ||
		strings.Contains(code, "Forbidden") ||
		strings.HasPrefix(code, "AuthorizationError")
}

func awsCategory(service, action string) Category {
	switch service {
	case "signin":
		switch action {
		case "ConsoleLogin", "CredentialVerification", "UserAuthentication", "ExternalIdPDirectoryLogin":
			return CategoryLogin
		}
	case "sts":
		switch action {
		case "AssumeRole", "AssumeRoleWithSAML", "AssumeRoleWithWebIdentity", "AssumeRoot",
			"GetSessionToken", "GetFederationToken":
			return CategoryAssume
		}
	case "rolesanywhere":
		if action == "CreateSession" {
			return CategoryAssume
		}
	case "cognito-identity":
		if action == "GetCredentialsForIdentity" {
			return CategoryAssume
		}
	}
	return CategoryAPI
}
