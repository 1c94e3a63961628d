package normalize

import (
	"math"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// A nameForm is the way in which a parameter names something. The forms that people read more easily come first.
type nameForm int

const (
	byName nameForm = iota
	byIdentifier
	byID
	byARN
)

// An objectCandidate is a request parameter that may name the thing acted on.
type objectCandidate struct {
	position int // from nounPosition
	form     nameForm
	value    string
}

// beats breaks a tie by the value, so that the order of the parameters never matters.
func (c objectCandidate) beats(other objectCandidate) bool {
	if c.position != other.position {
		return c.position < other.position
	}
	if c.form != other.form {
		return c.form < other.form
	}
	return c.value < other.value
}

// awsObject returns the value of the request's parameter that names the thing acted on, or "" if none does.
// That is the one whose noun comes first in the action, as userName does in AttachUserPolicy.
func awsObject(action string, request jsonindex.Value) string {
	best := objectCandidate{position: math.MaxInt}
	for name, v := range request.Members() {
		if name == "instancesSet" { // The first of EC2's list of instances stands for them all.
			name = "instanceId"
			v = firstItem(v.Get("items")).Get("instanceId")
		}
		if v.Kind() != jsonindex.String {
			continue
		}
		noun, form, ok := splitParameter(name)
		if !ok {
			continue
		}
		position, ok := nounPosition(action, noun)
		if !ok {
			continue
		}
		candidate := objectCandidate{position: position, form: form, value: text(v)}
		if candidate.value != "" && candidate.beats(best) {
			best = candidate
		}
	}
	return best.value
}

// splitParameter splits a name such as userName into its noun and its form.
// It reports false for a parameter that names nothing.
func splitParameter(parameter string) (noun string, form nameForm, ok bool) {
	end := len(parameter)
	switch {
	case strings.HasSuffix(parameter, "Name"), strings.HasSuffix(parameter, "name"):
		return parameter[:end-len("Name")], byName, true
	case strings.HasSuffix(parameter, "Identifier"):
		return parameter[:end-len("Identifier")], byIdentifier, true
	case strings.HasSuffix(parameter, "Id"):
		return parameter[:end-len("Id")], byID, true
	case strings.HasSuffix(parameter, "Arn"):
		return parameter[:end-len("Arn")], byARN, true
	}
	return "", 0, false
}

// nounPosition returns where a parameter's noun stands in the action. Two sorts of noun count without being in it, and
// come after all that are: first the empty noun of a parameter that is just called "name", then the things to which
// the object may belong. For any other noun it reports false.
func nounPosition(action, noun string) (position int, ok bool) {
	if len(noun) > 1 {
		// The search leaves out the first letter, which differs in case.
		if i := strings.Index(action, noun[1:]); i > 0 {
			return i, true
		}
	}
	switch noun {
	case "":
		return len(action), true
	case "user", "role", "bucket", "function", "instance", "secret", "key", "group", "trail", "allocation":
		return len(action) + 1, true
	}
	return 0, false
}
