package lineage

import (
	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

// needsName reports whether the event's caller is a single sign-on user of whom the record has only an id.
func needsName(e *normalize.Event) bool {
	p := &e.Principal
	return p.Kind == normalize.KindSSO && p.Role == "" && p.Name == "" && p.ID != ""
}

// personOf returns the user for whom a session acts, named if any record names them.
func (s *search) personOf(session *normalize.Principal) normalize.Principal {
	person := cloud.PersonOf(session)
	if person.Name == "" {
		person.Name = s.nameOf(person.ID)
	}
	return person
}

// nameOf returns the name of the single sign-on user with an id, or "".
func (s *search) nameOf(id string) string {
	isPerson := func(f *cloud.Fact) bool { return f.Principal.Kind == normalize.KindSSO }
	if seen := s.findUser(id, isPerson); seen != nil {
		return seen.Principal.Name
	}
	return ""
}

// findUser returns the fullest sighting of an id among those that fit, or nil.
func (s *search) findUser(id string, fits func(*cloud.Fact) bool) *candidate {
	found, _ := s.find(nil, userLink(id))
	found = keepFitting(found, fits)
	if len(found) == 0 {
		return nil
	}
	return fullest(found)
}
