package lineage

import (
	"cmp"
	"slices"
	"time"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
)

// This file follows an origin back into the cloud that it came from. What it finds is only shown: the
// origin, and so the grouping and the severity of alerts, are the same with and without that cloud's logs.

// visitAfterExpiry is how long a visit can outlast the session at home: the session
// is traded for a token, and that for a service account's, each valid for an hour.
const visitAfterExpiry = 2 * tokenLife

// namesStranger reports whether the event's own record shows that its first caller is from another cloud.
func namesStranger(e *normalize.Event) bool {
	first := &e.Principal
	if len(e.Delegation) > 0 {
		first = &e.Delegation[0]
	}
	_, ok := strangerOf(e.Cloud, first)
	return ok
}

func strangerOf(cloudName string, p *normalize.Principal) (cloud.Stranger, bool) {
	if p.Kind != normalize.KindFederated {
		return cloud.Stranger{}, false
	}
	return cloud.Of(cloudName).Stranger(p)
}

// addUpstream sets an attributed event's Upstream, and reports whether
// its actor is from another cloud, found there or not.
func (s *search) addUpstream(e *normalize.Event) bool {
	actor := eventfield.Actor(e)
	stranger, ok := strangerOf(e.Cloud, actor)
	if !ok {
		return false
	}
	arrived := cmp.Or(actor.SessionCreated, e.Time)
	if len(e.Chain) > 0 && !e.Chain[0].Time.IsZero() {
		arrived = e.Chain[0].Time
	}

	// The stranger's side is put together as an event of its own cloud, which then has a chain like any other.
	home := normalize.Event{Cloud: stranger.Cloud, Time: arrived, Principal: stranger.Principal}
	crossing := normalize.Hop{Link: byName, To: cloud.SessionOf(actor)}
	if stranger.Principal.URN != "" {
		s.findSessionByName(&home)
	} else {
		if found := s.findIdentity(&home); !found {
			return true
		}
		crossing.Link = bySubject
		s.findTokenMaker(&home)
	}
	crossing.From = home.Principal
	crossing.MFA = home.Principal.MFA
	crossing.Proof = proofOf(crossing.Link)

	e.Upstream = slices.Concat(home.Chain, []normalize.Hop{crossing})
	for i := range e.Upstream {
		e.Upstream[i].Cloud = stranger.Cloud
	}
	return true
}

// findSessionByName gives a session that is known only by its URN the chain of the latest grant that could be its own.
func (s *search) findSessionByName(home *normalize.Event) {
	isLive := func(f *cloud.Fact) bool {
		end := cmp.Or(f.Target.Expires, f.Time.Add(longestRoleSession))
		return f.Kind() == cloud.Grant && home.Time.Before(end.Add(visitAfterExpiry))
	}
	grant := s.latestByName(home.Principal.URN, home.Time, longestRoleSession+visitAfterExpiry, isLive)
	if grant == nil {
		return
	}
	// From here on the session is attributed as a call that it made when it began would be.
	home.Time = grant.Time
	home.Principal.AccessKeyID = grant.Target.AccessKeyID
	home.Principal.SessionCreated = grant.Time
	s.attributeSession(home)
}

// findIdentity completes a principal that is known only by its id, and reports whether its cloud's logs show it.
func (s *search) findIdentity(home *normalize.Event) bool {
	isAtHome := func(f *cloud.Fact) bool {
		return f.Cloud == home.Cloud && agree(f.Principal.Account, home.Principal.Account)
	}
	seen := s.findUser(home.Principal.ID, isAtHome)
	if seen != nil {
		home.Principal = seen.Principal
	}
	return seen != nil
}

// findTokenMaker gives an identity the chain of whoever had a token made for it shortly before.
// A machine gets its own tokens with no such record, so the match is only likely.
func (s *search) findTokenMaker(home *normalize.Event) {
	isToken := func(f *cloud.Fact) bool { return f.Kind() == cloud.Token }
	token := s.latestByName(home.Principal.Name, home.Time, tokenLife, isToken)
	if token == nil {
		return
	}
	s.attributeSession(&token.Event)
	hop := hopOf(&token.Fact, byName)
	hop.MFA = hop.From.MFA
	hop.Proof = ProofLikely
	home.Chain = slices.Concat(token.Chain, []normalize.Hop{hop})
}

// latestByName returns the latest fitting fact under a name within
// a span before a time. If several callers have one, it returns nil.
func (s *search) latestByName(name string, at time.Time, span time.Duration, fits func(*cloud.Fact) bool) *candidate {
	from := at.Add(-span)
	to := at.Add(clockSkew)
	var found []candidate
	for l := nameLink(name, from); l.slot <= slotOf(to, time.Hour); l.slot++ {
		var ok bool
		found, ok = s.find(found, l)
		if !ok {
			return nil
		}
	}
	found = keepFitting(found, func(f *cloud.Fact) bool {
		return !f.Time.Before(from) && !f.Time.After(to) && fits(f)
	})
	if len(found) == 0 || !allOfOneCaller(found) {
		return nil
	}
	latest := slices.MaxFunc(found, func(a, b candidate) int { return a.Time.Compare(b.Time) }).Time
	return fullest(keepFitting(found, func(f *cloud.Fact) bool { return f.Time.Equal(latest) }))
}
