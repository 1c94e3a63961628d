package lineage

import (
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/awsexport"
	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/normalize"
)

// This file deals with events from an export, which has no place for some of what the log said.

func cannotSay(e *normalize.Event, field string) bool { return slices.Contains(e.Unavailable, field) }

// markUnavailable lets the fact about a call say what its record could not. Sightings stand for many records.
func markUnavailable(fact *cloud.Fact, e *normalize.Event) {
	if fact.ID != "" {
		fact.Unavailable = e.Unavailable
	}
}

// mayLackCaller reports whether the original of a fact's record may say more of its caller.
func mayLackCaller(fact *cloud.Fact) bool {
	ofCaller := func(field string) bool { return strings.HasPrefix(field, "principal.") }
	return slices.ContainsFunc(fact.Unavailable, ofCaller)
}

// withoutPoorerCopies removes the facts whose record is also there from a source that can say more.
// Left in, a copy that lacks the provider would pass for a grant to another caller.
func withoutPoorerCopies(found []candidate) []candidate {
	for i := len(found) - 1; i >= 0; i-- {
		if len(found[i].Unavailable) > 0 && hasRicherCopy(found, &found[i].Fact) {
			found = slices.Delete(found, i, i+1)
		}
	}
	return found
}

func hasRicherCopy(found []candidate, fact *cloud.Fact) bool {
	for i := range found {
		other := &found[i]
		if other.ID == fact.ID && other.Time.Equal(fact.Time) && len(other.Unavailable) < len(fact.Unavailable) {
			return true
		}
	}
	return false
}

// mayBeRootSession reports whether an export cannot tell the root user from a session taken on as root.
func mayBeRootSession(e *normalize.Event) bool {
	return e.Principal.Kind == normalize.KindRoot && cannotSay(e, awsexport.Role)
}

// settleRootSession makes such a principal a session, if its key was granted as one.
func (s *search) settleRootSession(e *normalize.Event) {
	if !mayBeRootSession(e) || !usable(e.Principal.AccessKeyID) {
		return
	}
	p := &e.Principal
	grants, _ := s.find(nil, keyLink(p.AccessKeyID))
	for i := range grants {
		if target := &grants[i].Target; target.Role == p.Name && target.Account == p.Account {
			p.Kind = normalize.KindAssumed
			p.Role = target.Role
			return
		}
	}
}
