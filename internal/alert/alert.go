// Package alert builds the ECS document, and the sentence, that report a group of matches.
package alert

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/cloud"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

const (
	formatVersion = 1
	ecsVersion    = "8.17.0"
)

// New reports a group. The result depends on the group alone.
func New(g *correlate.Group) *Alert {
	leading := leadingEvidence(g)
	subjectAt := Subject(g)
	events := make([]Evidence, 0, len(g.Evidence))
	// The alert's principal and source are those of its subject, and its message tells of the leading one.
	var subject, lead, e normalize.Event
	for i, kept := range g.Evidence {
		kept.Event.UnpackTrusted(&e)
		if i == subjectAt {
			subject = e
		}
		if i == leading {
			lead = e
		}
		shown := evidenceOf(&e, kept.At)
		if i == 0 || shown != events[len(events)-1] { // One event can be two steps.
			events = append(events, shown)
		}
	}
	severalActors := slices.ContainsFunc(events, func(e Evidence) bool { return e.Actor != events[0].Actor })

	var madeBy KeyMaking
	if g.KeyMaking != nil {
		madeBy = KeyMakingOf(g.KeyMaking)
	}
	rule := g.Rule
	return &Alert{
		Timestamp: g.First,
		Message:   message(g, &lead, g.Evidence[leading].Detail, severalActors),
		ECS:       ecsFields{Version: ecsVersion},
		Event:     eventOf(g, &lead),
		Rule:      ruleFields{ID: rule.ID, Name: rule.Title, Description: rule.Description, Ruleset: "tracewarden"},
		Cloud:     cloudOf(&subject),
		User:      usersOf(&subject),
		Source:    sourceFields{Address: subject.Source.Address, IP: subject.Source.IP},
		UserAgent: userAgentFields{Original: subject.Source.UserAgent},
		Related:   relatedFields{User: g.Users, IP: onlyIPs(g.Addresses)},
		Threat:    threatOf(rule.Attack),
		Tracewarden: ownFields{
			Version:   formatVersion,
			Revision:  g.Revision,
			Severity:  g.Severity,
			Count:     g.Count,
			Distinct:  g.Distinct,
			Principal: subject.Principal,
			Lineage:   subject.Lineage,
			MadeBy:    madeBy,
			Actions:   g.Actions,
			Events:    events,
			NextSteps: rule.Next,
		},
		Slot: g.Slot,
	}
}

func evidenceOf(e *normalize.Event, at input.Place) Evidence {
	actor := eventfield.Actor(e)
	return Evidence{
		ID:      e.ID,
		Time:    e.Time,
		Service: e.Service,
		Action:  e.Action,
		Outcome: string(e.Outcome),
		Account: e.Account,
		Region:  e.Region,
		Address: e.Source.Address,
		Actor:   cmp.Or(actor.Name, actor.ID),
		Summary: Did(e),
		At:      at,
	}
}

// scoreOf returns the number that Kibana's External Alerts rule maps to its own severity of that name.
func scoreOf(severity rules.Severity) int {
	return [...]int{rules.Low: 21, rules.Medium: 47, rules.High: 73, rules.Critical: 99}[severity]
}

func eventOf(g *correlate.Group, lead *normalize.Event) eventFields {
	categories := []string{"intrusion_detection"}
	if lead.Category != normalize.CategoryAPI {
		categories = append(categories, "authentication")
	}
	score := scoreOf(g.Severity)
	return eventFields{
		Kind:      "alert",
		ID:        g.ID,
		Module:    "tracewarden",
		Dataset:   "tracewarden.alerts",
		Category:  categories,
		Type:      []string{"info"},
		Action:    lead.Action,
		Provider:  lead.Service,
		Outcome:   string(lead.Outcome),
		Severity:  score,
		RiskScore: score,
		Start:     g.First,
		End:       g.Last,
	}
}

func cloudOf(e *normalize.Event) cloudFields {
	fields := cloudFields{Provider: e.Cloud, Region: e.Region, Account: account{ID: e.Account}}
	if actor := eventfield.Actor(e); cloud.Of(e.Cloud).Visiting(actor, e) {
		fields.Origin.Account.ID = actor.Account
		fields.Target.Account.ID = cmp.Or(e.Target.Account, e.Account)
	}
	return fields
}

// usersOf returns who is behind the call and, if that is someone else, the session that made it.
func usersOf(e *normalize.Event) userFields {
	actor := eventfield.Actor(e)
	fields := userFields{user: userOf(actor)}
	if actor != &e.Principal {
		fields.Effective = userOf(&e.Principal)
	}
	return fields
}

func userOf(p *normalize.Principal) user {
	u := user{ID: p.ID, Name: p.Name, Domain: p.Account}
	if p.Role != "" {
		u.Roles = []string{p.Role}
	}
	return u
}

// onlyIPs leaves out the addresses that Elasticsearch would refuse in a field of the type ip.
func onlyIPs(addresses []string) (ips []string) {
	for _, address := range addresses {
		if ip, err := netip.ParseAddr(address); err == nil && ip.Zone() == "" {
			ips = append(ips, address)
		}
	}
	return ips
}

func threatOf(techniques []rules.Technique) (t threatFields) {
	for _, technique := range techniques {
		t.Framework = "MITRE ATT&CK"
		t.Tactic.add(technique.TacticID, technique.Tactic)
		if parent, _, isSubtechnique := strings.Cut(technique.ID, "."); isSubtechnique {
			t.Technique.add(parent, technique.Parent)
			t.Technique.Subtechnique.add(technique.ID, technique.Name)
		} else {
			t.Technique.add(technique.ID, technique.Name)
		}
	}
	return t
}

func (a *attackEntries) add(id, name string) {
	if id == "" || slices.Contains(a.ID, id) {
		return
	}
	a.ID = append(a.ID, id)
	if name != "" {
		a.Name = append(a.Name, name)
	}
}
