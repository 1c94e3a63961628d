package cloud

import (
	"strings"

	"github.com/tracewarden/tracewarden/normalize"
)

type gcp struct{ usual }

// Account takes a project's id, or a name such as organizations/123.
func (gcp) Account(id string) string {
	if kind, number, ok := strings.Cut(id, "s/"); ok {
		return nameAccount("Google Cloud "+Short(strings.Join(splitWords(kind), " ")), number)
	}
	return nameAccount("Google Cloud project", id)
}

func (c gcp) Place(e *normalize.Event) string { return c.Account(e.Account) }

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
