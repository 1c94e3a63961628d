package synth

import "fmt"

const (
	gcpToolsProject   = "acme-tools"
	gcpShopProject    = "acme-shop"
	gcpDataProject    = "acme-data"
	gcpForeignProject = "stranger-labs"

	gcpZone = "zones/europe-west1-b"
)

// gcpProject returns one of the projects that the tools project deploys to.
func (g generator) gcpProject() string {
	return g.pick(gcpShopProject, gcpDataProject)
}

func (g generator) gcpInstance() string {
	return gcpZone + "/instances/" + g.name("web", 200)
}

func (g generator) gcpWork() {
	g.playOneOf(g.gcpPerson, g.gcpImpersonation, g.gcpPipeline, g.gcpWorkload)
}

// gcpCalls logs about so many everyday calls.
func (g generator) gcpCalls(c Caller, about int) {
	for range g.between(1, 2*about) {
		switch percentile := g.Rand.IntN(100); {
		case percentile < 40:
			g.gcpLog(c, gcpCall{service: "compute", method: "v1.compute.instances.list", resource: gcpZone, read: true})
		case percentile < 70:
			bucket := "buckets/" + g.name("assets", 40)
			g.gcpLog(c, gcpCall{service: "storage", method: "storage.objects.list", resource: bucket, read: true})
		case percentile < 80:
			g.gcpReadSecret(c, g.name("database", 3))
		case percentile < 83:
			g.gcpDenied(c, "cloudbilling", "GetProjectBillingInfo")
		default:
			method := g.pick("v1.compute.instances.start", "v1.compute.instances.setLabels")
			g.gcpOperation(c, gcpCall{service: "compute", method: method, resource: g.gcpInstance()})
		}
	}
}

func (g generator) gcpReadSecret(c Caller, name string) {
	version := "secrets/" + name + "/versions/latest"
	g.gcpLog(c, gcpCall{
		service:  "secretmanager",
		method:   "google.cloud.secretmanager.v1.SecretManagerService.AccessSecretVersion",
		resource: version,
		read:     true,
		details:  Object{"request": Object{"name": "projects/" + c.Account + "/" + version}},
	})
}

func (g generator) gcpDenied(c Caller, service, method string) {
	status := Object{"code": gcpPermissionDenied, "message": "Permission denied."}
	g.gcpLog(c, gcpCall{service: service, method: method, read: true, details: Object{"status": status}})
}

// gcpAllowIngress lets the whole internet reach a port.
func (g generator) gcpAllowIngress(c Caller, port string) {
	g.gcpOperation(c, gcpCall{
		service:  "compute",
		method:   g.pick("v1.compute.firewalls.insert", "beta.compute.firewalls.patch"),
		resource: "global/firewalls/" + g.name("allow", 4),
		details: Object{"request": Object{
			"direction":    "INGRESS",
			"sourceRanges": []string{"0.0.0.0/0"},
			"alloweds":     []Object{{"IPProtocol": "tcp", "ports": []string{port}}},
		}},
	})
}

func (g generator) gcpPerson() {
	employee := g.startWork(g.workspaceSignIn)
	g.gcpCalls(gcpUser(g.gcpProject(), employee), 8)
}

// gcpImpersonation has a person work as a service account, sometimes by way of another.
func (g generator) gcpImpersonation() {
	c := gcpUser(gcpToolsProject, g.employee())
	if g.oneIn(2) {
		c = g.gcpImpersonate(c, gcpToolsProject, "gateway")
	}
	operator := g.gcpImpersonate(c, g.gcpProject(), "operator")
	g.gcpCalls(operator, 6)
}

// gcpPipeline makes changes that would raise alerts if a person made them.
func (g generator) gcpPipeline() {
	runner := gcpServiceAccount(gcpToolsProject, "ci-runner")
	deploy := g.gcpImpersonate(runner, g.gcpProject(), "deploy")
	g.gcpCalls(deploy, 3)
	g.gcpAllowIngress(deploy, "443")
	g.gcpOperation(deploy, gcpCall{
		service:  "cloudfunctions",
		method:   "google.cloud.functions.v2.FunctionService.UpdateFunction",
		resource: "locations/europe-west1/functions/" + g.name("api", 12),
	})
	g.gcpOperation(deploy, gcpCall{
		service:  "compute",
		method:   "v1.compute.instances.delete",
		resource: g.gcpInstance(),
	})
}

// gcpWorkload has an application at work, on an instance that one of Google's service agents starts.
func (g generator) gcpWorkload() {
	project := g.gcpProject()
	agent := gcpServiceAccount("compute-system", "service-424242424242")
	agent.Account = project
	g.gcpOperation(agent, gcpCall{service: "compute", method: "v1.compute.instances.insert", resource: g.gcpInstance()})
	g.gcpCalls(gcpServiceAccount(project, g.name("app", 10)), 6)
}

func (g generator) gcpAttack() {
	g.playOneOf(
		func() { g.guessPassword(g.workspaceSignIn) },
		func() { g.sprayPassword(g.workspaceSignIn) },
		g.workspaceTakeover,
		g.gcpBackdoorAccount,
		g.gcpIntruder,
		g.gcpStolenKey,
		g.gcpOpenedPorts,
		g.gcpStartupScripts,
		g.gcpDataTheft,
	)
}

