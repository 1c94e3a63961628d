package synth

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

// These are the gRPC status codes that failed calls are logged with.
const (
	gcpPermissionDenied   = 7
	gcpFailedPrecondition = 9
)

func gcpUser(project string, p person) Caller {
	return Caller{
		Account:  project,
		Address:  p.address,
		Identity: Object{"principalEmail": p.email, "principalSubject": "user:" + p.email},
	}
}

func serviceAccountEmail(project, name string) string {
	return name + "@" + project + ".iam.gserviceaccount.com"
}

// gcpServiceAccount is a service account at work in its own project.
func gcpServiceAccount(project, name string) Caller {
	email := serviceAccountEmail(project, name)
	return Caller{
		Account:  project,
		Address:  "192.0.2.50",
		Identity: Object{"principalEmail": email, "principalSubject": "serviceAccount:" + email},
	}
}

// A gcpCall is a call to one of Google Cloud's APIs.
type gcpCall struct {
	// service is the API's host name without ".googleapis.com".
	service string
	method  string
	// resource is the path below the project.
	resource string
	// serviceAccount is the address of the service account that the call is about, if any.
	serviceAccount string
	// read is set if the call belongs in the log of data access.
	read bool
	// details has further members of the entry's protoPayload, such as the request.
	details Object
}

// gcpEntry returns a Cloud Logging entry, and the payload inside it for the caller to add to.
func (g generator) gcpEntry(at time.Time, c Caller, call gcpCall) (entry, payload Object) {
	project := "projects/" + c.Account
	logName := project + "/logs/cloudaudit.googleapis.com%2Factivity"
	if call.read {
		logName = project + "/logs/cloudaudit.googleapis.com%2Fdata_access"
	}
	resource := Object{
		"type":   "audited_resource",
		"labels": Object{"project_id": c.Account, "location": "europe-west1"},
	}
	if call.serviceAccount != "" {
		resource = Object{
			"type":   "service_account",
			"labels": Object{"project_id": c.Account, "email_id": call.serviceAccount},
		}
	}
	resourceName := project
	if call.resource != "" {
		resourceName += "/" + call.resource
	}
	payload = Object{
		"@type":              "type.googleapis.com/google.cloud.audit.AuditLog",
		"serviceName":        call.service + ".googleapis.com",
		"methodName":         call.method,
		"resourceName":       resourceName,
		"authenticationInfo": c.Identity,
		"requestMetadata":    Object{"callerIp": c.Address, "callerSuppliedUserAgent": "google-cloud-sdk gcloud/512.0"},
	}
	entry = Object{
		"insertId":     fmt.Sprintf("%x", g.Rand.Uint64()),
		"timestamp":    at.Format(time.RFC3339Nano),
		"logName":      logName,
		"resource":     resource,
		"protoPayload": payload,
	}
	return entry, payload
}

// gcpLog logs a call that has one entry, and moves the clock on.
func (g generator) gcpLog(c Caller, call gcpCall) {
	entry, payload := g.gcpEntry(g.Now, c, call)
	maps.Copy(payload, call.details)
	g.add(g.Now, entry)
	g.tick()
}

// gcpOperation logs a call as a long operation: a first and a last entry that share an operation id.
// The last may repeat the details, so that rules which read them match both. It may
// also lack the caller's address, or tell of a failure.
func (g generator) gcpOperation(c Caller, call gcpCall) {
	id := "operation-" + g.uuid()
	producer := call.service + ".googleapis.com"
	times := g.operationTimes(2)

	first, payload := g.gcpEntry(times[0], c, call)
	first["operation"] = Object{"id": id, "producer": producer, "first": true}
	maps.Copy(payload, call.details)
	g.add(times[0], first)

	last, payload := g.gcpEntry(times[1], c, call)
	last["operation"] = Object{"id": id, "producer": producer, "last": true}
	if g.oneIn(2) {
		maps.Copy(payload, call.details)
	}
	if g.oneIn(4) {
		delete(payload, "requestMetadata")
	}
	if g.oneIn(8) {
		payload["status"] = Object{"code": gcpFailedPrecondition, "message": "The resource is not ready."}
	}
	g.add(times[1], last)
}

// gcpImpersonate logs that a caller gets a token of a service account, and returns the caller with that token.
func (g generator) gcpImpersonate(c Caller, project, name string) Caller {
	email := serviceAccountEmail(project, name)
	c.Account = project // The service account's project logs the grant.
	g.gcpLog(c, gcpCall{
		service:        "iamcredentials",
		method:         "GenerateAccessToken",
		resource:       "serviceAccounts/" + email,
		serviceAccount: email,
		read:           true,
		details:        Object{"request": Object{"name": "projects/-/serviceAccounts/" + email}},
	})

	// Each call with the token lists everyone who came before, starting with the first.
	earlier, _ := c.Identity["serviceAccountDelegationInfo"].([]Object)
	latest := Object{"firstPartyPrincipal": Object{"principalEmail": c.Identity["principalEmail"]}}
	session := gcpServiceAccount(project, name)
	session.Address = c.Address
	session.Identity["serviceAccountDelegationInfo"] = append(slices.Clone(earlier), latest)
	return session
}

// gcpBinding returns the details of a policy change that gives a member a role.
func gcpBinding(role, member string) Object {
	delta := Object{"action": "ADD", "role": role, "member": member}
	return Object{"serviceData": Object{"policyDelta": Object{"bindingDeltas": []Object{delta}}}}
}

// workspaceActivity logs an activity as Workspace's Reports API gives it, and moves the clock on.
func (g generator) workspaceActivity(p person, application, name string, parameters ...Object) {
	g.add(g.Now, Object{
		"kind": "admin#reports#activity",
		"id": Object{
			"time":            g.Now.Format("2006-01-02T15:04:05.000Z07:00"),
			"uniqueQualifier": fmt.Sprint(g.Rand.Int64()),
			"applicationName": application,
			"customerId":      "C01example",
		},
		"actor":     Object{"email": p.email},
		"ipAddress": p.address,
		"events":    []Object{{"name": name, "parameters": parameters}},
	})
	g.tick()
}

func (g generator) workspaceSignIn(p person, how signIn) {
	name := "login_success"
	challenges := []string{"password"}
	switch how {
	case wrongPassword:
		name = "login_failure"
	case secondFactor:
		challenges = append(challenges, "security_key")
	}
	loginType := Object{"name": "login_type", "value": "google_password"}
	methods := Object{"name": "login_challenge_method", "multiValue": challenges}
	g.workspaceActivity(p, "login", name, loginType, methods)
}
