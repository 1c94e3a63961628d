package cloud

import (
	"cmp"
	"strings"

	"github.com/tracewarden/tracewarden/normalize"
)

// managedIdentityType is the Type that normalize gives a managed identity.
const managedIdentityType = "ManagedIdentity"

// In Azure, principals belong to a tenant, and act on the tenant or on one of its subscriptions.
type azure struct{ usual }

func (azure) Name() string { return "Azure" }

func (azure) Account(id string) string { return nameAccount("Entra tenant", id) }

func (c azure) Place(e *normalize.Event) string {
	if e.Account == cmp.Or(e.Tenant, e.Principal.Account) {
		return c.Account(e.Account)
	}
	return "Azure subscription " + Short(e.Account)
}

// Visiting does not compare accounts, since a tenant's id is never a subscription's.
func (azure) Visiting(_ *normalize.Principal, e *normalize.Event) bool { return e.CrossAccount }

// Facts also notes the names of applications and managed identities, since AWS logs only their ids.
func (azure) Facts(e *normalize.Event) []Fact {
	var facts []Fact
	if p := &e.Principal; p.Kind == normalize.KindWorkload && p.ID != "" {
		workload := userOf(p, p.MFA)
		workload.Type = p.Type
		facts = append(facts, sighting(e, &workload))
	}
	return appendUsual(facts, e)
}

// Identity takes a managed identity's id, since it is named after its
// machine, and machines in other groups and subscriptions can have the same name.
func (azure) Identity(p *normalize.Principal) string {
	if p.Type == managedIdentityType {
		return cmp.Or(p.ID, p.URN, p.Name)
	}
	return cmp.Or(p.Name, p.ID)
}

// Phrase knows Resource Manager's names, such as Microsoft.Compute/disks/delete. Entra's start with their verb.
func (azure) Phrase(action string) Phrase {
	path := strings.Split(action, "/")
	if len(path) <= 2 {
		return verbFirst(action)
	}
	verb := strings.ToLower(path[len(path)-1])
	noun := path[len(path)-2]
	if noun == strings.ToUpper(noun) { // Some exports write the whole name in capitals.
		noun = strings.ToLower(noun)
	}
	if verb == "action" { // As in Microsoft.Storage/storageAccounts/listKeys/action.
		return Phrase{Words: []string{"call", noun}}
	}
	return verbAndCollection(verb, noun)
}
