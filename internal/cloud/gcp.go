package cloud

import (
	"strings"

	"github.com/tracewarden/tracewarden/normalize"
)

type gcp struct{ usual }

func (gcp) Name() string { return "Google Cloud" }

// Account takes a project's id, or a name such as organizations/123.
func (gcp) Account(id string) string {
	if kind, number, ok := strings.Cut(id, "s/"); ok {
		return nameAccount("Google Cloud "+Short(strings.Join(splitWords(kind), " ")), number)
	}
	return nameAccount("Google Cloud project", id)
}

func (c gcp) Place(e *normalize.Event) string { return c.Account(e.Account) }

// Facts also notes which service account has which numeric id, since AWS logs only the id,
// and who had an ID token made for one, since that is what AWS takes.
func (gcp) Facts(e *normalize.Event) []Fact {
	var facts []Fact
	if e.Subject.ID != "" {
		account := normalize.Principal{
			Kind:    normalize.KindWorkload,
			ID:      e.Subject.ID,
			Name:    e.Subject.Name,
			Account: e.Subject.Account,
			MFA:     normalize.MFANotApplicable,
		}
		facts = append(facts, sighting(e, &account))
	}
	granted := e.Category == normalize.CategoryAssume && e.Outcome == normalize.OutcomeSuccess
	if granted && strings.HasSuffix(e.Action, "GenerateIdToken") && e.Principal.Name != e.Target.Role {
		facts = append(facts, tokenFact(e))
	}
	return appendUsual(facts, e)
}

// Stranger knows the members of a pool for AWS, which has the caller's ARN as the subject unless it is set otherwise.
func (gcp) Stranger(p *normalize.Principal) (Stranger, bool) { return awsStranger(p.HolderName) }

// Phrase knows both of Google's styles: compute.disks.insert, and google.iam.admin.v1.CreateRole.
func (gcp) Phrase(action string) Phrase {
	phrase := verbFirst(action)
	path := strings.Split(action, ".")
	if len(phrase.Words) == 1 && len(path) > 2 {
		verb := strings.NewReplacer("insert", "create", "patch", "update").Replace(phrase.Words[0])
		return verbAndCollection(verb, path[len(path)-2])
	}
	if phrase.NamesObject && phrase.Words[0] == "set" { // In setMetadata, the object is not the metadata.
		phrase.NamesObject = false
	}
	return phrase
}
