package normalize

import (
	"cmp"
	"errors"
	"math"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// awsRecord holds the parts of a CloudTrail record that are read more than once.
type awsRecord struct {
	identity, request, response, additional, details jsonindex.Value
}

func (callers *awsCallers) mapRecord(record jsonindex.Value, e *Event) (err error) {
	var (
		r                          awsRecord
		when, forwarded, resources jsonindex.Value
		source                     string
		alibaba                    bool
	)
	for name, v := range record.Members() {
		switch name {
		case "eventID":
			e.ID = text(v)
		case "sharedEventID":
			e.SharedID = text(v)
		case "eventTime":
			when = v
		case "@timestamp": // Logstash moves eventTime here.
			forwarded = v
		case "eventSource":
			source = v.Text()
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
			resources = v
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
		case "acsRegion":
			alibaba = true
		}
	}
	switch {
	case source == "" || e.Action == "" || strings.HasPrefix(source, "aws:"): // The last is a Lambda trigger's envelope.
		return ErrNotRecord
	case alibaba:
		return errors.New("this is an Alibaba Cloud ActionTrail record, and that cloud is not supported")
	case !when.Exists() && forwarded.Exists():
		when = forwarded
	}
	if e.Time, err = eventTime("eventTime", when); err != nil {
		return err
	}
	e.Cloud, e.Service = "aws", awsService(source)
	e.Request = structure(r.request)
	for v := range resources.Items() {
		e.Resources = append(e.Resources, Resource{
			Type:    text(v.Get("type")),
			ID:      cmp.Or(text(v.Get("ARN")), text(v.Get("ARNPrefix"))),
			Account: text(v.Get("accountId")),
		})
	}
	r.outcome(e)
	e.Action = withoutAPIVersion(e.Action)
	r.object(e)
	r.category(e)
	callers.principal(&r, e)
	if e.Category == CategoryAssume {
		r.target(e)
	}
	e.CrossAccount = fromOtherAccount(e)
	return nil
}

func awsService(source string) string {
	if name, ok := strings.CutSuffix(strings.TrimSuffix(source, ".cn"), ".amazonaws.com"); ok {
		return strings.ToLower(name)
	}
	name, _, _ := strings.Cut(source, ".")
	return strings.ToLower(name)
}

// withoutAPIVersion drops a suffix such as 20150331, 20150331v2 or 2020_05_31.
func withoutAPIVersion(action string) string {
	const digits = "0123456789"
	name := action
	if last := name[len(name)-1]; last < '0' || last > '9' {
		return action
	}
	if stem, ok := strings.CutSuffix(strings.TrimRight(name, digits), "v"); ok {
		name = stem
	}
	for _, shape := range [...]string{"00000000", "0000_00_00"} {
		if cut := len(name) - len(shape); cut > 0 && shape == strings.Map(func(r rune) rune {
			if strings.ContainsRune(digits, r) {
				return '0'
			}
			return r
		}, name[cut:]) {
			return name[:cut]
		}
	}
	return action
}

func (r *awsRecord) outcome(e *Event) {
	e.Outcome = OutcomeSuccess
	if e.Error.Code == "" && r.response.Exists() {
		e.Error.Code = text(r.response.Get("errorCode"))
	}
	// Sign-in events have no error code: they report under their own name.
	if e.Error.Code != "" || r.response.Get(e.Action).Text() == "Failure" || r.details.Get(e.Action).Text() == "Failure" {
		e.Outcome = OutcomeFailure
		code := e.Error.Code
		e.Error.Denied = strings.Contains(code, "AccessDenied") || strings.Contains(code, "Unauthorized") ||
			strings.Contains(code, "Forbidden") || strings.HasPrefix(code, "AuthorizationError")
	}
}

// object picks the request's parameter that names the thing acted on: the one
// whose noun comes first in the action, as userName does in AttachUserPolicy.
func (r *awsRecord) object(e *Event) {
	best := math.MaxInt
	for name, v := range r.request.Members() {
		if name == "instancesSet" {
			for item := range v.Get("items").Items() {
				name, v = "instanceId", item.Get("instanceId")
				break
			}
		}
		if v.Kind() != jsonindex.String {
			continue
		}
		noun, rank := nounOf(name)
		if rank < 0 {
			continue
		}
		if at, value := nounAt(e.Action, noun), text(v); at >= 0 && value != "" && (at*8+rank < best || (at*8+rank == best && value < e.Object)) {
			best, e.Object = at*8+rank, value
		}
	}
	if e.Object == "" && len(e.Resources) > 0 {
		e.Object = e.Resources[0].ID
	}
}

// nounOf takes the ending off a parameter that names something, and ranks names before ids; -1 is no such parameter.
func nounOf(parameter string) (noun string, rank int) {
	switch n := len(parameter); {
	case strings.HasSuffix(parameter, "Name"), strings.HasSuffix(parameter, "name"):
		return parameter[:n-len("Name")], 0
	case strings.HasSuffix(parameter, "Identifier"):
		return parameter[:n-len("Identifier")], 1
	case strings.HasSuffix(parameter, "Id"):
		return parameter[:n-len("Id")], 2
	case strings.HasSuffix(parameter, "Arn"):
		return parameter[:n-len("Arn")], 3
	}
	return "", -1
}

// nounAt ranks a parameter's noun for an action, or returns -1 if it does not name the object.
func nounAt(action, noun string) int {
	if len(noun) > 1 {
		if i := strings.Index(action, noun[1:]); i > 0 { // The first letter differs in case.
			return i
		}
	}
	switch noun {
	case "":
		return len(action)
	case "user", "role", "bucket", "function", "instance", "secret", "key", "group", "trail", "allocation":
		return len(action) + 1 // what the thing acted on belongs to
	}
	return -1
}

func (r *awsRecord) category(e *Event) {
	e.Category = CategoryAPI
	switch e.Service {
	case "signin":
		switch e.Action {
		case "ConsoleLogin", "CredentialVerification", "UserAuthentication", "ExternalIdPDirectoryLogin":
			e.Category = CategoryLogin
		}
	case "sts":
		switch e.Action {
		case "AssumeRole", "AssumeRoleWithSAML", "AssumeRoleWithWebIdentity", "AssumeRoot", "GetSessionToken", "GetFederationToken":
			e.Category = CategoryAssume
		}
	}
}

func (r *awsRecord) target(e *Event) {
	t, caller := &e.Target, &e.Principal
	t.AccessKeyID = text(r.response.Get("credentials", "accessKeyId"))
	t.Expires = parseTime(r.response.Get("credentials", "expiration").Text())
	t.SourceIdentity = cmp.Or(text(r.response.Get("sourceIdentity")), text(r.request.Get("sourceIdentity")), caller.SourceIdentity)
	switch e.Action {
	case "GetSessionToken":
		t.Account, t.URN = caller.Account, caller.URN
	case "GetFederationToken":
		t.Account, t.Session, t.URN = caller.Account, text(r.request.Get("name")), arnText(r.response.Get("federatedUser", "arn"))
	case "AssumeRoot":
		t.Account, t.Role = text(r.request.Get("targetPrincipal")), "root"
		if a := parseARN(t.Account); a.account != "" {
			t.Account = a.account
		}
		t.URN = "arn:" + cmp.Or(parseARN(caller.URN).partition, "aws") + ":iam::" + t.Account + ":root"
	default:
		role := parseARN(arnText(r.request.Get("roleArn")))
		if role.account == "" { // A denied call logs no parameters.
			_, named, _ := strings.Cut(e.Error.Message, "on resource: ")
			named, _, _ = strings.Cut(named, " ")
			role = parseARN(named)
		}
		t.Account, t.Role, t.Session = role.account, after(role.resource, '/'), text(r.request.Get("roleSessionName"))
		t.URN = arnText(r.response.Get("assumedRoleUser", "arn"))
		if issued := awsPrincipalOf(t.URN); issued.Role != "" {
			t.Account, t.Role, t.Session = cmp.Or(t.Account, issued.Account), cmp.Or(t.Role, issued.Role), issued.Session
		} else if t.Role != "" && t.Session != "" && e.Outcome == OutcomeSuccess {
			t.URN = "arn:" + role.partition + ":sts::" + t.Account + ":assumed-role/" + t.Role + "/" + t.Session
		}
	}
}
