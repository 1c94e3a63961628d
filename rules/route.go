package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
)

// tables is data.operations: table, cloud, service, actions.
type tables map[string]map[string]map[string][]string

func readTables(data any) (t tables, err error) {
	if err := convert(data, &t); err != nil {
		return nil, fmt.Errorf("data.operations holds table: {cloud: {service: [actions]}}: %w", err)
	}
	clouds, services := eventfield.Named("cloud"), eventfield.Named("service")
	for name, table := range t {
		for cloud, actions := range table {
			if ok, hint := clouds.Allows(cloud); !ok {
				return nil, fmt.Errorf("data.operations.%s: no event has the cloud %q; %s", name, cloud, hint)
			}
			for service := range actions {
				if ok, hint := services.Allows(service); !ok {
					return nil, fmt.Errorf("data.operations.%s.%s: no event has the service %q; %s", name, cloud, service, hint)
				}
			}
		}
	}
	return t, nil
}

// A condition holds if a field's text is one of the values, or if negated, none of them.
type condition struct {
	field   *eventfield.Field
	values  []string
	negated bool
}

func (c *condition) accepts(text string) bool { return slices.Contains(c.values, text) != c.negated }

// A route is one way to a match: all of its conditions hold, and the operation is in all of its tables.
type route struct {
	conditions []condition
	tables     []string
}

func (r route) accepts(name, text string) bool {
	return !slices.ContainsFunc(r.conditions, func(c condition) bool { return c.field.Name == name && !c.accepts(text) })
}

// choices returns the values that the route leaves a field, if it limits them to a list.
func (r route) choices(name string) (values []string, limited bool) {
	for _, c := range r.conditions {
		if c.field.Name == name && !c.negated {
			return slices.DeleteFunc(slices.Clone(c.values), func(v string) bool { return !r.accepts(name, v) }), true
		}
	}
	return nil, false
}

type operation struct{ cloud, service, action string }

// operations returns those of the route's first table that the rest of the route allows.
func (r route) operations(t tables) (operations []operation) {
	actions, limited := r.choices("action")
	for cloud, services := range t[r.tables[0]] {
		for service, names := range services {
			if !r.accepts("cloud", cloud) || !r.accepts("service", service) {
				continue
			}
			for _, action := range names {
				same := func(other string) bool { return fold(other) == fold(action) }
				unlisted := func(table string) bool { return !slices.ContainsFunc(t[table][cloud][service], same) }
				if (!limited || slices.ContainsFunc(actions, same)) && !slices.ContainsFunc(r.tables[1:], unlisted) {
					operations = append(operations, operation{cloud, service, action})
				}
			}
		}
	}
	return operations
}

// clouds returns the clouds whose events can take the route; none if no event can.
func (r route) clouds(t tables) []string {
	for _, c := range r.conditions {
		if values, limited := r.choices(c.field.Name); limited && len(values) == 0 {
			return nil
		}
	}
	var operations []operation
	if len(r.tables) > 0 {
		operations = r.operations(t)
	}
	return slices.DeleteFunc(slices.Clone(eventfield.Named("cloud").Values()), func(cloud string) bool {
		listed := len(r.tables) == 0 || slices.ContainsFunc(operations, func(o operation) bool { return o.cloud == cloud })
		return !listed || !r.accepts("cloud", cloud)
	})
}

func fold(action string) string { return strings.ToLower(action) }

// An entry is a route as the router tries it.
type entry struct {
	rule           *Rule
	cloud, service string // if it came from a table
	conditions     []condition
}

// A router finds the rules that could match an event, at a cost that does not
// grow with the rules for other operations.
type router struct {
	byAction  map[string][]entry // in lower case
	byService map[string][]entry
	rest      []entry
	// restFor narrows rest by category and kind of principal. An empty kind stands for any.
	restFor map[[2]string][]entry
}

func newRouter(rules []*Rule, t tables) router {
	index := router{byAction: map[string][]entry{}, byService: map[string][]entry{}}
	for _, rule := range rules {
		if rule.Disabled {
			continue
		}
		for _, r := range rule.routes {
			e := entry{rule: rule, conditions: r.conditions}
			actions, byAction := r.choices("action")
			services, byService := r.choices("service")
			switch {
			case len(r.tables) > 0:
				for _, o := range r.operations(t) {
					e.cloud, e.service = o.cloud, o.service
					index.byAction[fold(o.action)] = append(index.byAction[fold(o.action)], e)
				}
			case byAction:
				for _, action := range actions {
					index.byAction[fold(action)] = append(index.byAction[fold(action)], e)
				}
			case byService:
				for _, service := range services {
					index.byService[service] = append(index.byService[service], e)
				}
			default:
				index.rest = append(index.rest, e)
			}
		}
	}
	index.restFor = map[[2]string][]entry{}
	for _, category := range eventfield.Named("category").Values() {
		for _, kind := range append([]string{""}, eventfield.Named("principal.kind").Values()...) {
			index.restFor[[2]string{category, kind}] = slices.DeleteFunc(slices.Clone(index.rest), func(e entry) bool {
				r := route{conditions: e.conditions}
				return !r.accepts("category", category) || (kind != "" && !r.accepts("principal.kind", kind))
			})
		}
	}
	return index
}

// route appends the rules that could match. Conditions on a field for which
// unsettled is true count as met.
func (r *router) route(rules []*Rule, e *normalize.Event, unsettled func(name string) bool) []*Rule {
	kind := string(e.Principal.Kind)
	if unsettled != nil && unsettled("principal.kind") {
		kind = ""
	}
	rest, ok := r.restFor[[2]string{string(e.Category), kind}]
	if !ok {
		rest = r.rest
	}
	for _, entries := range [...][]entry{r.forAction(e.Action), r.byService[e.Service], rest} {
	next:
		for i := range entries {
			entry := &entries[i]
			if entry.cloud != "" && (entry.cloud != e.Cloud || entry.service != e.Service) {
				continue
			}
			for j := range entry.conditions {
				if c := &entry.conditions[j]; !c.accepts(c.field.Text(e)) && (unsettled == nil || !unsettled(c.field.Name)) {
					continue next
				}
			}
			if !slices.Contains(rules, entry.rule) {
				rules = append(rules, entry.rule)
			}
		}
	}
	return rules
}

// forAction folds the common short ASCII name without allocating.
func (r *router) forAction(action string) []entry {
	var folded [96]byte
	for i := range len(action) {
		c := action[i]
		if i == len(folded) || c >= 0x80 {
			return r.byAction[fold(action)]
		}
		if c >= 'A' && c <= 'Z' {
			c += 'a' - 'A'
		}
		folded[i] = c
	}
	return r.byAction[string(folded[:len(action)])]
}
