package cloud

import "github.com/tracewarden/tracewarden/normalize"

type huawei struct{ usual }

func (huawei) Account(id string) string { return nameAccount("Huawei Cloud account", id) }

func (c huawei) Place(e *normalize.Event) string { return c.Account(e.Account) }

// Facts has two more kinds than usual, since CTS says less about sessions than CloudTrail does. An agency
// session names its caller only by id, so users are noted. A console action says nothing of MFA, so logins are.
func (huawei) Facts(e *normalize.Event) []Fact {
	var facts []Fact
	if p := &e.Principal; IsUser(p) {
		if p.ID != "" && p.Account != "" {
			facts = append(facts, userFact(e))
		}
		if e.Category == normalize.CategoryLogin && e.Console && e.Outcome == normalize.OutcomeSuccess {
			facts = append(facts, loginFact(e))
		}
	}
	return appendGrant(facts, e)
}

func (huawei) NeedsLogin(e *normalize.Event) bool {
	consoleAction := e.Console && e.Category != normalize.CategoryLogin
	return consoleAction && IsUser(&e.Principal) && e.Principal.MFA == normalize.MFAUnknown
}
