// Package field gives fast access to an event's fields by their JSON paths.
// The table comes from the event's type and schema, so a new field needs no code here.
package field

import (
	"encoding/json"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unsafe"

	"github.com/tracewarden/tracewarden/normalize"
)

// Kind is how a field is stored.
type Kind int

// The kinds. A List's text is JSON.
const (
	String Kind = iota
	Bool
	OptionalBool
	Int
	Time
	List
)

// A Field is one leaf of an event, such as principal.name.
type Field struct {
	Name string
	Path []string
	Kind Kind

	tag    uint16
	offset uintptr
	list   reflect.Type
	items  *layout // of a list
	enum   []string
	never  *regexp.Regexp
}

// All returns every field except request and raw. The result is shared.
func All() []*Field { return eventLayout().fields }

var eventLayout = sync.OnceValue(func() *layout {
	var root schema
	if err := json.Unmarshal(normalize.Schema(), &root); err != nil {
		panic(err) // The schema is embedded and tested.
	}
	return newLayout(collect(reflect.TypeFor[normalize.Event](), nil, 0, &root, &root))
})

// Named returns the field with a dotted path, or nil.
func Named(name string) *Field {
	return byName()[name]
}

var byName = sync.OnceValue(func() map[string]*Field {
	fields := map[string]*Field{}
	for _, f := range All() {
		fields[f.Name] = f
	}
	return fields
})

type schema struct {
	Ref                     string `json:"$ref"`
	Enum                    []string
	Not                     struct{ Pattern string }
	Items                   *schema
	Properties, Definitions map[string]*schema
}

func (s *schema) resolve(root *schema) *schema {
	if s == nil || s.Ref == "" {
		return s
	}
	return root.Definitions[strings.TrimPrefix(s.Ref, "#/definitions/")]
}

func collect(t reflect.Type, path []string, offset uintptr, s, root *schema) (fields []*Field) {
	for member := range t.Fields() {
		name, _, _ := strings.Cut(member.Tag.Get("json"), ",")
		if member.Anonymous {
			fields = append(fields, collect(member.Type, path, offset+member.Offset, s, root)...)
		}
		described := s.Properties[name].resolve(root)
		if described == nil {
			continue
		}
		f := &Field{Path: append(slices.Clone(path), name), offset: offset + member.Offset, enum: described.Enum}
		f.Name = strings.Join(f.Path, ".")
		if f.tag = tagOf(f.Name); described.Not.Pattern != "" {
			f.never = regexp.MustCompile(described.Not.Pattern)
		}
		switch kind := member.Type.Kind(); {
		case kind == reflect.String:
		case kind == reflect.Bool:
			f.Kind = Bool
		case kind == reflect.Int:
			f.Kind = Int
		case kind == reflect.Slice:
			f.Kind, f.list = List, member.Type
			f.items = newLayout(collect(member.Type.Elem(), nil, 0, described.Items.resolve(root), root))
		case member.Type == reflect.TypeFor[*bool]():
			f.Kind = OptionalBool
		case member.Type == reflect.TypeFor[time.Time]():
			f.Kind = Time
		default:
			fields = append(fields, collect(member.Type, f.Path, f.offset, described, root)...)
			continue
		}
		fields = append(fields, f)
	}
	return fields
}

// Allows reports whether the schema lets the field have this value, and if not, what it allows.
func (f *Field) Allows(value string) (ok bool, hint string) {
	switch {
	case f.enum != nil && !slices.Contains(f.enum, value):
		return false, "it is one of " + strings.Join(f.enum, ", ")
	case f.never != nil && f.never.MatchString(value):
		return false, "see how detect normalize spells it"
	}
	return true, ""
}

// Values returns the only values that the field takes, or nil.
func (f *Field) Values() []string { return f.enum }

// Text returns the field's value, or "" if the event's JSON leaves it out.
func (f *Field) Text(e *normalize.Event) string {
	p := unsafe.Add(unsafe.Pointer(e), f.offset)
	switch f.Kind {
	case String:
		return *(*string)(p)
	case Bool:
		if *(*bool)(p) {
			return "true"
		}
	case OptionalBool:
		if b := *(**bool)(p); b != nil {
			return strconv.FormatBool(*b)
		}
	case Int:
		if n := *(*int)(p); n != 0 {
			return strconv.Itoa(n)
		}
	case Time:
		if t := (*time.Time)(p); !t.IsZero() {
			return t.Format(time.RFC3339Nano)
		}
	case List:
		if list := reflect.NewAt(f.list, p).Elem(); list.Len() > 0 {
			text, _ := json.Marshal(list.Interface()) // Strings and valid times always marshal.
			return string(text)
		}
	}
	return ""
}
