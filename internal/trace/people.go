package trace

import (
	"strings"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

// people holds the ids of single sign-on users by their names, in lower case. One user can have several
// names, such as that of their login and that of their sessions. A name that several users have leads to "".
type people map[string]string

// note adds the user whom a principal is, if it gives both their id and a name.
func (known people) note(p *normalize.Principal) {
	person := cloud.PersonOf(p)
	if p.Kind != normalize.KindSSO || person.ID == "" || person.Name == "" {
		return
	}
	name := strings.ToLower(person.Name)
	if id, seen := known[name]; seen && id != person.ID {
		person.ID = ""
	}
	known[name] = person.ID
}

// idOf returns the id of the user whom a principal is, or "". A provider's user is known only by name.
func (known people) idOf(p *normalize.Principal) string {
	switch {
	case p.Role != "":
		return ""
	case p.Kind == normalize.KindSSO && p.ID != "":
		return p.ID
	case p.Kind == normalize.KindSSO, p.Kind == normalize.KindFederated && p.Behind == normalize.BehindPerson:
		return known[strings.ToLower(p.Name)]
	}
	return ""
}
