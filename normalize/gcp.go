package normalize

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// mapGCP reads a Cloud Logging entry, also as a BigQuery sink stores it.
func mapGCP(record jsonindex.Value, e *Event) (err error) {
	payload := member(record, "protoPayload", "protopayload_auditlog").Decoded()
	method := text(payload.Get("methodName"))
	if method == "" {
		return notGCPAudit(record, payload)
	}
	when := member(record, "timestamp", "receiveTimestamp")
	if !when.Exists() {
		when = payload.Get("requestMetadata", "requestAttributes", "time")
	}
	if e.Time, err = eventTime("timestamp", when); err != nil {
		return err
	}
	labels, from := record.Get("resource", "labels"), payload.Get("requestMetadata")
	resource := Resource{Type: text(record.Get("resource", "type")), ID: text(payload.Get("resourceName"))}
	e.Cloud, e.Category, e.Action = "gcp", CategoryAPI, withoutVersionPrefix(method)
	e.ID = text(member(record, "insertId"))
	e.Service = strings.ReplaceAll(strings.ToLower(text(payload.Get("serviceName"))), ".googleapis.com", "")
	e.Account = gcpAccount(text(member(record, "logName")), text(labels.Get("project_id")), resource.ID)
	e.Region = text(member(labels, "region", "location", "zone"))
	e.Source = Source{Address: text(member(from, "callerIp")), UserAgent: text(from.Get("callerSuppliedUserAgent"))}
	if resource.ID != "" {
		e.Resources = append(e.Resources, resource)
	}
	e.Object = cmp.Or(text(labels.Get("email_id")), after(resource.ID, '/'))
	if strings.HasSuffix(method, ".CreateServiceAccount") {
		e.Object = cmp.Or(text(payload.Get("response", "email")), text(labels.Get("email_id")), text(payload.Get("request", "account_id")))
	}
	gcpOutcome(record.Get("operation"), payload.Get("status"), e)
	gcpCaller(payload.Get("authenticationInfo"), e)
	caller := &e.Principal
	e.Console = caller.Kind == KindUser && (strings.HasPrefix(e.Source.UserAgent, "Mozilla/") || e.Source.UserAgent == "GoogleCloudConsole")
	e.CrossAccount = caller.Account != "" && isProjectID(e.Account) && caller.Account != e.Account

	request, metadata := member(payload, "request", "requestJson").Decoded(), member(payload, "metadata", "metadataJson").Decoded()
	switch e.Service {
	case "login", "admin":
		workspaceEvent(first(metadata.Get("event")), e)
	case "iamcredentials":
		gcpGrant(request, e)
		fallthrough
	default:
		e.Request = gcpRequest(request, member(payload, "serviceData", "servicedata_v1_iam"), metadata, e)
	}
	return nil
}

// notGCPAudit says why a record without a method is no event.
func notGCPAudit(record, payload jsonindex.Value) error {
	log := text(member(record, "logName"))
	switch {
	case strings.Contains(log, "/logs/") && !strings.Contains(log, "cloudaudit.googleapis.com"):
		return ErrOtherLog
	case strings.HasSuffix(log, "access_transparency"):
		return ErrOtherLog
	case payload.Exists() || log != "":
		return errors.New("the Google Cloud log entry has no protoPayload.methodName")
	}
	return ErrNotRecord
}

// withoutVersionPrefix drops the v1 or beta from v1.compute.instances.insert.
func withoutVersionPrefix(method string) string {
	version, rest, _ := strings.Cut(method, ".")
	numbered := len(version) > 1 && version[0] == 'v' && isNumber(version[1:2])
	if rest != "" && (numbered || version == "beta" || version == "alpha") {
		return rest
	}
	return method
}

// gcpAccount prefers a project's id to its number, and either to a name such as organizations/123.
func gcpAccount(log, label, resource string) string {
	owner := func(name string) string {
		kind, rest, _ := strings.Cut(name, "/")
		switch id, _, _ := strings.Cut(rest, "/"); {
		case id == "" || id == "-" || id == "_":
		case kind == "projects":
			return id
		case kind == "organizations" || kind == "folders" || kind == "billingAccounts":
			return kind + "/" + id
		}
		return ""
	}
	names := [...]string{owner(log), label, owner(resource)}
	if i := slices.IndexFunc(names[:], isProjectID); i >= 0 {
		return names[i]
	}
	return cmp.Or(label, names[0], names[2])
}

