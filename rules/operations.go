// This file reads the operation tables.
//
// An operation is a cloud, a service and an action. A table is a named list of them in data.operations:
//
//	critical:
//	  aws:
//	    iam: [DeleteUser, DeleteRole]
//
// Here actions are compared without regard to case. That may let through an event that the Rego
// then turns down, but it holds none back.

package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/eventfield"
)

type operation struct {
	cloud   string
	service string
	action  string
}

// operationTables holds actions by table name, cloud and service.
type operationTables map[string]map[string]map[string][]string

// readTables converts data.operations, and refuses clouds and services that no event has.
func readTables(data any) (operationTables, error) {
	var tables operationTables
	if err := convert(data, &tables); err != nil {
		return nil, fmt.Errorf("data.operations holds table: {cloud: {service: [actions]}}: %w", err)
	}
	for name, clouds := range tables {
		for cloud, services := range clouds {
			if ok, hint := eventfield.Named("cloud").Allows(cloud); !ok {
				return nil, fmt.Errorf("data.operations.%s: no event has the cloud %q; %s", name, cloud, hint)
			}
			for service := range services {
				if ok, hint := eventfield.Named("service").Allows(service); !ok {
					where := name + "." + cloud
					return nil, fmt.Errorf("data.operations.%s: no event has the service %q; %s", where, service, hint)
				}
			}
		}
	}
	return tables, nil
}

// operations returns all that the named table lists, in no fixed order.
func (t operationTables) operations(name string) []operation {
	var listed []operation
	for cloud, services := range t[name] {
		for service, actions := range services {
			for _, action := range actions {
				listed = append(listed, operation{cloud: cloud, service: service, action: action})
			}
		}
	}
	return listed
}

// allList reports whether each of the named tables lists the operation.
func (t operationTables) allList(names []string, o operation) bool {
	for _, name := range names {
		if !containsAction(t[name][o.cloud][o.service], o.action) {
			return false
		}
	}
	return true
}

func containsAction(actions []string, action string) bool {
	return slices.ContainsFunc(actions, func(other string) bool { return foldAction(other) == foldAction(action) })
}

// foldAction gives the spelling in which actions are compared.
func foldAction(action string) string { return strings.ToLower(action) }
