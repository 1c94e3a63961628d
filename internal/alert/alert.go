// Package alert builds the ECS document that reports a group.
package alert

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"time"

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

// An Alert is a document in the Elastic Common Schema. docs/alerts.md describes the fields.
type Alert struct {
	Timestamp time.Time `json:"@timestamp"`
	Message   string    `json:"message"`
	ECS       struct {
		Version string `json:"version"`
	} `json:"ecs"`
	Event struct {
		Kind      string    `json:"kind"`
		ID        string    `json:"id"`
		Module    string    `json:"module"`
		Dataset   string    `json:"dataset"`
		Category  []string  `json:"category"`
		Type      []string  `json:"type"`
		Action    string    `json:"action"`
		Provider  string    `json:"provider,omitempty"`
		Outcome   string    `json:"outcome"`
		Severity  int       `json:"severity"`
		RiskScore int       `json:"risk_score"`
		Start     time.Time `json:"start"`
		End       time.Time `json:"end"`
	} `json:"event"`
	Rule struct {
		ID          string `json:"id"`
		Name        string `json:"name"`
		Description string `json:"description,omitempty"`
		Ruleset     string `json:"ruleset"`
	} `json:"rule"`
	Cloud struct {
		Provider string  `json:"provider"`
		Region   string  `json:"region,omitempty"`
		Account  account `json:"account,omitzero"`
		Origin   side    `json:"origin,omitzero"`
		Target   side    `json:"target,omitzero"`
	} `json:"cloud"`
	User struct {
		user
		Effective user `json:"effective,omitzero"`
	} `json:"user,omitzero"`
	Source struct {
		Address string `json:"address,omitempty"`
		IP      string `json:"ip,omitempty"`
	} `json:"source,omitzero"`
	UserAgent struct {
		Original string `json:"original"`
	} `json:"user_agent,omitzero"`
	Related struct {
		User []string `json:"user,omitempty"`
		IP   []string `json:"ip,omitempty"`
	} `json:"related,omitzero"`
	Threat      threat `json:"threat,omitzero"`
	Tracewarden struct {
		Version   int                 `json:"version"`
		Revision  int64               `json:"revision"`
		Severity  rules.Severity      `json:"severity"`
		Count     int                 `json:"count"`
		Distinct  int                 `json:"distinct,omitempty"`
		Principal normalize.Principal `json:"principal"`
		normalize.Lineage
		Actions   []string   `json:"actions"`
		Events    []Evidence `json:"events"`
		NextSteps string     `json:"next_steps,omitempty"`
	} `json:"tracewarden"`

	// Slot is a time that is the same in every revision of the alert.
	Slot time.Time `json:"-"`
}

// Evidence leads back to one record.
type Evidence struct {
	ID      string    `json:"id,omitempty"`
	Time    time.Time `json:"time"`
	Service string    `json:"service,omitempty"`
	Action  string    `json:"action"`
	Outcome string    `json:"outcome"`
	Account string    `json:"account,omitempty"`
	Region  string    `json:"region,omitempty"`
	Address string    `json:"address,omitempty"`
	Actor   string    `json:"actor,omitempty"`
	Summary string    `json:"summary"`
	// At stays out of the document, which must not depend on how the records were split over files.
	At input.Place `json:"-"`
}

type account struct {
	ID string `json:"id"`
}

type side struct {
	Account account `json:"account"`
}

type user struct {
	ID     string   `json:"id,omitempty"`
	Name   string   `json:"name,omitempty"`
	Domain string   `json:"domain,omitempty"`
	Roles  []string `json:"roles,omitempty"`
}

type named struct {
	ID   []string `json:"id"`
	Name []string `json:"name,omitempty"`
}

type threat struct {
	Framework string `json:"framework"`
	Tactic    named  `json:"tactic,omitzero"`
	Technique struct {
		named
		Subtechnique named `json:"subtechnique,omitzero"`
	} `json:"technique"`
}

