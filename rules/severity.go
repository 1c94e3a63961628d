// This file decides a match's severity, from what the match, the rule's metadata and the configuration say.

package rules

import (
	"cmp"

	"github.com/open-policy-agent/opa/v1/ast"
)

// severityMember is the member in which a match sets its own severity.
const severityMember = "severity"

// SeverityOf returns the severity of a match that sets own as its [Match.Severity], which is zero if it sets none.
//
// A tuned severity is the highest that the rule gives. It replaces the severity
// that the metadata declares and all above it, and caps those below.
func (r *Rule) SeverityOf(own Severity) Severity {
	tuned := r.untuned != 0
	switch {
	case own == 0:
		return r.Severity
	case !tuned:
		return own
	case own >= r.untuned:
		return r.Severity
	}
	return min(own, r.Severity)
}

// MaySetSeverity is false if the rule's source shows that none of its matches sets a severity.
func (r *Rule) MaySetSeverity() bool { return r.highestOwn != 0 }

// applyMinSeverity disables the rule if none of its matches can reach the minimum. The rule must be analysed.
func (r *Rule) applyMinSeverity(minimum Severity) {
	r.MinSeverity = minimum
	if max(r.Severity, r.SeverityOf(r.highestOwn)) < minimum {
		r.Disabled = true
	}
}

// highestOwnSeverity returns the highest severity that a definition's match can set, or zero if it sets none.
// What is computed could be any severity. It reports a severity that is written out and is not one.
func (a *analysis) highestOwnSeverity(d *ast.Rule) Severity {
	literal, ok := writtenMatch(d)
	if !ok {
		return Critical
	}
	var written, computed Severity
	literal.Foreach(func(key, value *ast.Term) {
		switch {
		case !ast.IsConstant(key.Value):
			computed = Critical
		case plainText(key) != severityMember:
		case !ast.IsConstant(value.Value):
			computed = Critical
		default:
			if err := written.UnmarshalText([]byte(plainText(value))); err != nil {
				a.report(d.Location, err)
			}
		}
	})
	return cmp.Or(written, computed)
}

// writtenMatch returns a definition's match if it is written out. The compiler
// moves one that has references into the body, and leaves a variable in the head.
func writtenMatch(d *ast.Rule) (literal ast.Object, ok bool) {
	match := d.Head.Key
	for _, expr := range d.Body {
		binds := expr.IsEquality() && !expr.Negated && expr.Operand(0).Equal(d.Head.Key)
		if binds {
			match = expr.Operand(1)
		}
	}
	literal, ok = match.Value.(ast.Object)
	return literal, ok
}
