package cloud

import "github.com/tracewarden/tracewarden/normalize"

type huawei struct{ usual }

func (huawei) Name() string { return "Huawei Cloud" }

func (huawei) Account(id string) string { return nameAccount("Huawei Cloud account", id) }

func (c huawei) Place(e *normalize.Event) string { return c.Account(e.Account) }

// Facts has more kinds than usual, since CTS says less about sessions than CloudTrail does.
// An agency session names its caller only by id, so users and agency sessions are noted.
// A console action says nothing of MFA, so logins are.
func (huawei) Facts(e *normalize.Event) []Fact {
	var facts []Fact
	p := &e.Principal
	if IsUser(p) {
		if p.ID != "" && p.Account != "" {
			user := userOf(p, normalize.MFAUnknown)
			facts = append(facts, sighting(e, &user))
		}
		if e.Category == normalize.CategoryLogin && e.Console && e.Outcome == normalize.OutcomeSuccess {
			facts = append(facts, loginFact(e))
		}
	}
	if p.Kind != normalize.KindService && IsSessionID(p.ID) && !p.SessionCreated.IsZero() {
		facts = append(facts, sessionFact(e))
	}
	return appendUsual(facts, e)
}

func (huawei) NeedsLogin(e *normalize.Event) bool {
	consoleAction := e.Console && e.Category != normalize.CategoryLogin
	return consoleAction && IsUser(&e.Principal) && e.Principal.MFA == normalize.MFAUnknown
}
