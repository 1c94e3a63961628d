// This file turns an element of a rule's set "match" into a Match, and checks it against the rule's group.

package rules

import (
	"errors"
	"fmt"

	"github.com/open-policy-agent/opa/v1/ast"
)

// matchName is the name of the set that every rule defines.
const matchName = "match"

// A Match is one element of a rule's "match" set. All fields are optional.
type Match struct {
	// Key separates groups.
	Key string
	// Distinct is the value that Group.Distinct counts.
	Distinct string
	// Step names the event's part in Group.Sequence.
	Step string
	// Detail fills the message's {detail}.
	Detail string
	// Note, if set, has the event counted under this text instead of alerted on.
	Note string
	// Severity is what the match itself sets, or zero. [Rule.SeverityOf] gives the severity that counts.
	Severity Severity
}

// textMember returns the string field that has this name in Rego, or nil.
func (m *Match) textMember(name string) *string {
	switch name {
	case "key":
		return &m.Key
	case "distinct":
		return &m.Distinct
	case "step":
		return &m.Step
	case "detail":
		return &m.Detail
	case "note":
		return &m.Note
	}
	return nil
}

func unknownMember(name string) error {
	return fmt.Errorf("a match has no member %q; it may have key, distinct, step, detail, note and severity", name)
}

func isMember(name string) bool { return name == severityMember || new(Match).textMember(name) != nil }

func (m *Match) setMember(name, value string) error {
	if name == severityMember {
		return m.Severity.UnmarshalText([]byte(value))
	}
	member := m.textMember(name)
	if member == nil {
		return unknownMember(name)
	}
	*member = value
	return nil
}

func (r *Rule) decodeMatch(element *ast.Term) (Match, error) {
	object, ok := element.Value.(ast.Object)
	if !ok {
		return Match{}, fmt.Errorf("a match is an object, not %s", ast.ValueName(element.Value))
	}
	var m Match
	err := object.Iter(func(key, value *ast.Term) error {
		return m.setMember(plainText(key), plainText(value))
	})
	if err != nil {
		return Match{}, err
	}

	if m.Note != "" {
		return m, nil // It is only counted, so it needs nothing that the group asks for.
	}
	if r.Group.Distinct > 0 && object.Get(ast.InternedTerm("distinct")) == nil {
		return Match{}, errors.New("the rule counts distinct values, so each match needs distinct")
	}
	usesSteps := m.Step != "" || len(r.Group.Sequence) > 0
	if usesSteps && !r.Group.hasStep(m.Step) {
		return Match{}, fmt.Errorf("the step %q is not in the rule's sequence", m.Step)
	}
	return m, nil
}

// plainText returns a string without quotes, and any other value as Rego writes it.
func plainText(t *ast.Term) string {
	if s, ok := t.Value.(ast.String); ok {
		return string(s)
	}
	return t.String()
}