func (g generator) workspaceTakeover() {
	admin := g.victim()
	target := Object{"name": "USER_EMAIL", "value": g.employee().email}
	g.workspaceSignIn(admin, passwordOnly)
	g.workspaceActivity(admin, "admin", "TURN_OFF_2_STEP_VERIFICATION", target)
	g.workspaceActivity(admin, "admin", "CHANGE_PASSWORD", target)
	g.workspaceActivity(admin, "admin", "GRANT_ADMIN_PRIVILEGE", target)
	g.workspaceActivity(admin, "admin", "INBOUND_SSO_PROFILE_CREATED", Object{"name": "PROFILE", "value": "backup"})
}

// gcpBackdoorAccount makes a service account that has a key and owns the project.
func (g generator) gcpBackdoorAccount() {
	c := gcpUser(g.gcpProject(), g.victim())
	email := serviceAccountEmail(c.Account, g.name("backup", 1000))
	g.gcpLog(c, gcpCall{
		service:        "iam",
		method:         "google.iam.admin.v1.CreateServiceAccount",
		serviceAccount: email,
		details:        Object{"response": Object{"email": email}},
	})
	g.gcpLog(c, gcpCall{
		service:        "iam",
		method:         "google.iam.admin.v1.CreateServiceAccountKey",
		resource:       "serviceAccounts/" + email,
		serviceAccount: email,
	})
	g.gcpLog(c, gcpCall{
		service: "cloudresourcemanager",
		method:  "SetIamPolicy",
		details: gcpBinding("roles/owner", "serviceAccount:"+email),
	})
}

// gcpIntruder comes from a foreign project through a chain of service accounts, lets a friend in, and stops the log.
func (g generator) gcpIntruder() {
	c := gcpServiceAccount(gcpForeignProject, "intruder")
	c.Address = attackerAddress
	c = g.gcpImpersonate(c, gcpToolsProject, "vendor-access")
	for range g.between(1, 4) {
		project := g.gcpProject()
		c = g.gcpImpersonate(c, project, g.name("admin", 20))
	}
	g.gcpLog(c, gcpCall{
		service: "cloudresourcemanager",
		method:  "SetIamPolicy",
		details: gcpBinding("roles/editor", "serviceAccount:"+serviceAccountEmail(gcpForeignProject, "friend")),
	})
	g.gcpLog(c, gcpCall{
		service:  "logging",
		method:   "google.logging.v2.ConfigServiceV2.DeleteSink",
		resource: "sinks/audit",
	})
}

// gcpStolenKey looks around with a service account's key, and then reads every secret.
func (g generator) gcpStolenKey() {
	project := g.gcpProject()
	c := gcpServiceAccount(project, g.name("legacy", 4))
	c.Address = attackerAddress
	c.Identity["serviceAccountKeyName"] = fmt.Sprintf(
		"//iam.googleapis.com/projects/%s/serviceAccounts/%s/keys/0123abcd", project, c.Identity["principalEmail"])
	survey := []gcpCall{
		{service: "cloudresourcemanager", method: "GetIamPolicy"},
		{service: "iam", method: "google.iam.admin.v1.ListServiceAccounts"},
		{service: "iam", method: "google.iam.admin.v1.ListRoles"},
		{service: "compute", method: "v1.compute.snapshots.list"},
		{service: "storage", method: "storage.buckets.list"},
		{service: "secretmanager", method: "google.cloud.secretmanager.v1.SecretManagerService.ListSecrets"},
	}
	for _, call := range survey {
		call.read = true
		g.gcpLog(c, call)
	}
	for i := range g.between(12, 20) {
		g.gcpReadSecret(c, fmt.Sprint("secret-", i))
	}
}

func (g generator) gcpOpenedPorts() {
	c := gcpUser(g.gcpProject(), g.victim())
	for range g.sweepSize() {
		g.gcpAllowIngress(c, g.pick("22", "3389", "20-25"))
	}
}

func (g generator) gcpStartupScripts() {
	c := gcpUser(g.gcpProject(), g.victim())
	c = g.gcpImpersonate(c, c.Account, "operator")
	delta := Object{"addedMetadataKeys": []string{"startup-script"}}
	for range g.sweepSize() {
		g.gcpOperation(c, gcpCall{
			service:  "compute",
			method:   "v1.compute.instances.setMetadata",
			resource: g.gcpInstance(),
			details:  Object{"metadata": Object{"instanceMetadataDelta": delta}},
		})
	}
}

// gcpDataTheft exports a database to a bucket that it makes public, shares a disk, and destroys a key.
func (g generator) gcpDataTheft() {
	c := gcpUser(g.gcpProject(), g.victim())
	g.gcpOperation(c, gcpCall{service: "cloudsql", method: "cloudsql.instances.export", resource: "instances/orders"})
	g.gcpLog(c, gcpCall{
		service:  "storage",
		method:   "storage.setIamPermissions",
		resource: "buckets/exports",
		details:  gcpBinding("roles/storage.objectViewer", "allUsers"),
	})
	binding := Object{"role": "roles/compute.storageAdmin", "members": []string{"user:stranger@example.net"}}
	g.gcpOperation(c, gcpCall{
		service:  "compute",
		method:   "v1.compute.disks.setIamPolicy",
		resource: gcpZone + "/disks/" + g.name("data", 20),
		details:  Object{"request": Object{"policy": Object{"bindings": []Object{binding}}}},
	})
	g.gcpLog(c, gcpCall{
		service:  "cloudkms",
		method:   "DestroyCryptoKeyVersion",
		resource: "locations/europe-west1/keyRings/main/cryptoKeys/backups/cryptoKeyVersions/1",
	})
}
