package pipeline

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/rules"
)

func TestAnAlertKeepsItsHighestMatchAcrossRestarts(t *testing.T) {
	const code = `# METADATA
# title: Test
# custom: {severity: medium, message: "{detail} in {count}"}
package detections.r

match contains {"severity": "low", "detail": "a look"} if input.action == "ListUsers"
match contains {"severity": "high", "detail": "a deletion"} if input.action == "DeleteUser"
`
	files := fstest.MapFS{"r.rego": {Data: []byte(code)}}
	set, err := rules.Load(rules.Options{Sources: []rules.Source{{Name: "test", FS: files}}})
	must(t, err)
	onMadeUpClock(t, func(t *testing.T) {
		log := synth.NewLog(1)
		destination := newSink(up)
		options := Options{Folder: t.TempDir(), Sinks: []sink.Named{{Name: "s", Sink: destination}}}
		options.Rules = set
		for _, step := range []struct{ actions, message, severity string }{
			{strings.Repeat("ListUsers ", 6), "a look in 6", "low"},
			{"DeleteUser", "a deletion in 7", "high"},
			{"ListUsers", "a deletion in 8", "high"},
		} {
			read := len(log.Records)
			for action := range strings.FieldsSeq(step.actions) {
				log.Call(synth.User("111111111111", "ann"), "iam", action, nil)
			}
			p := open(t, options)
			process(t, p, log.Records[read:]...)
			must(t, p.Flush(t.Context()))
			must(t, p.Close(t.Context()))

			got := destination.bodies()
			if len(got) != 1 {
				t.Fatalf("%d alerts", len(got))
			}
			if !strings.Contains(got[0], step.message) || !strings.Contains(got[0], `"severity":"`+step.severity) {
				t.Errorf("want %s, %s: %s", step.severity, step.message, got[0])
			}
		}
	})
}
