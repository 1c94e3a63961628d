// This file picks the rules that could match an event, without running OPA.
//
// The router files each route (see route.go) under what narrows it most: its actions if it limits
// them, or else its services, or else among the general routes. An event is then tried only against
// the routes of its own action and service, and the general ones, so that rules for other operations
// cost it nothing.

package rules

import (
	"slices"
	"unicode/utf8"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
)

// maxShortAction is the length up to which an ASCII action is looked up without allocating.
const maxShortAction = 96

// A router is an index of the enabled rules' routes. It is not changed once it is made.
type router struct {
	byAction  map[string][]candidate // by folded action
	byService map[string][]candidate
	general   []candidate
	// generalByClass holds those of general that are open to each class of event.
	generalByClass map[eventClass][]candidate
}

// A candidate is a route as the router tries it. A route with tables gives one for each of its operations.
type candidate struct {
	rule *Rule
	// cloud and service are those of the operation. They are empty if the route has no table.
	cloud      string
	service    string
	conditions []condition
}

// An eventClass is the two fields by which general routes are narrowed.
type eventClass struct {
	category      string
	principalKind string
}

// anyKind is the principalKind of the class for events whose kind of principal is not known.
const anyKind = ""

func newRouter(rules []*Rule, tables operationTables) router {
	r := router{
		byAction:       map[string][]candidate{},
		byService:      map[string][]candidate{},
		generalByClass: map[eventClass][]candidate{},
	}
	for _, rule := range rules {
		if rule.Disabled {
			continue
		}
		for _, way := range rule.routes {
			r.add(rule, way, tables)
		}
	}
	kinds := append([]string{anyKind}, eventfield.Named("principal.kind").Values()...)
	for _, category := range eventfield.Named("category").Values() {
		for _, kind := range kinds {
			class := eventClass{category: category, principalKind: kind}
			r.generalByClass[class] = class.narrow(r.general)
		}
	}
	return r
}

func (r *router) add(rule *Rule, way route, tables operationTables) {
	c := candidate{rule: rule, conditions: way.conditions}
	if len(way.tables) > 0 {
		for _, o := range way.operations(tables) {
			c.cloud = o.cloud
			c.service = o.service
			r.addForAction(o.action, c)
		}
		return
	}
	if actions, limited := way.choices("action"); limited {
		for _, action := range actions {
			r.addForAction(action, c)
		}
		return
	}
	if services, limited := way.choices("service"); limited {
		for _, service := range services {
			r.byService[service] = append(r.byService[service], c)
		}
		return
	}
	r.general = append(r.general, c)
}

func (r *router) addForAction(action string, c candidate) {
	folded := foldAction(action)
	r.byAction[folded] = append(r.byAction[folded], c)
}

// narrow returns the candidates that an event of the class could take.
func (class eventClass) narrow(candidates []candidate) []candidate {
	var open []candidate
	for _, c := range candidates {
		way := route{conditions: c.conditions}
		kindFits := class.principalKind == anyKind || way.accepts("principal.kind", class.principalKind)
		if kindFits && way.accepts("category", class.category) {
			open = append(open, c)
		}
	}
	return open
}

// appendRules appends each rule that could match the event, once. A field for which unsettled is
// true may yet change, so conditions on it count as met. A nil unsettled means that none will.
func (r *router) appendRules(rules []*Rule, e *normalize.Event, unsettled func(field string) bool) []*Rule {
	class := eventClass{category: string(e.Category), principalKind: string(e.Principal.Kind)}
	if unsettled != nil && unsettled("principal.kind") {
		class.principalKind = anyKind
	}
	general, ok := r.generalByClass[class]
	if !ok {
		general = r.general // The event has a value that the schema does not list.
	}

	for _, candidates := range [...][]candidate{r.forAction(e.Action), r.byService[e.Service], general} {
		for i := range candidates {
			c := &candidates[i]
			isOtherOperation := c.cloud != "" && (c.cloud != e.Cloud || c.service != e.Service)
			if isOtherOperation {
				continue
			}
			if c.conditionsMayHold(e, unsettled) && !slices.Contains(rules, c.rule) {
				rules = append(rules, c.rule)
			}
		}
	}
	return rules
}

func (c *candidate) conditionsMayHold(e *normalize.Event, unsettled func(field string) bool) bool {
	for i := range c.conditions {
		condition := &c.conditions[i]
		if condition.accepts(condition.field.Text(e)) {
			continue
		}
		if unsettled == nil || !unsettled(condition.field.Name) {
			return false
		}
	}
	return true
}

// forAction returns r.byAction[foldAction(action)]. It folds a short ASCII name, as nearly all are, on the stack.
func (r *router) forAction(action string) []candidate {
	var folded [maxShortAction]byte
	for i := range len(action) {
		c := action[i]
		if i == len(folded) || c >= utf8.RuneSelf {
			return r.byAction[foldAction(action)]
		}
		if c >= 'A' && c <= 'Z' {
			c += 'a' - 'A'
		}
		folded[i] = c
	}
	return r.byAction[string(folded[:len(action)])]
}
