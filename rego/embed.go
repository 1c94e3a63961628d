// Package rego holds the built-in detections, their helpers and data tables.
package rego

import "embed"

// Files is the Rego tree, for use as a source of package rules.
//
//go:embed attack detections lib operations
var Files embed.FS
