package normalize_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/tracewarden/tracewarden/normalize"
)

// A mapping is a record and, as "path=value" separated by "; ", what its event must hold. An empty value means absent.
type mapping struct{ name, record, want string }

func compiledSchema(t testing.TB) *jsonschema.Schema {
	t.Helper()
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(normalize.Schema()))
	compiler := jsonschema.NewCompiler()
	if err := errors.Join(err, compiler.AddResource("event.json", document)); err != nil {
		t.Fatal(err)
	}
	return compiler.MustCompile("event.json")
}

func generic(t testing.TB, e normalize.Event) (value any) {
	t.Helper()
	text, err := json.Marshal(e)
	if err := errors.Join(err, json.Unmarshal(text, &value)); err != nil {
		t.Fatal(err)
	}
	return value
}

func checkMappings(t *testing.T, mappings []mapping) {
	schema := compiledSchema(t)
	for _, m := range mappings {
		t.Run(m.name, func(t *testing.T) {
			e, err := normalize.Parse([]byte(m.record))
			if err != nil {
				t.Fatal(err)
			}
			event := generic(t, e)
			if err := schema.Validate(event); err != nil {
				t.Error(err)
			}
			for pair := range strings.SplitSeq(m.want, "; ") {
				path, want, _ := strings.Cut(pair, "=")
				if got := at(event, path); got != want {
					t.Errorf("%s is %q, want %q", path, got, want)
				}
			}
		})
	}
}

// at follows a dotted path, in which 0 is a list's first element.
func at(value any, path string) string {
	for name := range strings.SplitSeq(path, ".") {
		if list, ok := value.([]any); ok && name == "0" {
			value = list[0]
			continue
		}
		object, _ := value.(map[string]any)
		if value = object[name]; value == nil {
			return ""
		}
	}
	return fmt.Sprint(value)
}

func TestBadRecordsSayWhatIsWrong(t *testing.T) {
	for record, want := range map[string]string{
		`{"hello":1}`:                         "not an audit record",
		`[1]`:                                 "not an audit record",
		`{"a":1} x`:                           "byte 7: invalid JSON",
		`{"eventSource":"a","eventName":"b"}`: "the record has no eventTime",
		`{"trace_name":"a","time":"soon"}`:    `time "soon" is not a time`,
		`{"trace_name":"a","time":9e14}`:      "is not a time between 1970 and 9999",
		`{"eventSource":"a","eventName":"b","acsRegion":"cn-hangzhou"}`: "Alibaba",
	} {
		if _, err := normalize.Parse([]byte(record)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", record, err, want)
		}
	}
}

// fuzzMapper checks that whatever is accepted is a well-formed event.
func fuzzMapper(f *testing.F, seeds []mapping) {
	for _, m := range seeds {
		f.Add([]byte(m.record))
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		e, err := normalize.Parse(record)
		if err != nil {
			return
		}
		if _, err := json.Marshal(e); err != nil || e.Action == "" || e.Time.Unix() <= 0 || e.Cloud == "" ||
			e.Category == "" || e.Outcome == "" || e.Principal.Kind == "" || e.Principal.MFA == "" {
			t.Fatalf("incomplete event %+v: %v", e, err)
		}
		if e.Request != "" && !json.Valid([]byte(e.Request)) {
			t.Fatalf("the request is not JSON: %q", e.Request)
		}
	})
}

func ExampleParse() {
	e, err := normalize.Parse([]byte(`{"eventTime": "2026-03-02T09:00:00Z", "eventSource": "iam.amazonaws.com",
		"eventName": "DeleteUser", "userIdentity": {"type": "IAMUser", "userName": "ann"}}`))
	if err != nil {
		panic(err)
	}
	fmt.Println(e.Cloud, e.Principal.Name, e.Action, "MFA:", e.Principal.MFA)
	// Output: aws ann DeleteUser MFA: no
}
