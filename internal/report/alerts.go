package report

import (
	"cmp"
	"time"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

const (
	// maxAlerts caps the alerts that the page lists. Its totals and timeline count all.
	maxAlerts    = 20000
	maxResources = 5
)

type alertView struct {
	ID       string         `json:"id"`
	Rule     text           `json:"rule"`
	Severity rules.Severity `json:"severity"`
	Message  text           `json:"message"`
	Origin   nodeView       `json:"origin"`
	Where    text           `json:"where"`
	Start    time.Time      `json:"start"`
	End      time.Time      `json:"end"`
	Count    int            `json:"count"`
	// Related are the users, addresses and actions of all events, for the search.
	Related   []text         `json:"related"`
	Chain     []linkView     `json:"chain"`
	Gap       text           `json:"gap,omitempty"`
	Evidence  []evidenceView `json:"evidence"`
	Exception string         `json:"exception"`
}

// A linkView is one hop of an alert's chain.
type linkView struct {
	To      text      `json:"to"`
	Where   text      `json:"where"`
	Time    time.Time `json:"time,omitzero"`
	Action  text      `json:"action,omitempty"`
	Address text      `json:"address,omitempty"`
	MFA     text      `json:"mfa,omitempty"`
	Cross   bool      `json:"cross,omitempty"`
}

type evidenceView struct {
	ID        text      `json:"id,omitempty"`
	Time      time.Time `json:"time"`
	Summary   text      `json:"summary"`
	Action    text      `json:"action"`
	Error     text      `json:"error,omitempty"`
	MFA       text      `json:"mfa"`
	Key       text      `json:"key,omitempty"`
	Address   text      `json:"address,omitempty"`
	Agent     text      `json:"agent,omitempty"`
	Resources []text    `json:"resources,omitempty"`
	// MoreResources is how many are left out.
	MoreResources int  `json:"moreResources,omitempty"`
	At            text `json:"at"`
}

type ruleView struct {
	Title       string `json:"title"`
	Description string `json:"description"`
	Next        string `json:"next"`
	Benign      string `json:"benign"`
	Attack      []text `json:"attack"`
}

func viewRule(r *rules.Rule) ruleView {
	v := ruleView{r.Title, r.Description, r.Next, r.Benign, []text{}}
	for _, t := range r.Attack {
		v.Attack = append(v.Attack, text(t.ID+" "+t.Name))
	}
	return v
}

func evidenceOf(g *correlate.Group) []normalize.Event {
	events := make([]normalize.Event, len(g.Evidence))
	for i, kept := range g.Evidence {
		kept.Event.UnpackTrusted(&events[i])
	}
	return events
}

func viewAlert(g *correlate.Group, events []normalize.Event) alertView {
	first := &events[0]
	actor := eventfield.Actor(first)
	v := alertView{
		ID: g.ID, Rule: text(g.Rule.ID), Severity: g.Rule.Severity, Message: text(alert.New(g).Message),
		Origin: node{first.Cloud, cmp.Or(actor.Account, first.Tenant, first.Account), string(actor.Kind), alert.Name(actor)}.view(),
		Where:  text(alert.Place(first)),
		Start:  g.First, End: g.Last, Count: g.Count, Related: texts(g.Users, g.Addresses, g.Actions),
		Chain: []linkView{}, Gap: text(first.Gap), Exception: exceptionFor(g.Rule, events),
	}
	if first.Target.Account != "" {
		v.Where = text(alert.Where(first.Cloud, first.Target.Account))
	}
	for _, hop := range first.Chain {
		v.Chain = append(v.Chain, viewLink(first.Cloud, hop))
	}
	if first.Category == normalize.CategoryAssume && first.Outcome == normalize.OutcomeSuccess {
		v.Chain = append(v.Chain, viewLink(first.Cloud, normalize.Hop{
			Time: first.Time, Action: first.Action, Address: first.Source.Address, MFA: first.Principal.MFA, From: first.Principal, To: first.Target,
		}))
	}
	for i := range events {
		if i == 0 || g.Evidence[i].Event != g.Evidence[i-1].Event { // One event can be two steps.
			v.Evidence = append(v.Evidence, viewEvidence(&events[i], g.Evidence[i].At.String()))
		}
	}
	return v
}

func viewLink(cloud string, hop normalize.Hop) linkView {
	name, account := cmp.Or(hop.To.Role, hop.To.Session, "a session of their own"), cmp.Or(hop.To.Account, hop.From.Account)
	if hop.To.Role != "" && hop.To.Session != "" {
		name += "/" + hop.To.Session
	}
	return linkView{
		text(name), text(alert.Where(cloud, account)), hop.Time, text(hop.Action), text(hop.Address), text(hop.MFA),
		hop.From.Account != "" && hop.From.Account != account,
	}
}

func viewEvidence(e *normalize.Event, at string) evidenceView {
	v := evidenceView{
		ID: text(e.ID), Time: e.Time, Summary: text(alert.Name(eventfield.Actor(e)) + " " + alert.Did(e)), Action: text(e.Service + " " + e.Action),
		Error: text(e.Error.Code), MFA: text(e.Principal.MFA), Key: text(e.Principal.AccessKeyID),
		Address: text(e.Source.Address), Agent: text(e.Source.UserAgent), MoreResources: max(len(e.Resources)-maxResources, 0), At: text(at),
	}
	for _, r := range e.Resources[:len(e.Resources)-v.MoreResources] {
		v.Resources = append(v.Resources, text(cmp.Or(r.Name, r.ID, r.Type)))
	}
	if len(v.Resources) == 0 && e.Object != "" {
		v.Resources = []text{text(e.Object)}
	}
	return v
}
