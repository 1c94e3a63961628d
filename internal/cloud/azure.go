package cloud

import (
	"cmp"
	"strings"

	"github.com/tracewarden/tracewarden/normalize"
)

// In Azure, principals belong to a tenant, and act on the tenant or on one of its subscriptions.
type azure struct{ usual }

func (azure) Account(id string) string { return nameAccount("Entra tenant", id) }

func (c azure) Place(e *normalize.Event) string {
	if e.Account == cmp.Or(e.Tenant, e.Principal.Account) {
		return c.Account(e.Account)
	}
	return "Azure subscription " + Short(e.Account)
}

// Visiting does not compare accounts, since a tenant's id is never a subscription's.
func (azure) Visiting(_ *normalize.Principal, e *normalize.Event) bool { return e.CrossAccount }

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
