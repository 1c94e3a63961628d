// Package rules loads, checks, routes and evaluates detections written in Rego.
//
// Start with [Load], then make one [Evaluator] for each goroutine. A rule is a
// package under data.detections whose set "match" is not empty for the events
// it reports. The package knows no cloud and no rule by name.
//
// # Speed
//
// Running OPA costs far more than reading an event, so Load analyses the Rego
// and an Evaluator runs it as seldom as it can:
//
//   - It skips a rule whose conditions on the event's fields cannot hold.
//   - It gives a rule only the parts of the event that the rule reads.
//   - It reuses what a rule, or a helper of it, made of an earlier event in which those parts were the same.
//
// None of this is meant to change a result. [Options.Plain] turns it all off.
package rules