func isProjectID(account string) bool {
	return account != "" && !isNumber(account) && !strings.Contains(account, "/")
}

func gcpOutcome(operation, status jsonindex.Value, e *Event) {
	const permissionDenied = "7"
	id, last := text(operation.Get("id")), isTrue(operation.Get("last"))
	if id != "" && (!last || !isTrue(operation.Get("first"))) {
		e.SharedID = id
	}
	switch code := text(status.Get("code")); {
	case code != "" && code != "0":
		e.Outcome, e.Error = OutcomeFailure, Error{Code: code, Message: text(status.Get("message")), Denied: code == permissionDenied}
	case !last && isTrue(operation.Get("first")):
		e.Outcome = OutcomeUnknown
	default:
		e.Outcome = OutcomeSuccess
	}
}

// gcpGrant reads the calls that hand out a service account's credentials.
func gcpGrant(request jsonindex.Value, e *Event) {
	switch after(e.Action, '.') {
	case "GenerateAccessToken", "GenerateIdToken", "SignJwt":
		e.Category = CategoryAssume
	default:
		return
	}
	if named := after(text(request.Get("name")), '/'); !strings.Contains(e.Object, "@") {
		e.Object = cmp.Or(named, e.Object)
	}
	e.Target = Target{Role: e.Object, Account: gcpPrincipal(e.Object, "").Account}
	if e.Target.Account == "" && isProjectID(e.Account) {
		e.Target.Account = e.Account
	}
}

// gcpRequest adds to the logged request what the entry says elsewhere about the change.
func gcpRequest(request, serviceData, metadata jsonindex.Value, e *Event) string {
	var added object
	delta := serviceData.Get("policyDelta")
	if !delta.Exists() {
		delta = member(metadata, "policyDelta")
	}
	added.raw("policyDelta", structure(delta))
	added.raw("metadataDelta", structure(member(metadata, "instanceMetadataDelta", "projectMetadataDelta")))
	if names := gcpGrantees(delta, request.Get("policy"), e); len(names) > 0 {
		added.set("grantees", names)
	}
	if len(added) == 0 {
		return structure(request)
	}
	var all object
	for name, v := range request.Members() {
		all.raw(name, v.Raw())
	}
	return append(all, added...).String()
}

// gcpGrantees lists whom a policy change lets in from beyond the caller's own
// domain. Some services log no delta, and then the whole new policy counts.
func gcpGrantees(delta, policy jsonindex.Value, e *Event) (names []string) {
	person := &e.Principal
	if len(e.Delegation) > 0 {
		person = &e.Delegation[0]
	}
	home := ""
	if person.Kind == KindUser {
		home = after(person.Name, '@')
	}
	add := func(v jsonindex.Value) {
		if name := gcpGrantee(v.Text(), home); name != "" {
			names = append(names, name)
		}
	}
	for change := range delta.Get("bindingDeltas").Items() {
		if change.Get("action").Text() == "ADD" {
			add(change.Get("member"))
		}
	}
	if !delta.Exists() {
		for binding := range policy.Get("bindings").Items() {
			for v := range binding.Get("members").Items() {
				add(v)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// gcpGrantee gives "*" for everyone, a service account's project, a personal
// account's address, or a domain that is known not to be home.
func gcpGrantee(name, home string) string {
	kind, id, _ := strings.Cut(name, ":")
	id = strings.ToLower(id)
	switch domain := after(id, '@'); {
	case kind == "allUsers" || kind == "allAuthenticatedUsers":
		return "*"
	case kind == "serviceAccount":
		return gcpPrincipal("", name).Account
	case kind != "user" && kind != "group" && kind != "domain":
	case domain == "gmail.com" || domain == "googlemail.com":
		return id
	case home != "" && domain != home:
		return domain
	}
	return ""
}
