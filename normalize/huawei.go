package normalize

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// mapHuawei reads a trace of Huawei Cloud's Cloud Trace Service.
func mapHuawei(record jsonindex.Value, e *Event) error {
	e.Action = record.Get("trace_name").Text()
	if e.Action == "" {
		return ErrNotRecord
	}
	when := record.Get("time")
	if !when.Exists() {
		when = record.Get("record_time")
	}
	var err error
	e.Time, err = eventTime("time", when)
	if err != nil {
		return err
	}

	e.Cloud = CloudHuawei
	e.ID = text(record.Get("trace_id"))
	e.Service = lower(record.Get("service_type"))
	e.ReadOnly = optionalBool(record.Get("read_only"))
	e.Console = record.Get("trace_type").Text() == "ConsoleAction"
	e.Source.Address = text(record.Get("source_ip"))
	e.Source.UserAgent = text(record.Get("user_agent"))
	request := record.Get("request").Decoded()
	e.Request = structure(request)
	resource := Resource{
		Type: text(record.Get("resource_type")),
		ID:   text(record.Get("resource_id")),
		Name: text(record.Get("resource_name")),
	}
	if resource != (Resource{}) {
		e.Object = cmp.Or(resource.Name, resource.ID)
		e.Resources = append(e.Resources, resource)
	}

	category, failedByName := huaweiCategory(e.Service, e.Action)
	e.Category = category
	setHuaweiOutcome(record, failedByName, e)
	setHuaweiPrincipal(record, e)
	// A failed login may name its user only as the resource.
	if e.Category == CategoryLogin && e.Principal.Name == "" && strings.EqualFold(resource.Type, "user") {
		e.Principal.Name = resource.Name
	}
	owner := text(record.Get("resource_account_id"))
	e.Account = cmp.Or(owner, e.Principal.Account)
	e.CrossAccount = fromOtherAccount(e)
	if e.Category == CategoryAssume {
		e.Target = huaweiTarget(request, record.Get("response").Decoded(), resource, owner)
		// A source identity passes down a chain.
		e.Target.SourceIdentity = cmp.Or(e.Target.SourceIdentity, e.Principal.SourceIdentity)
		// If the request names a device, STS has checked its code.
		if e.Outcome == OutcomeSuccess && text(request.Get("serial_number")) != "" {
			e.Principal.MFA = mfaOf(e.Principal.Kind, MFAYes)
		}
	}
	if e.Service == "iam" && (e.Action == "createCredential" || e.Action == "createAccessKeyV5") {
		e.CreatedKey = huaweiCreatedKey(record.Get("response").Decoded())
	}
	return nil
}

// huaweiCreatedKey reads the answer of either version of the API that makes an access key.
func huaweiCreatedKey(response jsonindex.Value) string {
	return cmp.Or(text(response.Get("credential", "access")), text(response.Get("access_key", "access_key_id")))
}

// huaweiCategory also reports whether the action is a failed login, which may show in nothing but its name.
func huaweiCategory(service, action string) (category Category, failed bool) {
	if service != "iam" && service != "sts" {
		return CategoryAPI, false
	}
	switch strings.ToLower(action) {
	case "loginfailed", "scanqrcodeloginfailed", "oidcloginfailed", "iamuserssologinfailed",
		"federationloginnopwdfailed":
		return CategoryLogin, true
	case "login", "scanqrcodelogin", "oidcloginsuccess", "iamuserssologinsuccess", "tenantloginbysamlsuccess",
		"federationloginnopwdsuccess", "tsilogin", "cloudloginbysaml", "createtokenbypwd":
		return CategoryLogin, false
	case "switchrole", "createtokenbyassumerole", "agencyassume", "assumeagency", "assumewithserviceprincipal":
		return CategoryAssume, false
	}
	return CategoryAPI, false
}

// setHuaweiOutcome takes any one sign of a failure as enough. The category must be set already.
func setHuaweiOutcome(record jsonindex.Value, failedByName bool, e *Event) {
	code := text(record.Get("code"))
	status, _ := strconv.Atoi(code) // A missing code gives zero, which is no failure.
	failedByStatus := status >= httpFirstError
	rating := strings.ToLower(cmp.Or(text(record.Get("trace_rating")), text(record.Get("trace_status"))))
	failedByRating := rating == "warning" || rating == "incident"
	if !failedByName && !failedByStatus && !failedByRating {
		e.Outcome = OutcomeSuccess
		return
	}

	e.Outcome = OutcomeFailure
	response := record.Get("response").Decoded()
	if nested := response.Get("error"); nested.Kind() == jsonindex.Object {
		response = nested
	}
	e.Error.Code = cmp.Or(text(response.Get("error_code")), text(response.Get("code")))
	if e.Error.Code == "" && failedByStatus {
		e.Error.Code = code
	}
	e.Error.Message = cmp.Or(text(response.Get("error_msg")), text(response.Get("message")))
	e.Error.Denied = status == httpForbidden && e.Category != CategoryLogin
}

// huaweiTarget reads the request and response bodies of the STS and token APIs.
// Owner is the account to which the resource belongs.
func huaweiTarget(request, response jsonindex.Value, resource Resource, owner string) Target {
	tokenRequest := request.Get("auth", "identity", "assume_role")
	target := Target{
		Account:        cmp.Or(text(tokenRequest.Get("domain_id")), owner),
		Role:           cmp.Or(text(tokenRequest.Get("agency_name")), text(tokenRequest.Get("xrole_name"))),
		Session:        text(request.Get("agency_session_name")),
		URN:            text(response.Get("assumed_agency", "urn")),
		AccessKeyID:    text(response.Get("credentials", "access_key_id")),
		SourceIdentity: cmp.Or(text(response.Get("source_identity")), text(request.Get("source_identity"))),
		Expires:        parseTime(response.Get("credentials", "expiration").Text()),
	}
	if account, path := splitHuaweiURN(text(request.Get("agency_urn")), "agency"); path != "" {
		target.Account = account
		target.Role = afterLast(path, '/')
	}
	if target.Role == "" && strings.EqualFold(resource.Type, "agency") {
		target.Role = resource.Name
	}
	if target.URN == "" && target.Account != "" && target.Role != "" {
		session := cmp.Or(target.Session, "null") // The calls of a session without a name are logged so.
		target.URN = "sts::" + target.Account + ":assumed-agency:" + target.Role + "/" + session
	}
	return target
}

// splitHuaweiURN splits service::account:type:path. Both results are empty if the URN is not of that resource type.
func splitHuaweiURN(urn, resourceType string) (account, path string) {
	head, path, ok := strings.Cut(urn, ":"+resourceType+":")
	if !ok {
		return "", ""
	}
	return afterLast(strings.TrimSuffix(head, ":"), ':'), path
}
