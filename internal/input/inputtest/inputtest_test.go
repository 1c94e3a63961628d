package inputtest

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/normalize"
)

// A handler passes events to a function, and lists all else.
type handler struct {
	event  func(e *normalize.Event, at input.Place)
	others []string
}

func (h *handler) Event(e *normalize.Event, at input.Place) { h.event(e, at) }
func (h *handler) Skip(what string)                         { h.others = append(h.others, what) }
func (h *handler) Reject(r input.Rejection)                 { h.others = append(h.others, r.String()) }

func record(id string) []byte {
	const format = `{"eventID":%q,"eventTime":"2026-03-02T09:00:00Z","eventSource":"iam.amazonaws.com",` +
		`"eventName":"ListUsers","userIdentity":{"type":"IAMUser","userName":"ann"},"resources":[{"ARN":"bucket"}]}`
	return fmt.Appendf(nil, format, id)
}

func isGarbage(s string) bool { return s != "" && strings.Trim(s, garbageText) == "" }

func TestAKeptStringIsDestroyedBeforeTheNextEvent(t *testing.T) {
	var kept []string
	check := func() {
		for _, s := range kept {
			if !isGarbage(s) {
				t.Errorf("%q is intact", s)
			}
		}
	}
	keep := func(e *normalize.Event, _ input.Place) {
		check()
		kept = append(kept, e.ID, e.Principal.Name, e.Resources[0].ID, e.Raw)
	}
	ReadOverwriting(t, [][]byte{record("a"), fmt.Appendf(nil, `{"detail":%q}`, record("b"))}, &handler{event: keep})
	check()
	if len(kept) != 8 {
		t.Errorf("kept %q, want four strings of each record", kept)
	}
}

func TestAKeptEventAndKeptResourcesAreDestroyed(t *testing.T) {
	var (
		event *normalize.Event
		lent  []normalize.Resource
	)
	own := []normalize.Resource{{ID: "own"}}
	keep := func(e *normalize.Event, _ input.Place) {
		event = e
		lent = e.Resources
		lent[0].ID = strings.Clone(lent[0].ID) // This is not enough, as the slice is borrowed too.
		e.Resources = own
	}
	ReadOverwriting(t, [][]byte{record("a")}, &handler{event: keep})
	if !isGarbage(event.ID) || !event.Time.IsZero() {
		t.Errorf("the event is intact: %+v", event)
	}
	if !isGarbage(lent[0].ID) || !isGarbage(own[0].ID) {
		t.Errorf("resources are intact: %v, %v", lent, own)
	}
}

func TestClonedStringsAndPlacesSurvive(t *testing.T) {
	var (
		ids    []string
		places []input.Place
	)
	h := &handler{event: func(e *normalize.Event, at input.Place) {
		ids = append(ids, strings.Clone(e.ID))
		places = append(places, at)
	}}
	ReadOverwriting(t, [][]byte{record("a"), []byte(`{"x":1}`), []byte(`{"digestStartTime":"x"}`), record("b")}, h)

	if want := []string{"a", "b"}; !slices.Equal(ids, want) {
		t.Errorf("got ids %q, want %q", ids, want)
	}
	wantPlaces := []input.Place{{File: "log", Line: 1, Record: 1}, {File: "log", Line: 4, Record: 4}}
	if !slices.Equal(places, wantPlaces) {
		t.Errorf("got places %v, want %v", places, wantPlaces)
	}
	if want := []string{"log:2", "digest file"}; !slices.Equal(h.others, want) {
		t.Errorf("got %q besides events, want %q", h.others, want)
	}
}

func TestPackedEventsSurviveAndAreThoseOfAReader(t *testing.T) {
	log := synth.NewLog(1)
	log.Generate(synth.Mixes()["mixed"], 300, time.Second)
	before := synth.Lines(log.Records)
	packInto := func(packed map[input.Place]eventcodec.Packed) *handler {
		return &handler{event: func(e *normalize.Event, at input.Place) { packed[at] = eventcodec.Pack(e) }}
	}

	want := map[input.Place]eventcodec.Packed{}
	input.NewReader(packInto(want)).Read(t.Context(), "log", strings.NewReader(string(before)))
	got := map[input.Place]eventcodec.Packed{}
	ReadOverwriting(t, log.Records, packInto(got))

	if len(got) != len(log.Records) || !reflect.DeepEqual(got, want) {
		t.Errorf("the %d events of %d records differ from a Reader's %d", len(got), len(log.Records), len(want))
	}
	if !slices.Equal(synth.Lines(log.Records), before) {
		t.Error("the caller's records were changed")
	}
}
