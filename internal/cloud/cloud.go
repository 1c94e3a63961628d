// Package cloud holds what still differs between providers once their records are normalized:
// the words for their accounts and actions, and what their events prove about sessions.
//
// Each cloud has one file here. Outside this package and normalize, no Go code compares a cloud's name.
package cloud

import (
	"cmp"

	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/normalize"
)

// maxNameBytes caps a piece of log text in a sentence.
const maxNameBytes = 120

// A Cloud is one provider's ways. A provider embeds usual, and overrides what it does differently.
type Cloud interface {
	// Name is the provider's name in a sentence, such as "Google Cloud".
	Name() string
	// Account names an account that principals belong to, such as "AWS account 111111111111".
	Account(id string) string
	// Place names the account that an event acted on, such as "Azure subscription s1".
	Place(e *normalize.Event) string
	// Visiting reports whether an actor belongs elsewhere than where the event acted.
	Visiting(actor *normalize.Principal, e *normalize.Event) bool
	// Phrase splits an action's name into words, such as "delete" and "disk".
	Phrase(action string) Phrase
	// Facts returns what the event proves about sessions. They share the event's strings.
	Facts(e *normalize.Event) []Fact
	// NeedsLogin reports whether only the caller's latest login can tell the event's MFA state.
	NeedsLogin(e *normalize.Event) bool
	// Stranger returns what a federated principal's record shows of who it is in another cloud, if it is from one.
	Stranger(p *normalize.Principal) (s Stranger, ok bool)
	// Identity returns what tells a principal with no role from the others in its account.
	Identity(p *normalize.Principal) string
}

// A Stranger is a principal of another cloud, as far as the cloud that it entered describes it.
// The principal has either a URN, or only an ID and perhaps an account.
type Stranger struct {
	Cloud     string
	Principal normalize.Principal
}

// Of returns the cloud with a name that events use. Any other name gets the usual ways.
func Of(name string) Cloud {
	switch name {
	case normalize.CloudAWS:
		return aws{}
	case normalize.CloudHuawei:
		return huawei{}
	case normalize.CloudGCP:
		return gcp{}
	case normalize.CloudAzure:
		return azure{}
	}
	return unknown{name: name}
}

// Short cuts log text to a length that fits in a sentence.
func Short(text string) string { return printable.Clip(text, maxNameBytes) }

// usual is what most providers do.
type usual struct{}

func (usual) Visiting(actor *normalize.Principal, e *normalize.Event) bool {
	return actor.Account != "" && actor.Account != cmp.Or(e.Target.Account, e.Account)
}

func (usual) Phrase(action string) Phrase { return verbFirst(action) }

func (usual) Facts(e *normalize.Event) []Fact { return appendUsual(nil, e) }

func (usual) NeedsLogin(*normalize.Event) bool { return false }

func (usual) Stranger(*normalize.Principal) (Stranger, bool) { return Stranger{}, false }

// Identity prefers the name, since some records lack the id.
func (usual) Identity(p *normalize.Principal) string { return cmp.Or(p.Name, p.ID) }

// unknown is a cloud that has no file here, as in a match that a later release has sent.
type unknown struct {
	usual
	name string
}

func (c unknown) Name() string { return Short(c.name) }

func (c unknown) Account(id string) string { return nameAccount(c.name+" account", id) }

func (c unknown) Place(e *normalize.Event) string { return c.Account(e.Account) }

func nameAccount(noun, id string) string { return noun + " " + Short(cmp.Or(id, "(not logged)")) }
