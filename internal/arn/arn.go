// Package arn splits Amazon Resource Names, which stand in other clouds' records too.
package arn

import "strings"

// An ARN holds the parts of arn:partition:service:region:account:resource that are needed.
type ARN struct {
	Partition string
	Account   string
	Resource  string
}

// Parse returns the zero ARN for text that is no ARN. The parts share the text's memory.
func Parse(s string) ARN {
	rest, ok := strings.CutPrefix(s, "arn:")
	if !ok {
		return ARN{}
	}
	partition, rest, _ := strings.Cut(rest, ":")
	_, rest, _ = strings.Cut(rest, ":") // the service
	_, rest, _ = strings.Cut(rest, ":") // the region
	account, resource, ok := strings.Cut(rest, ":")
	if !ok {
		return ARN{}
	}
	return ARN{Partition: partition, Account: account, Resource: resource}
}
