package alert

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/normalize"
)

// maxRolesTold is the longest chain that a sentence gives in full.
const maxRolesTold = 5

// Who leads with the person: "ann (account 333) through Hop, then Admin,".
func Who(e *normalize.Event) string { return whoWith(e, nil) }

// whoWith is Who with the making of the first caller's key, which may be nil.
func whoWith(e *normalize.Event, making *normalize.Event) string {
	actor := eventfield.Actor(e)
	who := Name(actor)
	if remarks := remarksOn(e, making); len(remarks) > 0 {
		who += " (" + strings.Join(remarks, ", ") + ")"
	}
	if p := &e.Principal; p.Holder == normalize.HolderVendor {
		who = "a vendor in account " + cloud.Short(p.HolderName) + " acting as " + who
	}
	switch roles := rolesTold(e); len(roles) {
	case 0:
		return who
	case 1:
		return who + " through " + roles[0]
	default:
		return who + " through " + strings.Join(roles, ", then ") + ","
	}
}

// remarksOn returns what else the logs show, or do not show, of who is behind an event.
func remarksOn(e, making *normalize.Event) (remarks []string) {
	actor := eventfield.Actor(e)
	p := &e.Principal
	if actor.Kind != normalize.KindAccount && cloud.Of(e.Cloud).Visiting(actor, e) {
		remarks = append(remarks, "account "+cloud.Short(actor.Account))
	}
	if identity := cmp.Or(actor.SourceIdentity, p.SourceIdentity); identity != "" && e.Gap != "" {
		remarks = append(remarks, "source identity "+cloud.Short(identity))
	}
	if p.OnBehalfOf != "" && p.OnBehalfOf != actor.ID {
		remarks = append(remarks, "on behalf of user "+cloud.Short(p.OnBehalfOf))
	}
	switch e.Gap {
	case lineage.GapMissing:
		remarks = append(remarks, "origin not in the logs")
	case lineage.GapAmbiguous, lineage.GapCircular:
		remarks = append(remarks, "origin "+e.Gap)
	}
	if making != nil && making.CreatedKey == actor.AccessKeyID && !isSameUser(&making.Principal, actor) {
		remarks = append(remarks, "key made by "+Name(&making.Principal))
	}
	return append(remarks, upstreamRemarks(e.Upstream)...)
}

// upstreamRemarks says who an actor is in the cloud that it came from, and who is likely behind it there.
func upstreamRemarks(upstream []normalize.Hop) (remarks []string) {
	if len(upstream) == 0 {
		return nil
	}
	placed := func(hop *normalize.Hop) string {
		if hop.From.Account == "" || hop.From.Kind == normalize.KindAccount {
			return Name(&hop.From)
		}
		return Name(&hop.From) + " of " + Where(hop.Cloud, hop.From.Account)
	}
	if crossing := &upstream[len(upstream)-1]; crossing.Proof != lineage.ProofLikely {
		remarks = append(remarks, placed(crossing))
	}
	if len(upstream) > 1 {
		remarks = append(remarks, "likely "+placed(&upstream[0]))
	}
	return remarks
}

// rolesTold returns the roles of an event's chain. Of a long chain it gives the ends, and the number between them.
func rolesTold(e *normalize.Event) []string {
	var roles []string
	for _, hop := range e.Chain {
		if role := cmp.Or(hop.To.Role, hop.To.Session); role != "" {
			roles = append(roles, cloud.Short(role))
		}
	}
	if len(roles) <= maxRolesTold {
		return roles
	}
	between := max(e.RoleHops, len(roles)) - 2
	return []string{roles[0], fmt.Sprintf("%d more roles", between), roles[len(roles)-1]}
}

// Name is a principal as a sentence calls it.
func Name(p *normalize.Principal) string {
	name := cloud.Short(cmp.Or(p.Name, p.ID))
	switch {
	case p.Kind == normalize.KindAccount:
		return "someone in account " + cloud.Short(p.Account)
	case p.Kind == normalize.KindAnonymous:
		return "an anonymous caller"
	case p.Holder == normalize.HolderGuest:
		return strings.TrimSpace("guest " + cloud.Short(p.HolderName))
	case p.Kind == normalize.KindService && p.HolderName != "":
		return string(p.Holder) + " " + cloud.Short(p.HolderName)
	case p.Kind == normalize.KindFederated && p.HolderName != "" && p.Holder != normalize.HolderVendor:
		// The token's subject is the provider's word, whereas a session's name is the caller's.
		return federatedName(p)
	case p.Kind == normalize.KindFederated && p.Role != "" && p.Behind != normalize.BehindPerson:
		return sessionName(p.Session, p.Role)
	case name == "" && p.Kind == normalize.KindService:
		return "a cloud service"
	case name == "":
		return "an unnamed caller"
	case p.Kind == normalize.KindAssumed:
		return sessionName(p.Session, name)
	case p.Kind == normalize.KindWorkload:
		return "workload " + name
	}
	return name
}

func federatedName(p *normalize.Principal) string {
	if p.Holder == normalize.HolderPod {
		return "service account " + cloud.Short(p.HolderName)
	}
	return cloud.Short(p.HolderName)
}

func sessionName(session, role string) string {
	if session == "" {
		return "a session of " + cloud.Short(role)
	}
	return "session " + cloud.Short(session) + " of " + cloud.Short(role)
}

// isSameUser reports whether two principals are one user. A session is nobody's, whatever it is named.
func isSameUser(a, b *normalize.Principal) bool {
	return a.Role == "" && a.Session == "" && a.Account == b.Account && a.Name == b.Name
}
