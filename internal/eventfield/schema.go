package eventfield

import (
	"encoding/json"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/normalize"
)

var allFields = sync.OnceValue(func() []*Field {
	var root schema
	if err := json.Unmarshal(normalize.Schema(), &root); err != nil {
		panic(err) // The schema is embedded and tested.
	}
	return root.collect(reflect.TypeFor[normalize.Event](), &root, nil, 0)
})

// A schema is the part of JSON Schema that the event's schema uses.
type schema struct {
	Ref         string `json:"$ref"`
	Enum        []string
	Not         struct{ Pattern string }
	Items       *schema
	Properties  map[string]*schema
	Definitions map[string]*schema
}

// resolve follows a reference to one of the root's definitions.
func (root *schema) resolve(s *schema) *schema {
	if s == nil || s.Ref == "" {
		return s
	}
	return root.Definitions[strings.TrimPrefix(s.Ref, "#/definitions/")]
}

// collect returns the leaves of a struct that lies at a path and an offset, as far as object describes them.
func (root *schema) collect(t reflect.Type, object *schema, path []string, offset uintptr) []*Field {
	var fields []*Field
	for member := range t.Fields() {
		if member.Anonymous {
			fields = append(fields, root.collect(member.Type, object, path, offset+member.Offset)...)
		}
		name, _, _ := strings.Cut(member.Tag.Get("json"), ",")
		described := root.resolve(object.Properties[name])
		if described == nil {
			continue
		}
		f := newField(append(slices.Clone(path), name), offset+member.Offset, described)
		switch kind := member.Type.Kind(); {
		case kind == reflect.String:
			f.Kind = String
		case kind == reflect.Bool:
			f.Kind = Bool
		case kind == reflect.Int:
			f.Kind = Int
		case kind == reflect.Slice:
			f.Kind = List
			f.ListType = member.Type
			f.Items = root.collectItem(member.Type.Elem(), root.resolve(described.Items))
		case member.Type == reflect.TypeFor[*bool]():
			f.Kind = OptionalBool
		case member.Type == reflect.TypeFor[time.Time]():
			f.Kind = Time
		default: // A struct is no leaf itself.
			fields = append(fields, root.collect(member.Type, described, f.Path, f.Offset)...)
			continue
		}
		fields = append(fields, f)
	}
	return fields
}

// collectItem returns the leaves of a list's item. A string is its own only leaf.
func (root *schema) collectItem(t reflect.Type, item *schema) []*Field {
	if t.Kind() != reflect.String {
		return root.collect(t, item, nil, 0)
	}
	f := newField([]string{"item"}, 0, item)
	f.Kind = String
	return []*Field{f}
}

func newField(path []string, offset uintptr, described *schema) *Field {
	name := strings.Join(path, ".")
	f := &Field{Name: name, Path: path, Tag: uint16(xxhash.Sum64String(name)), Offset: offset, enum: described.Enum}
	if described.Not.Pattern != "" {
		f.never = regexp.MustCompile(described.Not.Pattern)
	}
	return f
}
