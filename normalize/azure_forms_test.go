package normalize_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/tracewarden/tracewarden/normalize"
)

// An object is a decoded JSON object.
type object = map[string]any

// checkSameEvent requires two records to give one event, with the same request.
func checkSameEvent(t *testing.T, original, other string) {
	t.Helper()
	want, err := normalize.Parse([]byte(original))
	if err != nil {
		t.Fatalf("%s: %v", original, err)
	}
	got, err := normalize.Parse([]byte(other))
	if err != nil {
		t.Fatalf("%s: %v", other, err)
	}
	if diff := cmp.Diff(want, got, cmpopts.IgnoreFields(normalize.Event{}, "Raw")); diff != "" {
		t.Errorf("%s: %s", other, diff)
	}
}

func jsonText(t testing.TB, value any) string {
	t.Helper()
	text, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// rewritten returns a record as some tool would have written it.
func rewritten(t testing.TB, record string, tool func(testing.TB, any) any) string {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(record))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		t.Fatal(err)
	}
	return jsonText(t, tool(t, value))
}

func withoutTableName(_ testing.TB, row any) any {
	delete(row.(object), "Type")
	return row
}

// withColumnsAsText writes a row's dynamic columns as the query API does.
func withColumnsAsText(t testing.TB, row any) any {
	for name, value := range row.(object) {
		switch value.(type) {
		case object, []any:
			row.(object)[name] = jsonText(t, value)
		}
	}
	return row
}

// asTheCLIPrints makes every column a string, with Python's words for null and the booleans.
func asTheCLIPrints(t testing.TB, row any) any {
	words := map[any]string{nil: "None", true: "True", false: "False"}
	columns := object{"TableName": "PrimaryResult"}
	for name, value := range withColumnsAsText(t, row).(object) {
		columns[name] = fmt.Sprint(value)
		if word, found := words[value]; found {
			columns[name] = word
		}
	}
	return columns
}

// asWazuhStores makes every scalar a string, and nests the parts of a name that has dots.
func asWazuhStores(t testing.TB, value any) any {
	switch value := value.(type) {
	case nil:
		return "null"
	case []any:
		for i, item := range value {
			value[i] = asWazuhStores(t, item)
		}
		return value
	case object:
		result := object{}
		for name, inner := range value {
			setNested(result, name, asWazuhStores(t, inner))
		}
		return result
	}
	return fmt.Sprint(value)
}

func setNested(parent object, path string, value any) {
	name, rest, nested := strings.Cut(path, ".")
	if !nested {
		parent[name] = value
		return
	}
	if parent[name] == nil {
		parent[name] = object{}
	}
	setNested(parent[name].(object), rest, value)
}

// inPascalCase starts each member's name with a capital, as PowerShell's models do. Claims' URLs stay as they are.
func inPascalCase(t testing.TB, value any) any {
	switch value := value.(type) {
	case []any:
		for i, item := range value {
			value[i] = inPascalCase(t, item)
		}
	case object:
		result := object{}
		for name, inner := range value {
			if !strings.ContainsAny(name, "/_") {
				name = strings.ToUpper(name[:1]) + name[1:]
			}
			result[name] = inPascalCase(t, inner)
		}
		return result
	}
	return value
}

func TestWazuhsStringsGiveTheSameEvents(t *testing.T) {
	for _, m := range allAzureMappings() {
		checkSameEvent(t, m.record, rewritten(t, m.record, asWazuhStores))
	}
}

func TestPascalCaseGivesTheSameEvents(t *testing.T) {
	for _, m := range allAzureMappings() {
		checkSameEvent(t, m.record, rewritten(t, m.record, inPascalCase))
	}
}
