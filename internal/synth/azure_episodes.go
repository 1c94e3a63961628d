package synth

import "fmt"

const (
	azureTenant           = "aaaa0000-1111-4222-8333-444455556666"
	azureForeignTenant    = "ffff9999-8888-4777-8666-555544443333"
	azureShopSubscription = "bbbb0000-1111-4222-8333-000000000001"
	azureDataSubscription = "bbbb0000-1111-4222-8333-000000000002"

	azureGroup    = "/resourceGroups/main"
	azureMachines = "Microsoft.Compute/virtualMachines"
)

func (g generator) azureSubscription() string {
	return g.pick(azureShopSubscription, azureDataSubscription)
}

// azureGroupCall returns a call on a resource of the resource group. The verb is such as "write" or "start/action".
func azureGroupCall(resourceType, name, verb string) azureCall {
	return azureCall{
		operation: resourceType + "/" + verb,
		resource:  azureGroup + "/providers/" + resourceType + "/" + name,
	}
}

// azureSubscriptionCall returns a call on a resource that belongs to the subscription as a whole.
func azureSubscriptionCall(resourceType, name, verb string) azureCall {
	return azureCall{
		operation: resourceType + "/" + verb,
		resource:  "/providers/" + resourceType + "/" + name,
	}
}

func (g generator) azureMachineCall(verb string) azureCall {
	return azureGroupCall(azureMachines, g.name("web", 200), verb)
}

// azureIngressCall lets the whole internet reach a port.
func (g generator) azureIngressCall(port string) azureCall {
	const securityGroups = "Microsoft.Network/networkSecurityGroups"
	return azureCall{
		operation: securityGroups + "/securityRules/write",
		resource:  azureGroup + "/providers/" + securityGroups + "/web/securityRules/" + g.name("allow", 4),
		properties: Object{
			"direction":            "Inbound",
			"access":               "Allow",
			"protocol":             "Tcp",
			"sourceAddressPrefix":  "Internet",
			"destinationPortRange": port,
		},
	}
}

func (g generator) azureWork() {
	g.playOneOf(g.azurePerson, g.azurePipeline, g.azureWorkload)
}

// azureCalls logs about so many everyday calls. The Activity log has no reads.
func (g generator) azureCalls(c Caller, about int) {
	for range g.between(1, 2*about) {
		switch percentile := g.Rand.IntN(100); {
		case percentile < 50:
			g.azureReadSecret(c, g.name("database", 3))
		case percentile < 53:
			call := azureSubscriptionCall("Microsoft.Consumption/budgets", "monthly", "write")
			call.denied = true
			g.azureOperation(c, call)
		default:
			g.azureOperation(c, g.azureMachineCall(g.pick("start/action", "write")))
		}
	}
}

func (g generator) azurePerson() {
	employee := g.startWork(g.entraSignIn)
	c := azureUser(g.azureSubscription(), employee, secondFactor)
	g.azureCalls(c, 3)
	if g.oneIn(3) {
		g.azureOperation(c, g.azureMachineCall("restart/action")) // It is critical, but the token shows MFA.
	}
}

// azurePipeline makes one deployment, whose changes to several resources share a correlation id.
func (g generator) azurePipeline() {
	c := azureServicePrincipal(g.azureSubscription(), azureTenant, "deploy")
	g.entraWorkloadSignIn(c, "deploy")
	correlation := g.uuid()
	calls := []azureCall{
		azureGroupCall("Microsoft.Resources/deployments", g.name("release", 500), "write"),
		g.azureIngressCall("443"),
		g.azureMachineCall("write"),
		g.azureMachineCall("delete"),
	}
	for _, call := range calls {
		call.correlation = correlation
		g.azureOperation(c, call)
	}
}

func (g generator) azureWorkload() {
	machine := g.name("app", 10)
	c := azureManagedIdentity(g.azureSubscription(), machine)
	g.entraWorkloadSignIn(c, machine)
	g.azureCalls(c, 3)
}

func (g generator) azureAttack() {
	g.playOneOf(
		func() { g.guessPassword(g.entraSignIn) },
		func() { g.sprayPassword(g.entraSignIn) },
		g.entraBackdoorUser,
		g.azureIntruder,
		g.azureProbing,
		g.azureDataTheft,
		g.azureDefencesOff,
		g.azurePublicContainers,
		g.azureDestruction,
	)
}

