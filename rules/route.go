// This file says what a route is.
//
// A condition compares one field of the event with constants. A route is one way to a match: some
// conditions, and some operation tables that must list the event's operation. This rule has two:
//
//	match contains {} if input.category == "login" # one condition
//
//	match contains {} if {
//		operation.listed("critical") # one table
//		input.principal.mfa == "no"  # and one condition
//		count(input.chain) > 2       # no part of the route: it is left to OPA
//	}
//
// An event that can take none of a rule's routes cannot match. One that takes a route may still not
// match: only OPA decides that.

package rules

import (
	"slices"

	"github.com/tracewarden/tracewarden/internal/eventfield"
)

// A condition holds if a field's text is one of the values, or if negated, none of them.
// The text of an absent field is empty.
type condition struct {
	field   *eventfield.Field
	values  []string
	negated bool
}

func (c *condition) accepts(text string) bool {
	return slices.Contains(c.values, text) != c.negated
}

// A route is open to an event if all of its conditions hold and all of its tables list the event's
// operation. The zero route is open to every event.
type route struct {
	conditions []condition
	tables     []string // names in data.operations
}

// and returns the route that asks for all that the two ask for. It shares no memory with them.
func (r route) and(other route) route {
	return route{
		conditions: slices.Concat(r.conditions, other.conditions),
		tables:     slices.Concat(r.tables, other.tables),
	}
}

func (r route) openToAll() bool {
	return len(r.conditions) == 0 && len(r.tables) == 0
}

// accepts reports whether the route's conditions let the named field have this text.
func (r route) accepts(field, text string) bool {
	for _, c := range r.conditions {
		if c.field.Name == field && !c.accepts(text) {
			return false
		}
	}
	return true
}

// choices returns the values that the route leaves the named field, if it limits them to a list.
func (r route) choices(field string) (values []string, limited bool) {
	for _, c := range r.conditions {
		if c.field.Name != field || c.negated {
			continue
		}
		for _, value := range c.values {
			if r.accepts(field, value) {
				values = append(values, value)
			}
		}
		return values, true
	}
	return nil, false
}

// contradictory reports whether the conditions leave some field no value at all.
func (r route) contradictory() bool {
	for _, c := range r.conditions {
		values, limited := r.choices(c.field.Name)
		if limited && len(values) == 0 {
			return true
		}
	}
	return false
}

// operations returns those that all of the route's tables list and its conditions allow.
// The route must have a table.
func (r route) operations(tables operationTables) []operation {
	actions, limited := r.choices("action")
	var allowed []operation
	for _, o := range tables.operations(r.tables[0]) {
		if !r.accepts("cloud", o.cloud) || !r.accepts("service", o.service) {
			continue
		}
		if limited && !containsAction(actions, o.action) {
			continue
		}
		if tables.allList(r.tables[1:], o) {
			allowed = append(allowed, o)
		}
	}
	return allowed
}

// clouds returns the clouds whose events can take the route; none if no event can.
func (r route) clouds(tables operationTables) []string {
	if r.contradictory() {
		return nil
	}
	listed := map[string]bool{}
	if len(r.tables) > 0 {
		for _, o := range r.operations(tables) {
			listed[o.cloud] = true
		}
	}
	var clouds []string
	for _, cloud := range eventfield.Named("cloud").Values() {
		tablesAllow := len(r.tables) == 0 || listed[cloud]
		if tablesAllow && r.accepts("cloud", cloud) {
			clouds = append(clouds, cloud)
		}
	}
	return clouds
}

// cloudsOf returns the clouds whose events can take one of the routes, in the schema's order.
func cloudsOf(routes []route, tables operationTables) []string {
	var reached []string
	for _, r := range routes {
		reached = append(reached, r.clouds(tables)...)
	}
	var clouds []string
	for _, cloud := range eventfield.Named("cloud").Values() {
		if slices.Contains(reached, cloud) {
			clouds = append(clouds, cloud)
		}
	}
	return clouds
}

// tableNamesOf returns the tables that the routes name, sorted and each once.
func tableNamesOf(routes []route) []string {
	var names []string
	for _, r := range routes {
		names = append(names, r.tables...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
