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
func Who(e *normalize.Event) string {
	actor := eventfield.Actor(e)
	who := Name(actor)
	if actor.Kind != normalize.KindAccount && cloud.Of(e.Cloud).Visiting(actor, e) {
		who += " (account " + cloud.Short(actor.Account) + ")"
	}
	switch e.Gap {
	case lineage.GapMissing:
		who += " (origin not in the logs)"
	case lineage.GapAmbiguous, lineage.GapCircular:
		who += " (origin " + e.Gap + ")"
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
	case name == "" && p.Kind == normalize.KindService:
		return "a cloud service"
	case name == "":
		return "an unnamed caller"
	case p.Kind == normalize.KindAssumed && p.Session != "":
		return "session " + cloud.Short(p.Session) + " of " + name
	case p.Kind == normalize.KindAssumed:
		return "a session of " + name
	case p.Kind == normalize.KindWorkload:
		return "workload " + name
	}
	return name
}