// azureStolenPassword signs a victim in without a second factor, and returns the caller with that token.
func (g generator) azureStolenPassword() Caller {
	victim := g.victim()
	g.entraSignIn(victim, passwordOnly)
	return azureUser(g.azureSubscription(), victim, passwordOnly)
}

func (g generator) entraBackdoorUser() {
	admin := g.victim()
	backdoor := g.name("backup", 1000) + "@example.com"
	role := Object{"displayName": "Role.DisplayName", "newValue": `"Global Administrator"`}
	g.entraAudit(admin, "Add user", backdoor)
	g.entraAudit(admin, "Reset password (by admin)", backdoor)
	g.entraAudit(admin, "Add member to role", backdoor, role)
	g.entraAudit(admin, "Disable Strong Authentication", backdoor)
}

// azureIntruder is a foreign tenant's application. It makes
// itself an owner, hands the subscription to its tenant, and opens a port.
func (g generator) azureIntruder() {
	const ownerRole = "/providers/Microsoft.Authorization/roleDefinitions/8e3af657-a8ff-443c-a75c-2fe8c4bcb635"
	c := azureServicePrincipal(g.azureSubscription(), azureForeignTenant, "intruder")
	c.Address = attackerAddress

	assignment := azureSubscriptionCall("Microsoft.Authorization/roleAssignments", g.uuid(), "write")
	assignment.properties = Object{"roleDefinitionId": ownerRole, "principalId": c.Identity[azureObjectClaim]}
	g.azureOperation(c, assignment)

	delegation := azureSubscriptionCall("Microsoft.ManagedServices/registrationDefinitions", g.uuid(), "write")
	delegation.properties = Object{"managedByTenantId": azureForeignTenant}
	g.azureOperation(c, delegation)

	g.azureOperation(c, g.azureIngressCall(g.pick("22", "3389", "*")))
}

// azureProbing tries one change after another, and is denied them all.
func (g generator) azureProbing() {
	c := g.azureStolenPassword()
	resourceTypes := []string{
		azureMachines,
		"Microsoft.Compute/disks",
		"Microsoft.KeyVault/vaults",
		"Microsoft.Sql/servers",
		"Microsoft.Storage/storageAccounts",
	}
	for _, resourceType := range resourceTypes {
		for _, verb := range []string{"write", "delete"} {
			call := azureGroupCall(resourceType, "main", verb)
			call.denied = true
			g.azureOperation(c, call)
		}
	}
}

func (g generator) azureDataTheft() {
	c := g.azureStolenPassword()
	g.azureOperation(c, g.azureMachineCall("runCommand/action"))
	g.azureOperation(c, azureGroupCall("Microsoft.Compute/disks", g.name("data", 20), "beginGetAccess/action"))
	for i := range g.between(12, 20) {
		g.azureReadSecret(c, fmt.Sprint("secret-", i))
	}
}

// azureDefencesOff ends the export of the Activity log, and turns off Defender's plans.
func (g generator) azureDefencesOff() {
	c := g.azureStolenPassword()
	g.azureOperation(c, azureSubscriptionCall("Microsoft.Insights/diagnosticSettings", "audit", "delete"))
	plans := []string{"VirtualMachines", "SqlServers", "AppServices", "StorageAccounts", "KeyVaults", "Containers"}
	for _, plan := range plans {
		call := azureSubscriptionCall("Microsoft.Security/pricings", plan, "write")
		call.properties = Object{"pricingTier": "Free"}
		g.azureOperation(c, call)
	}
}

func (g generator) azurePublicContainers() {
	const storageAccounts = "Microsoft.Storage/storageAccounts"
	const containers = azureGroup + "/providers/" + storageAccounts + "/main/blobServices/default/containers/"
	c := g.azureStolenPassword()
	for range g.sweepSize() {
		g.azureOperation(c, azureCall{
			operation:  storageAccounts + "/blobServices/containers/write",
			resource:   containers + g.name("assets", 40),
			properties: Object{"publicAccess": "Container"},
		})
	}
}

// azureDestruction removes the lock that guards the machines, and deletes them.
func (g generator) azureDestruction() {
	c := g.azureStolenPassword()
	g.azureOperation(c, azureGroupCall("Microsoft.Authorization/locks", "keep", "delete"))
	for range g.sweepSize() {
		g.azureOperation(c, g.azureMachineCall("delete"))
	}
}
