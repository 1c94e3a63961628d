// Package eventfield gives fast access to an event's fields by their JSON paths, and
// answers the questions about an event that several packages ask.
//
// The table of fields comes from the event's type and schema, so a new field needs no code here.
package eventfield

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

// Kind is the Go type of a field.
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

// A Field is one leaf of an event, such as principal.name. Fields are shared, and must not be changed.
type Field struct {
	// Name is Path joined with dots.
	Name string
	Path []string
	Kind Kind
	// Tag is a hash of Name. It stands for the field in packed events.
	Tag uint16
	// Offset is where the field lies in an event, or in an item of its list.
	Offset uintptr
	// ListType and Items describe a List: its slice type, and the fields of one item.
	ListType reflect.Type
	Items    []*Field

	enum  []string
	never *regexp.Regexp
}

// All returns every field except request and raw. The caller must not change the result.
func All() []*Field { return allFields() }

// Named returns the field with a dotted path, or nil.
func Named(name string) *Field { return fieldsByName()[name] }

var fieldsByName = sync.OnceValue(func() map[string]*Field {
	fields := map[string]*Field{}
	for _, f := range All() {
		fields[f.Name] = f
	}
	return fields
})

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
	p := unsafe.Add(unsafe.Pointer(e), f.Offset)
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
		if list := reflect.NewAt(f.ListType, p).Elem(); list.Len() > 0 {
			text, _ := json.Marshal(list.Interface()) // Strings and valid times always marshal.
			return string(text)
		}
	}
	return ""
}
