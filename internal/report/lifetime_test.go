package report

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/input/inputtest"
	"github.com/tracewarden/tracewarden/internal/synth"
)

// Each record's memory is destroyed as soon as the engine has seen it.
// So this test fails if an account, a crossing or a hop keeps a borrowed string.
func TestACollectorKeepsNoBorrowedString(t *testing.T) {
	l := synth.NewLog(7)
	l.Generate(synth.Mixes()["hostile"], 1000, time.Second)
	l.Records = append(l.Records, []byte(`{"not": "an event"}`))

	// The data is decoded whole, since pageData has only some of its members.
	var want map[string]any
	c, s := scan(t, "", l.Records)
	renderInto(t, c, s, &want)
	if len(c.accounts) == 0 || len(c.hops) == 0 || len(c.rejections) == 0 {
		t.Fatalf("the log gave %d accounts, %d hops and %d rejections", len(c.accounts), len(c.hops), len(c.rejections))
	}

	var got map[string]any
	c, s = scanWith(t, "", func(workers []input.Handler) { inputtest.ReadOverwriting(t, l.Records, workers[0]) })
	renderInto(t, c, s, &got)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
