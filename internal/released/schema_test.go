package released_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/internal/released"
	"github.com/tracewarden/tracewarden/normalize"
)

// A schema is the part of JSON Schema that rules can depend on.
type schema struct {
	Ref         string `json:"$ref"`
	Type        string
	Format      string
	Enum        []string
	Required    []string
	Properties  map[string]*schema
	Items       *schema
	Definitions map[string]*schema
}

func TestTheReleasedEventFieldsRemain(t *testing.T) {
	var event schema
	if err := json.Unmarshal(normalize.Schema(), &event); err != nil {
		t.Fatal(err)
	}
	var today listing
	today.addSchema("input", &event, event.Definitions)
	released.Check(t, "testdata/event.txt", today)
}

func (l *listing) addSchema(path string, s *schema, definitions map[string]*schema) {
	if name, ok := strings.CutPrefix(s.Ref, "#/definitions/"); ok {
		s = definitions[name]
	}
	if s.Type == "" {
		l.add("%s type any", path)
	} else {
		l.add("%s type %s", path, s.Type)
	}
	if s.Format != "" {
		l.add("%s format %s", path, s.Format)
	}
	for _, value := range s.Enum {
		l.add("%s may be %s", path, value)
	}
	for _, name := range s.Required {
		l.add("%s.%s is always there", path, name)
	}
	for name, property := range s.Properties {
		l.addSchema(path+"."+name, property, definitions)
	}
	if s.Items != nil {
		l.addSchema(path+"[]", s.Items, definitions)
	}
}
