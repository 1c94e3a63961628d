//go:build unix

package main_test

import (
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/hashicorp/go-hclog"

	"github.com/tracewarden/tracewarden/internal/secret/secrettest"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/plugin"
)

// quotingRule makes an alert of all that a rule can see of the places where secrets are planted. Since it reads them,
// they are stored with each event that waits. It reads into the middle of pairs, where the label is out of its sight.
const quotingRule = `# METADATA
# title: Quotes the record
# description: Quotes the record.
# custom:
#   severity: high
#   attack: [T1078.004]
#   message: "{who} sent {detail}"
#   group: {per: 1h}
package detections.quoting

match contains {"detail": json.marshal([input.error, input.source, input.raw.responseElements])} if input.error

match contains {"detail": json.marshal(input.request.settings)} if not input.request.settings.value

match contains {"detail": json.marshal(input.request.settings.value)}
`

func TestNoPlantedSecretIsInAnythingThatIsWritten(t *testing.T) {
	const seed = 1
	t.Logf("seed %d", seed)
	planter := secrettest.NewPlanter(seed)
	var whole, all [][]byte
	for range scaled(300) {
		whole = append(whole, []byte(planter.Whole()))
		all = append(all, whole[len(whole)-1], []byte(planter.Damaged()))
	}
	logPath := write(t, "log", synth.Lines(all))
	rules := filepath.Dir(write(t, "quoting.rego", []byte(quotingRule)))
	out := t.TempDir()
	refusing := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusForbidden)
	}))
	defer refusing.Close()

	// check also requires some words, so that an output which is empty or unreadable does not pass.
	check := func(what, text, words string) {
		t.Helper()
		if leak := planter.Leak(text); leak != "" {
			t.Errorf("%s has %.3000s", what, leak)
		}
		if !strings.Contains(text, words) {
			t.Errorf("%s lacks %q: %.1000s", what, words, text)
		}
	}
	run := func(words string, args ...string) {
		t.Helper()
		output, _ := exec.Command(binary(), append(args, logPath)...).CombinedOutput() // Some input is rejected.
		check(strings.Join(args, " "), string(output), words)
	}

	run("Quotes the record", "scan", "--rules", rules, "--format", "ndjson", "--elasticsearch", refusing.URL,
		"--report", out+"/report", "--rejected", out+"/rejected", "--undelivered", out+"/undelivered")
	check("the report", string(read(t, out+"/report")), "Quotes the record")
	check("the rejected file", string(read(t, out+"/rejected")), "sessionToken")
	check("the undelivered file", string(read(t, out+"/undelivered")), "Quotes the record")
	run("quoting", "scan", "--rules", rules)
	run("quoting", "scan", "--rules", rules, "--format", "csv", "--log-format", "json")
	run("user_agent", "normalize")
	run("DeleteUser", "trace", "Admin")
	run("DeleteUser", "trace", "--format", "json", "Admin")
	for i := range 3 {
		run("quoting", "explain", "--rules", rules, "planted-"+strconv.Itoa(1+2*i))
	}

	var pluginLog lockedBuffer
	options := plugin.Options{
		StateFolder: t.TempDir(),
		ConfigYAML:  "rule_folders: [" + rules + "]",
		Logger:      hclog.New(&hclog.LoggerOptions{Output: &pluginLog, Level: hclog.Trace}),
	}
	h := startHost(t, options)
	h.send(all...)
	h.Close()
	check("the plugin's state", string(read(t, filepath.Join(options.StateFolder, "state.db"))), "responseElements")
	check("the plugin's log", pluginLog.String(), "plugin")

	// A stream judges these events after it has stored them, and must find what a scan does.
	h = startHost(t, plugin.Options{ConfigYAML: options.ConfigYAML})
	h.send(whole...)
	h.flush()
	h.Close()
	wholePath := write(t, "whole", synth.Lines(whole))
	want := byID(t, detect(t, "scan", "--rules", rules, "--format", "ndjson", wholePath))
	if diff := cmp.Diff(want, h.kept()); diff != "" {
		t.Errorf("the plugin's alerts are not the scan's:\n%.3000s", diff)
	}
}
