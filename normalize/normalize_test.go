package normalize_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/tracewarden/tracewarden/normalize"
)

// A mapping is a record and what its event must hold.
type mapping struct {
	name   string
	record string
	// want is pairs of the form path=value, separated by "; ". An empty value means that the field is absent.
	want string
}

// further prepares members, if there are any, to follow others in a JSON object.
func further(members string) string {
	if members == "" {
		return ""
	}
	return "," + members
}

func compiledSchema(t testing.TB) *jsonschema.Schema {
	t.Helper()
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(normalize.Schema()))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("event.json", document); err != nil {
		t.Fatal(err)
	}
	return compiler.MustCompile("event.json")
}

// asJSONValue returns the event as maps and slices, the form that the schema describes.
func asJSONValue(t testing.TB, e normalize.Event) any {
	t.Helper()
	text, err := json.Marshal(e)
	if err != nil {
		t.Fatal(err)
	}
	var value any
	if err := json.Unmarshal(text, &value); err != nil {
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
			event := asJSONValue(t, e)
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

// at follows a dotted path, in which a number is an index into a list.
func at(value any, path string) string {
	for name := range strings.SplitSeq(path, ".") {
		list, isList := value.([]any)
		if index, err := strconv.Atoi(name); isList && err == nil {
			value = list[index]
			continue
		}
		object, _ := value.(map[string]any)
		value = object[name]
		if value == nil {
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
		`{"trace_name":"a","time":9e14}`:      "is not a time: a number must be",
		`{"eventSource":"a","eventName":"b","acsRegion":"cn-hangzhou"}`:      "Alibaba",
		`{"eventSource":"a","eventName":"b","eventRegion":"ap-guangzhou"}`:   "Tencent",
		`{"eventSource":"a","eventName":"b","userIdentity":{"secretId":""}}`: "Tencent",
		`{"eventSource":"cvm.tencentcloudapi.com","eventName":"b"}`:          "Tencent",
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
		if _, err := json.Marshal(e); err != nil {
			t.Fatalf("event %+v: %v", e, err)
		}
		hasCall := e.Cloud != "" && e.Action != "" && e.Category != "" && e.Outcome != ""
		hasCaller := e.Principal.Kind != "" && e.Principal.MFA != "" && e.Principal.Behind != ""
		if !hasCall || !hasCaller || e.Time.Unix() <= 0 {
			t.Fatalf("incomplete event %+v", e)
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
