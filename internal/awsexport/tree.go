package awsexport

import (
	"errors"
	"slices"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/internal/jsonquote"
)

// maxRecordBytes caps a rebuilt record, which can be far larger than its row if the row's lists are hostile.
const maxRecordBytes = 16 << 20

var errTooLarge = errors.New("the CloudTrail record that the row stands for is larger than 16 MiB")

// A form is what a tree holds.
type form int

const (
	objectForm form = iota // members, if any
	textForm               // a string
	jsonForm               // JSON text
	flatForm               // the text of a scalar whose type was lost
	joinedForm             // the text of a scalar in each item of a list: see flat.go
)

// A tree is a JSON value under construction. Of two values for one place, the first stays.
type tree struct {
	name    string
	form    form
	text    string
	members []*tree
	byName  map[string]*tree // the members, once they are too many to search

	// listLength is how many items the tree stands for, if it is a list whose items were joined.
	listLength int
	items      []string // with joinedForm, the text for each item
}

func (t *tree) find(name string) *tree {
	if t.byName != nil {
		return t.byName[name]
	}
	for _, member := range t.members {
		if member.name == name {
			return member
		}
	}
	return nil
}

// member returns the member with a name, and adds it if need be.
func (t *tree) member(name string) *tree {
	const maxSearched = 32
	if found := t.find(name); found != nil {
		return found
	}
	added := &tree{name: name}
	t.members = append(t.members, added)
	switch {
	case t.byName != nil:
		t.byName[name] = added
	case len(t.members) > maxSearched:
		t.byName = map[string]*tree{}
		for _, member := range t.members {
			t.byName[member.name] = member
		}
	}
	return added
}

func (t *tree) remove(name string) {
	t.members = slices.DeleteFunc(t.members, func(member *tree) bool { return member.name == name })
	delete(t.byName, name)
}

// at is member for a dotted path.
func (t *tree) at(path string) *tree {
	for name := range strings.SplitSeq(path, ".") {
		t = t.member(name)
	}
	return t
}

// has reports whether there is a value at a dotted path.
func (t *tree) has(path string) bool {
	for name := range strings.SplitSeq(path, ".") {
		t = t.find(name)
		if t == nil {
			return false
		}
	}
	return true
}

func (t *tree) set(f form, text string) {
	if t.form == objectForm && len(t.members) == 0 {
		t.form = f
		t.text = text
	}
}

// setText puts a string at a path, unless it is empty.
func (t *tree) setText(path, text string) {
	if text != "" {
		t.at(path).set(textForm, text)
	}
}

// setJSON puts valid JSON at a path, unless it is empty.
func (t *tree) setJSON(path, text string) {
	if text != "" {
		t.at(path).set(jsonForm, text)
	}
}

// setDocument puts an object or a list at a path. The row may hold it as JSON text.
// It reports false for text that is not JSON, as when the export has cut it short.
func (t *tree) setDocument(path string, v jsonindex.Value) bool {
	document := v.Decoded()
	if kind := document.Kind(); kind == jsonindex.Object || kind == jsonindex.Array {
		t.setJSON(path, document.Raw())
		return true
	}
	return v.Text() == "" || v.Text() == "null"
}

// record returns the tree as a record.
func (t *tree) record(unavailable []string) (Record, error) {
	const usualBytes = 2048
	text := t.appendJSON(make([]byte, 0, usualBytes), 0)
	if len(text) > maxRecordBytes {
		return Record{}, errTooLarge
	}
	return Record{JSON: string(text), Unavailable: unavailable}, nil
}

// appendJSON appends the tree as it is in one item of the list around it. It stops once there is too much.
func (t *tree) appendJSON(b []byte, item int) []byte {
	if t.listLength == 0 {
		return t.appendValue(b, item)
	}
	b = append(b, '[')
	for i := 0; i < t.listLength && len(b) <= maxRecordBytes; i++ {
		if i > 0 {
			b = append(b, ',')
		}
		b = t.appendValue(b, i)
	}
	return append(b, ']')
}

func (t *tree) appendValue(b []byte, item int) []byte {
	switch t.form {
	case textForm:
		return jsonquote.Append(b, t.text)
	case jsonForm:
		return append(b, t.text...)
	case flatForm:
		return appendTyped(b, t.name, t.text)
	case joinedForm:
		return appendTyped(b, t.name, t.items[item])
	}
	b = append(b, '{')
	for i, member := range t.members {
		if i > 0 {
			b = append(b, ',')
		}
		b = jsonquote.Append(b, strings.TrimSuffix(member.name, listMark))
		b = append(b, ':')
		if member.form == flatForm && isMapOfText(t.name) {
			b = jsonquote.Append(b, member.text)
		} else {
			b = member.appendJSON(b, item)
		}
	}
	return append(b, '}')
}
