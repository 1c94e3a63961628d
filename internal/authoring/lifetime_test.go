package authoring

import (
	"bytes"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/input/inputtest"
	"github.com/tracewarden/tracewarden/internal/output"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/rules"
)

// Each record's memory is destroyed as soon as the explainer has seen it.
// So this test fails if the event that is explained keeps a borrowed string.
func TestAnExplainerKeepsNoBorrowedString(t *testing.T) {
	const (
		account = "111111111111"
		eventID = "explained"
	)
	log := synth.NewLog(1)
	admin := log.Assume(synth.User(account, "ann"), account, "Admin", "s")
	request := synth.Object{"userName": "old", "policyArn": "arn:aws:iam::aws:policy/AdministratorAccess"}
	log.Call(admin, "iam", "AttachUserPolicy", request, synth.Object{"eventID": eventID})

	set, err := rules.Load(new(config.Config).RuleOptions())
	if err != nil {
		t.Fatal(err)
	}
	explain := func(read func(input.Handler)) string {
		x := NewExplainer(eventID, engine.Options{Rules: set}, 1)
		read(x.Handlers()[0])
		if _, _, err := x.Finish(); err != nil {
			t.Fatal(err)
		}
		// Every rule is named, so that those that do not match show the values that they read.
		return strings.Join(x.Lines(set.Rules(), output.Style{}), "\n")
	}

	want := explain(func(h input.Handler) {
		input.NewReader(h).Read(t.Context(), "log", bytes.NewReader(synth.Lines(log.Records)))
	})
	for _, part := range []string{"ann through Admin", " fired\n", " did not match"} {
		if !strings.Contains(want, part) {
			t.Fatalf("the explanation lacks %q:\n%s", part, want)
		}
	}
	got := explain(func(h input.Handler) { inputtest.ReadOverwriting(t, log.Records, h) })
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
