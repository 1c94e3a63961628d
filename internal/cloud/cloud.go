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

func (usual) Facts(e *normalize.Event) []Fact { return appendGrant(nil, e) }

func (usual) NeedsLogin(*normalize.Event) bool { return false }

// unknown is a cloud that has no file here, as in a match that a later release has sent.
type unknown struct {
	usual
	name string
}

func (c unknown) Account(id string) string { return nameAccount(c.name+" account", id) }

func (c unknown) Place(e *normalize.Event) string { return c.Account(e.Account) }

func nameAccount(noun, id string) string { return noun + " " + Short(cmp.Or(id, "(not logged)")) }