// New reports a group.
func New(g *correlate.Group) *Alert {
	a := &Alert{Timestamp: g.First, Slot: g.Slot, Threat: threatOf(g.Rule.Attack)}
	t := &a.Tracewarden
	t.Events = make([]Evidence, 0, len(g.Evidence))

	var first, lead, e normalize.Event
	leading, others := leadingEvidence(g), []string(nil)
	for i, kept := range g.Evidence {
		kept.Event.UnpackTrusted(&e)
		if i == 0 {
			first = e
		}
		if i == leading {
			lead = e
		}
		actor := eventfield.Actor(&e)
		if name := cmp.Or(actor.Name, actor.ID); !slices.Contains(others, name) {
			others = append(others, name)
		}
		shown := Evidence{
			e.ID, e.Time, e.Service, e.Action, string(e.Outcome), e.Account, e.Region, e.Source.Address,
			cmp.Or(actor.Name, actor.ID), Did(&e), kept.At,
		}
		if i == 0 || shown != t.Events[len(t.Events)-1] { // One event can be two steps.
			t.Events = append(t.Events, shown)
		}
	}
	a.Message = message(g, &lead, g.Evidence[leading].Detail, len(others)-1)

	t.Version, t.Revision, t.Severity, t.Count, t.Distinct = formatVersion, g.Revision, g.Rule.Severity, g.Count, g.Distinct
	t.Principal, t.Lineage, t.Actions, t.NextSteps = first.Principal, first.Lineage, g.Actions, g.Rule.Next
	a.ECS.Version = ecsVersion
	a.Rule.ID, a.Rule.Name, a.Rule.Description, a.Rule.Ruleset = g.Rule.ID, g.Rule.Title, g.Rule.Description, "tracewarden"
	a.describeEvent(g, &lead)
	a.describeActor(g, &first)
	return a
}

// leadingEvidence is the event that the message tells of: the first, or a sequence's last step.
func leadingEvidence(g *correlate.Group) int {
	stages := g.Rule.Group.Sequence
	if len(stages) == 0 {
		return 0
	}
	begun, found := false, 0
	for i, e := range g.Evidence {
		if begun = begun || stages[0][e.Step] > 0; stages[len(stages)-1][e.Step] > 0 {
			if found = i; begun {
				break
			}
		}
	}
	return found
}

func (a *Alert) describeEvent(g *correlate.Group, e *normalize.Event) {
	// These are the numbers that Kibana's External Alerts rule maps to its own severities.
	score := [...]int{rules.Low: 21, rules.Medium: 47, rules.High: 73, rules.Critical: 99}[g.Rule.Severity]
	v := &a.Event
	v.Kind, v.ID, v.Module, v.Dataset = "alert", g.ID, "tracewarden", "tracewarden.alerts"
	v.Category, v.Type = []string{"intrusion_detection"}, []string{"info"}
	if e.Category != normalize.CategoryAPI {
		v.Category = append(v.Category, "authentication")
	}
	v.Action, v.Provider, v.Outcome = e.Action, e.Service, string(e.Outcome)
	v.Severity, v.RiskScore, v.Start, v.End = score, score, g.First, g.Last
}

func (a *Alert) describeActor(g *correlate.Group, e *normalize.Event) {
	actor := eventfield.Actor(e)
	a.Cloud.Provider, a.Cloud.Region, a.Cloud.Account.ID = e.Cloud, e.Region, e.Account
	if visiting(actor, e) {
		a.Cloud.Origin.Account.ID, a.Cloud.Target.Account.ID = actor.Account, cmp.Or(e.Target.Account, e.Account)
	}
	if a.User.user = userOf(actor); actor == &e.Origin {
		a.User.Effective = userOf(&e.Principal)
	}
	a.Source.Address, a.Source.IP, a.UserAgent.Original = e.Source.Address, e.Source.IP, e.Source.UserAgent
	a.Related.User = g.Users
	for _, address := range g.Addresses {
		if ip, err := netip.ParseAddr(address); err == nil && ip.Zone() == "" {
			a.Related.IP = append(a.Related.IP, address)
		}
	}
}

func userOf(p *normalize.Principal) user {
	u := user{ID: p.ID, Name: p.Name, Domain: p.Account}
	if p.Role != "" {
		u.Roles = []string{p.Role}
	}
	return u
}

func threatOf(techniques []rules.Technique) (t threat) {
	add := func(n *named, id, name string) {
		if id != "" && !slices.Contains(n.ID, id) {
			if n.ID = append(n.ID, id); name != "" {
				n.Name = append(n.Name, name)
			}
		}
	}
	for _, technique := range techniques {
		t.Framework = "MITRE ATT&CK"
		add(&t.Tactic, technique.TacticID, technique.Tactic)
		if parent, _, isSub := strings.Cut(technique.ID, "."); isSub {
			add(&t.Technique.named, parent, technique.Parent)
			add(&t.Technique.Subtechnique, technique.ID, technique.Name)
		} else {
			add(&t.Technique.named, technique.ID, technique.Name)
		}
	}
	return t
}
