package rules_test

import (
	"strings"
	"testing"
	"testing/fstest"
	"unsafe"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// echoRule puts a string of each origin into a match, untouched: a field, an item of a list, a member's
// name, a string and a number of the request, and a helper's value.
const echoRule = `# METADATA
# title: Echo
# custom: {severity: low}
package detections.echo

agent := input.raw.userAgent

match contains {"key": "field", "detail": input.action} if input.id
match contains {"key": "list", "detail": input.resources[0].name}
match contains {"key": "name", "detail": name} if some name, _ in input.request.tags
match contains {"key": "string", "detail": input.request.userName}
match contains {"key": "number", "detail": input.request.size}
match contains {"key": "helper", "detail": agent}
`

// echoed is the details, by key, that echoRule gives for an event from eventBuffer.event.
var echoed = map[string]string{
	"field":  "DeleteUser",
	"list":   "payroll",
	"name":   "team",
	"string": "ann",
	"number": "12345",
	"helper": "curl",
}

// An eventBuffer stands for the memory of a reader, which the strings of its events point into.
type eventBuffer struct {
	memory [512]byte
	used   int
}

func (b *eventBuffer) hold(text string) string {
	start := b.used
	b.used += copy(b.memory[start:], text)
	return unsafe.String(&b.memory[start], len(text))
}

func (b *eventBuffer) event(id string) *normalize.Event {
	return &normalize.Event{
		ID:        b.hold(id),
		Cloud:     b.hold("aws"),
		Action:    b.hold("DeleteUser"),
		Resources: []normalize.Resource{{Name: b.hold("payroll")}},
		Request:   b.hold(`{"userName":"ann","size":12345,"tags":{"team":"a"}}`),
		Raw:       b.hold(`{"userAgent":"curl"}`),
	}
}

func (b *eventBuffer) overwrite() {
	copy(b.memory[:], strings.Repeat("#", len(b.memory)))
}

func echoOptions() rules.Options {
	files := fstest.MapFS{"echo.rego": {Data: []byte(echoRule)}}
	return rules.Options{Sources: []rules.Source{{Name: "mine", FS: files}}}
}

// evaluateAndOverwrite returns the matches for an event whose memory has been overwritten since.
func evaluateAndOverwrite(t *testing.T, evaluator *rules.Evaluator, id string) []rules.Match {
	t.Helper()
	var buffer eventBuffer
	results := evaluator.Evaluate(buffer.event(id))
	buffer.overwrite()
	if len(results) != 1 || results[0].Err != nil {
		t.Fatalf("got %q, want one rule's matches", resultLines(results))
	}
	return results[0].Matches
}

func detailsByKey(matches []rules.Match) map[string]string {
	details := map[string]string{}
	for _, m := range matches {
		details[m.Key] = m.Detail
	}
	return details
}

func TestMatchesOutliveTheEventsMemory(t *testing.T) {
	for _, plain := range []bool{false, true} {
		o := echoOptions()
		o.Plain = plain
		got := evaluateAndOverwrite(t, load(t, o).NewEvaluator(), "1")
		if diff := cmp.Diff(echoed, detailsByKey(got)); diff != "" {
			t.Errorf("with Plain %v:\n%s", plain, diff)
		}
	}
}

func TestAVerdictIsReusedIntactAfterItsEventIsOverwritten(t *testing.T) {
	evaluator := load(t, echoOptions()).NewEvaluator()
	first := evaluateAndOverwrite(t, evaluator, "1")
	again := evaluateAndOverwrite(t, evaluator, "1")
	if diff := cmp.Diff(echoed, detailsByKey(again)); diff != "" {
		t.Fatal(diff)
	}
	if &again[0] != &first[0] {
		t.Error("the verdict was computed again, so its key did not survive")
	}
}

func TestAHelpersValueIsReusedIntactAfterItsEventIsOverwritten(t *testing.T) {
	evaluator := load(t, echoOptions()).NewEvaluator()
	first := evaluateAndOverwrite(t, evaluator, "1")
	// The rule reads the id and its helper does not, so only the helper's value can be reused.
	second := evaluateAndOverwrite(t, evaluator, "2")
	if diff := cmp.Diff(echoed, detailsByKey(second)); diff != "" {
		t.Fatal(diff)
	}
	if unsafe.StringData(detailsByKey(second)["helper"]) != unsafe.StringData(detailsByKey(first)["helper"]) {
		t.Error("the helper was evaluated again, so its key did not survive")
	}
}
