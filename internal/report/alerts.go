package report

import (
	"cmp"
	"time"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

const (
	// maxAlerts caps the alerts that the page lists. Its totals and timeline count all.
	maxAlerts = 20000
	// maxResources caps the resources that are named for one event.
	maxResources = 5
)

// An alertView is one alert as the page lists it.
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
	Related []text     `json:"related"`
	Chain   []linkView `json:"chain"`
	Gap     text       `json:"gap,omitempty"`
	// Upstream is the way to the origin from another cloud. Its first link is the first caller there.
	Upstream []linkView `json:"upstream,omitempty"`
	// MadeBy is who made the origin's key.
	MadeBy    *linkView      `json:"madeBy,omitempty"`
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
	// Likely is set if the step to this link, or for an upstream one the step from it, is only a likely match.
	Likely bool `json:"likely,omitempty"`
}

// An evidenceView is one of the events that an alert keeps.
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
	MoreResources int `json:"moreResources,omitempty"`
	// At is the file and line of the record.
	At text `json:"at"`
}

// A ruleView is what the page says of a rule beside each of its alerts.
type ruleView struct {
	Title       string `json:"title"`
	Description string `json:"description"`
	Next        string `json:"next"`
	Benign      string `json:"benign"`
	Attack      []text `json:"attack"`
}

func viewRule(r *rules.Rule) ruleView {
	v := ruleView{
		Title:       r.Title,
		Description: r.Description,
		Next:        r.Next,
		Benign:      r.Benign,
		Attack:      []text{},
	}
	for _, technique := range r.Attack {
		v.Attack = append(v.Attack, text(technique.ID+" "+technique.Name))
	}
	return v
}

// evidenceOf unpacks a group's evidence. The events' strings point into the packed events, which stay valid.
func evidenceOf(g *correlate.Group) []normalize.Event {
	events := make([]normalize.Event, len(g.Evidence))
	for i, kept := range g.Evidence {
		kept.Event.UnpackTrusted(&events[i])
	}
	return events
}

// viewAlert describes a group. The events must be those that evidenceOf returns for it.
func viewAlert(g *correlate.Group, events []normalize.Event) alertView {
	subject := &events[alert.Subject(g)]
	where := alert.Place(subject)
	if subject.Target.Account != "" {
		where = alert.Where(subject.Cloud, subject.Target.Account)
	}
	v := alertView{
		ID:        g.ID,
		Rule:      text(g.Rule.ID),
		Severity:  g.Severity,
		Message:   text(alert.New(g).Message),
		Origin:    viewOrigin(subject),
		Where:     text(where),
		Start:     g.First,
		End:       g.Last,
		Count:     g.Count,
		Related:   texts(g.Users, g.Addresses, g.Actions),
		Chain:     viewChain(subject),
		Gap:       text(subject.Gap),
		Upstream:  viewUpstream(subject.Upstream),
		MadeBy:    viewMaker(g.KeyMaking),
		Exception: exceptionFor(g.Rule, events),
	}
	for i, kept := range g.Evidence {
		// One event can be the evidence for two steps of a rule. It is listed once.
		if i > 0 && kept.Event == g.Evidence[i-1].Event {
			continue
		}
		v.Evidence = append(v.Evidence, viewEvidence(&events[i], kept.At.String()))
	}
	return v
}

func viewOrigin(e *normalize.Event) nodeView {
	actor := eventfield.Actor(e)
	origin := node{
		cloud:   e.Cloud,
		account: cmp.Or(actor.Account, e.Tenant, e.Account),
		kind:    actor.Kind,
		name:    alert.Name(actor),
	}
	return origin.view()
}

// viewChain returns the hops from an event's origin to its principal, and on to the session that it hands out.
func viewChain(e *normalize.Event) []linkView {
	chain := []linkView{}
	for i := range e.Chain {
		chain = append(chain, viewLink(e.Cloud, &e.Chain[i]))
	}
	if isGrant(e) {
		own := normalize.Hop{
			Time:    e.Time,
			Action:  e.Action,
			Address: e.Source.Address,
			MFA:     e.Principal.MFA,
			From:    e.Principal,
			To:      e.Target,
		}
		chain = append(chain, viewLink(e.Cloud, &own))
	}
	return chain
}

// viewUpstream returns the callers in another cloud that lead to an event's origin.
func viewUpstream(hops []normalize.Hop) (callers []linkView) {
	for i := range hops {
		hop := &hops[i]
		callers = append(callers, linkView{
			To:      text(alert.Name(&hop.From)),
			Where:   text(alert.Where(hop.Cloud, hop.From.Account)),
			Time:    hop.Time,
			Action:  text(hop.Action),
			Address: text(hop.Address),
			Likely:  hop.Proof == lineage.ProofLikely,
		})
	}
	return callers
}

// viewMaker describes the caller of the event that made a key. The event may be nil.
func viewMaker(making *normalize.Event) *linkView {
	if making == nil {
		return nil
	}
	return &linkView{
		To:      text(alert.Name(&making.Principal)),
		Where:   text(alert.Where(making.Cloud, making.Principal.Account)),
		Time:    making.Time,
		Action:  text(making.Action),
		Address: text(making.Source.Address),
	}
}

func viewLink(cloud string, hop *normalize.Hop) linkView {
	name := cmp.Or(hop.To.Role, hop.To.Session, "a session of their own")
	if hop.To.Role != "" && hop.To.Session != "" {
		name += "/" + hop.To.Session
	}
	account := cmp.Or(hop.To.Account, hop.From.Account)
	return linkView{
		To:      text(name),
		Where:   text(alert.Where(cloud, account)),
		Time:    hop.Time,
		Action:  text(hop.Action),
		Address: text(hop.Address),
		MFA:     text(hop.MFA),
		Cross:   hop.From.Account != "" && hop.From.Account != account,
		Likely:  hop.Proof == lineage.ProofLikely,
	}
}

func viewEvidence(e *normalize.Event, at string) evidenceView {
	named := firstOf(e.Resources, maxResources)
	v := evidenceView{
		ID:            text(e.ID),
		Time:          e.Time,
		Summary:       text(alert.Name(eventfield.Actor(e)) + " " + alert.Did(e)),
		Action:        text(e.Service + " " + e.Action),
		Error:         text(e.Error.Code),
		MFA:           text(e.Principal.MFA),
		Key:           text(e.Principal.AccessKeyID),
		Address:       text(e.Source.Address),
		Agent:         text(e.Source.UserAgent),
		MoreResources: len(e.Resources) - len(named),
		At:            text(at),
	}
	for _, r := range named {
		v.Resources = append(v.Resources, text(cmp.Or(r.Name, r.ID, r.Type)))
	}
	if len(v.Resources) == 0 && e.Object != "" {
		v.Resources = []text{text(e.Object)}
	}
	return v
}
