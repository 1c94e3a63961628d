package synth

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"time"
)

const (
	// azureTimeLayout has the seven decimals that Azure logs.
	azureTimeLayout = "2006-01-02T15:04:05.0000000Z07:00"

	// These two claims have URLs for names in the Activity log.
	azureObjectClaim = "http://schemas.microsoft.com/identity/claims/objectidentifier"
	azureUserClaim   = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/upn"
)

// azureID returns the GUID of whatever has the name. It is the same in every log.
func azureID(name string) string {
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf("%x-%x-%x-%x-%x", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
}

// azureClaims returns the claims that every token has.
func azureClaims(tenant, name string) Object {
	return Object{"iss": "https://sts.windows.net/" + tenant + "/", azureObjectClaim: azureID(name)}
}

// azureUser is a person with the token that they got by signing in.
func azureUser(subscription string, p person, how signIn) Caller {
	methods := "pwd"
	if how == secondFactor {
		methods = "pwd,mfa"
	}
	claims := azureClaims(azureTenant, p.email)
	claims["idtyp"] = "user"
	claims[azureUserClaim] = p.email
	claims["http://schemas.microsoft.com/claims/authnmethodsreferences"] = methods
	return Caller{Account: subscription, Address: p.address, Identity: claims}
}

// azureServicePrincipal is an application whose home is the tenant.
func azureServicePrincipal(subscription, tenant, name string) Caller {
	claims := azureClaims(tenant, name)
	claims["idtyp"] = "app"
	claims["appid"] = azureID("application " + name)
	return Caller{Account: subscription, Address: "192.0.2.60", Identity: claims}
}

// azureManagedIdentity is the identity of a virtual machine.
func azureManagedIdentity(subscription, machine string) Caller {
	resource := "/subscriptions/" + subscription + azureGroup + "/providers/" + azureMachines + "/" + machine
	c := azureServicePrincipal(subscription, azureTenant, resource)
	c.Identity["xms_mirid"] = resource
	return c
}

// An azureCall is a change that is asked of Resource Manager.
type azureCall struct {
	operation string
	// resource is the path below the subscription.
	resource string
	// properties are those of the request's body. A call without them has no body.
	properties Object
	// correlation is set if the call shares its correlation id with others, as in a deployment.
	correlation string
	// denied is set if the caller lacks the permission.
	denied bool
}

// An azurePhase is what one record of an operation says about its progress.
type azurePhase struct {
	status string
	// subStatus is the name of the HTTP status, once there is one.
	subStatus string
	errorCode string
}

// azurePhases returns the course of an operation. The end is sometimes logged twice, as
// when a client polls for it, and then even a rule that waits for the end matches twice.
func (g generator) azurePhases(call azureCall) []azurePhase {
	phases := []azurePhase{{status: "Started"}}
	if !call.denied && !g.oneIn(4) {
		phases = append(phases, azurePhase{status: "Accepted", subStatus: "Accepted"})
	}
	end := azurePhase{status: "Succeeded", subStatus: "OK"}
	switch {
	case call.denied:
		end = azurePhase{status: "Failed", subStatus: "Forbidden", errorCode: "AuthorizationFailed"}
	case g.oneIn(8):
		end = azurePhase{status: "Failed", subStatus: "Conflict", errorCode: "AnotherOperationInProgress"}
	}
	phases = append(phases, end)
	if g.oneIn(3) {
		phases = append(phases, end)
	}
	return phases
}

// azureOperation logs a call as a long operation: several records of the Activity log, in the form of
// its REST API, that share a correlation id. The first has the request's body. The
// others may repeat it, so that rules which read it match them too.
func (g generator) azureOperation(c Caller, call azureCall) {
	if call.correlation == "" {
		call.correlation = g.uuid()
	}
	phases := g.azurePhases(call)
	times := g.operationTimes(len(phases))
	repeatsBody := g.oneIn(2)
	for i, phase := range phases {
		properties := Object{}
		if call.properties != nil && (i == 0 || repeatsBody) {
			properties["requestbody"] = string(encode(Object{"properties": call.properties}))
		}
		if phase.errorCode != "" {
			failure := Object{"code": phase.errorCode, "message": "The request could not be carried out."}
			properties["statusMessage"] = string(encode(Object{"error": failure}))
		}
		g.azureActivity(times[i], c, call, phase, properties)
	}
}

func (g generator) azureActivity(at time.Time, c Caller, call azureCall, phase azurePhase, properties Object) {
	resource := "/subscriptions/" + c.Account + call.resource
	caller, isPerson := c.Identity[azureUserClaim]
	if !isPerson {
		caller = c.Identity[azureObjectClaim]
	}
	g.add(at, Object{
		"eventDataId":    g.uuid(),
		"correlationId":  call.correlation,
		"eventTimestamp": at.Format(azureTimeLayout),
		"category":       Object{"value": "Administrative"},
		"operationName":  Object{"value": call.operation},
		"status":         Object{"value": phase.status},
		"subStatus":      Object{"value": phase.subStatus},
		"tenantId":       azureTenant,
		"subscriptionId": c.Account,
		"resourceId":     resource,
		"authorization":  Object{"action": call.operation, "scope": resource},
		"caller":         caller,
		"claims":         c.Identity,
		"httpRequest":    Object{"clientIpAddress": c.Address},
		"properties":     properties,
	})
}

// azureReadSecret logs a read in Key Vault's resource log, and moves the clock on.
func (g generator) azureReadSecret(c Caller, name string) {
	vault := "/subscriptions/" + c.Account + azureGroup + "/providers/Microsoft.KeyVault/vaults/main"
	g.add(g.Now, Object{
		"time":            g.Now.Format(azureTimeLayout),
		"category":        "AuditEvent",
		"operationName":   "SecretGet",
		"resultType":      "Success",
		"correlationId":   g.uuid(),
		"tenantId":        azureTenant,
		"resourceId":      strings.ToUpper(vault),
		"callerIpAddress": c.Address,
		"identity":        Object{"claim": c.Identity},
		"properties":      Object{"id": "https://main.vault.example/secrets/" + name + "/1", "httpStatusCode": 200},
	})
	g.tick()
}

// entraLog logs a record of Entra as diagnostic export writes it, and moves the clock on.
func (g generator) entraLog(category, operation string, properties Object) {
	properties["id"] = g.uuid()
	g.add(g.Now, Object{
		"time":          g.Now.Format(azureTimeLayout),
		"category":      category,
		"operationName": operation,
		"correlationId": g.uuid(),
		"tenantId":      azureTenant,
		"resourceId":    "/tenants/" + azureTenant + "/providers/Microsoft.aadiam",
		"properties":    properties,
	})
	g.tick()
}

func (g generator) entraSignIn(p person, how signIn) {
	status := Object{"errorCode": 0}
	requirement := "singleFactorAuthentication"
	switch how {
	case wrongPassword:
		status = Object{"errorCode": 50126, "failureReason": "The name or the password is wrong."}
	case secondFactor:
		requirement = "multiFactorAuthentication"
	}
	g.entraLog("SignInLogs", "Sign-in activity", Object{
		"createdDateTime":           g.Now.Format(azureTimeLayout),
		"userPrincipalName":         p.email,
		"userId":                    azureID(p.email),
		"ipAddress":                 p.address,
		"appDisplayName":            "Azure CLI",
		"isInteractive":             true,
		"status":                    status,
		"authenticationRequirement": requirement,
		"authenticationDetails":     []Object{{"authenticationMethod": "Password", "succeeded": how != wrongPassword}},
	})
}

// entraWorkloadSignIn logs that a service principal or a managed identity gets a token.
func (g generator) entraWorkloadSignIn(c Caller, name string) {
	category := "ServicePrincipalSignInLogs"
	if c.Identity["xms_mirid"] != nil {
		category = "ManagedIdentitySignInLogs"
	}
	g.entraLog(category, "Sign-in activity", Object{
		"createdDateTime":      g.Now.Format(azureTimeLayout),
		"servicePrincipalId":   c.Identity[azureObjectClaim],
		"servicePrincipalName": name,
		"appId":                c.Identity["appid"],
		"ipAddress":            c.Address,
		"resourceDisplayName":  "Azure Resource Manager",
		"status":               Object{"errorCode": 0},
	})
}

// entraAudit logs that a person changes a user of the directory. Each of changes is a modified property.
func (g generator) entraAudit(p person, operation, user string, changes ...Object) {
	initiator := Object{"id": azureID(p.email), "userPrincipalName": p.email, "ipAddress": p.address}
	target := Object{"type": "User", "id": azureID(user), "userPrincipalName": user}
	if len(changes) > 0 {
		target["modifiedProperties"] = changes
	}
	g.entraLog("AuditLogs", operation, Object{
		"activityDateTime":    g.Now.Format(azureTimeLayout),
		"activityDisplayName": operation,
		"result":              "success",
		"initiatedBy":         Object{"user": initiator},
		"targetResources":     []Object{target},
	})
}
