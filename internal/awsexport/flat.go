package awsexport

import (
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/internal/jsonquote"
	"github.com/tracewarden/tracewarden/internal/secret"
)

// Security Lake flattens what OCSF has no field for. It names each scalar by its dotted path and makes
// text of it. The items of a list share one name, such as resources[].ARN, and are joined with commas.

const (
	listMark = "[]"
	// maxFlatDepth is how many names a path is split into. The last holds the rest.
	maxFlatDepth = 32
	// claimsPrefix is followed by one name, which has the dots of a provider's host in it.
	claimsPrefix = "userIdentity.sessionContext.webIdFederationData.attributes."
)

// addUnmapped adds a row's map of flattened members, in any of the shapes
// in which tools write a map as JSON. It reports false for anything else.
func (t *tree) addUnmapped(unmapped jsonindex.Value) bool {
	decoded := unmapped.Decoded()
	switch decoded.Kind() {
	case jsonindex.Object:
		for path, v := range decoded.Members() {
			t.flatMember(path).setFlat(v, 0)
		}
	case jsonindex.Array:
		for entry := range decoded.Items() {
			pair := slices.Collect(entry.Items())
			if len(pair) != 2 {
				pair = []jsonindex.Value{entry.Get("key"), entry.Get("value")}
			}
			if pair[0].Kind() != jsonindex.String {
				return false
			}
			t.flatMember(pair[0].Text()).setFlat(pair[1], 0)
		}
	default:
		return unmapped.Text() == ""
	}
	return true
}

func (t *tree) flatMember(path string) *tree {
	if claim, isClaim := strings.CutPrefix(path, claimsPrefix); isClaim {
		return t.at(strings.TrimSuffix(claimsPrefix, ".")).member(claim)
	}
	for _, name := range strings.SplitN(path, ".", maxFlatDepth) {
		t = t.member(name)
	}
	return t
}

// setFlat takes a value of the map, which lies some objects deep in it. Other tools than Security Lake nest them.
func (t *tree) setFlat(v jsonindex.Value, depth int) {
	switch kind := v.Kind(); {
	case kind == jsonindex.String:
		t.set(flatForm, v.Text())
	case kind == jsonindex.Object && depth < maxFlatDepth:
		for name, inner := range v.Members() {
			t.member(name).setFlat(inner, depth+1)
		}
	case kind != jsonindex.Absent:
		t.set(jsonForm, v.Raw())
	}
}

func (t *tree) isJoinedList() bool { return strings.HasSuffix(t.name, listMark) && t.form != jsonForm }

// A splitter parts the items of joined lists again, and removes the lists of which that cannot be done for sure.
type splitter struct {
	path []string
	// lost has the path of each list that was removed.
	lost []string
}

// splitBelow splits the lists below a tree. Inside a list of several items, none shows which item it belongs to.
func (s *splitter) splitBelow(t *tree, inSeveral bool) {
	t.members = slices.DeleteFunc(t.members, func(member *tree) bool {
		s.path = append(s.path, strings.TrimSuffix(member.name, listMark))
		kept := s.split(member, inSeveral)
		if !kept {
			s.lose()
		}
		s.path = s.path[:len(s.path)-1]
		return !kept
	})
	t.byName = nil
}

func (s *splitter) split(t *tree, inSeveral bool) (kept bool) {
	if t.isJoinedList() {
		if inSeveral || !t.splitItems() {
			return false
		}
		inSeveral = t.listLength > 1
	}
	s.splitBelow(t, inSeveral)
	return true
}

// lose notes the list at the path. If there are very many, the record's member that holds them stands for them.
func (s *splitter) lose() {
	const maxLost = 16
	const maxDepthTold = 8
	depth := min(len(s.path), maxDepthTold)
	if len(s.lost) >= maxLost {
		depth = 1
	}
	if top := s.path[0]; top != "requestParameters" && top != "resources" {
		return // No other list is a field of an event.
	}
	path := strings.Join(s.path[:depth], ".")
	if !slices.Contains(s.lost, path) {
		s.lost = append(s.lost, strings.Clone(path))
	}
}

// splitItems finds the length of a list from its scalars. It reports false unless they
// all agree, since one that some item lacks, or that holds a comma, would go to the wrong item.
func (t *tree) splitItems() bool {
	scalars := t.appendScalars(nil)
	if len(scalars) == 0 {
		return false
	}
	for _, scalar := range scalars {
		scalar.form = joinedForm
		scalar.items = splitJoined(scalar.text)
		if len(scalar.items) != len(scalars[0].items) {
			return false
		}
	}
	t.listLength = len(scalars[0].items)
	return true
}

// splitJoined splits text at its commas. One with a space after it belongs to an item, such as a date.
func splitJoined(text string) (items []string) {
	start := 0
	for i := range len(text) {
		if text[i] == ',' && !strings.HasPrefix(text[i+1:], " ") {
			items = append(items, text[start:i])
			start = i + 1
		}
	}
	return append(items, text[start:])
}

// appendScalars appends the flattened scalars at or below a tree, but not those in further lists.
func (t *tree) appendScalars(scalars []*tree) []*tree {
	if t.form == flatForm {
		return append(scalars, t)
	}
	for _, member := range t.members {
		if !member.isJoinedList() {
			scalars = member.appendScalars(scalars)
		}
	}
	return scalars
}

// appendTyped appends a flattened scalar. It gives booleans and small numbers
// their type back, unless the member is of a sort that is text whatever it spells.
func appendTyped(b []byte, name, text string) []byte {
	if (text == "true" || text == "false" || isSmallNumber(text)) && !isAlwaysText(name) {
		return append(b, text...)
	}
	return jsonquote.Append(b, text)
}

// isMapOfText reports whether an object's members are named by the caller, and are all text, as tags are.
func isMapOfText(name string) bool {
	return name == "tags" || strings.HasSuffix(name, "Tags") || name == "variables" || name == "encryptionContext"
}

// isSmallNumber leaves out account ids, and numbers that JSON does not allow.
func isSmallNumber(text string) bool {
	const maxDigits = 9
	digits := strings.TrimPrefix(text, "-")
	if digits == "" || len(digits) > maxDigits || (digits[0] == '0' && text != "0") {
		return false
	}
	return strings.Trim(digits, "0123456789") == ""
}

func isAlwaysText(name string) bool {
	if strings.HasSuffix(name, listMark) || name == "sessionCredentialFromConsole" || strings.Contains(name, ":") {
		return true
	}
	if secret.Named(name) { // Only strings are masked.
		return true
	}
	name = strings.ToLower(name)
	endings := [...]string{
		"name", "id", "identifier", "identity", "key", "value", "prefix", "description", "protocol", "version",
		"token", "code",
	}
	return slices.ContainsFunc(endings[:], func(ending string) bool { return strings.HasSuffix(name, ending) })
}
