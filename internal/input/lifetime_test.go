package input

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/tracewarden/tracewarden/normalize"
)

// A keeper keeps all that a handler may keep, and copies none of it. It passes events to a function.
type keeper struct {
	event      func(e *normalize.Event)
	places     []Place
	skips      []string
	rejections []Rejection
}

func (k *keeper) Event(e *normalize.Event, at Place) {
	k.places = append(k.places, at)
	if k.event != nil {
		k.event(e)
	}
}

func (k *keeper) Skip(what string)   { k.skips = append(k.skips, what) }
func (k *keeper) Reject(r Rejection) { k.rejections = append(k.rejections, r) }

// String returns a copy of all that is kept.
func (k *keeper) String() string { return fmt.Sprintf("%#v %q %#v", k.places, k.skips, k.rejections) }

// callBy returns a record whose id, caller and resource all bear one name.
func callBy(name string) string {
	const format = `{"eventID":%[1]q,"eventTime":"2026-03-02T09:00:00Z","eventSource":"iam.amazonaws.com",` +
		`"eventName":"ListUsers","userIdentity":{"type":"IAMUser","userName":%[1]q},"resources":[{"ARN":%[1]q}]}`
	return fmt.Sprintf(format, name)
}

func isCallBy(e *normalize.Event, name string) bool {
	hasResource := len(e.Resources) == 1 && e.Resources[0].ID == name
	return hasResource && e.ID == name && e.Principal.Name == name && e.Raw == callBy(name)
}

// This is the hazard that the other tests guard against. If it went away, they would prove nothing.
func TestAReaderWritesEachStreamOverTheOneBefore(t *testing.T) {
	var borrowed []string
	r := NewReader(&keeper{event: func(e *normalize.Event) { borrowed = append(borrowed, e.ID) }})
	r.Read(t.Context(), "first", strings.NewReader(callBy("ann")))
	r.Read(t.Context(), "second", strings.NewReader(callBy("bob")))
	if want := []string{"bob", "bob"}; !slices.Equal(borrowed, want) {
		t.Errorf("got %q, want %q", borrowed, want)
	}
}

func TestPlacesRejectionsAndSkipsOutliveTheBuffers(t *testing.T) {
	lines := strings.Join([]string{
		callBy("ann"),
		`{"digestStartTime":"x"}`,
		`{"unknown":"object"}`,
		`{"eventSource":"a","eventName":"b","eventTime":"no time"}`,
		`{"syntax":error}`,
		`{"data":"not base64"}`,
		`{"cut":"off`,
	}, "\n")
	const prose = "Dear all"
	files := map[string]string{
		"plain": lines,
		"gzip":  gz(lines),
		"tar":   tarred("member", lines, "letter", prose),
		"zip":   zipped("member", lines, "letter", prose),
	}
	// Both write over the slab and the outer layer's buffer, and the second over the inner layer's too.
	filler := strings.Repeat("#", 2*fileBufferBytes)
	fillers := []string{filler, gz(filler)}

	for name, file := range files {
		t.Run(name, func(t *testing.T) {
			var kept keeper
			r := NewReader(&kept)
			r.Read(t.Context(), name, strings.NewReader(file))
			if len(kept.places) != 1 || len(kept.skips) != 1 || len(kept.rejections) < 5 {
				t.Fatalf("too little was reported: %s", &kept)
			}
			first := kept // Its slices will not show what is appended later.
			before := first.String()
			for _, filler := range fillers {
				r.Read(t.Context(), "filler", strings.NewReader(filler))
			}
			if after := first.String(); after != before {
				t.Errorf("before: %s\n after: %s", before, after)
			}
		})
	}
}

func TestRecentCallersAreForgottenWhenTheBufferIsReused(t *testing.T) {
	// The identities have one length and lie at one offset. The caller's kind tells whether
	// the second was mapped: its name would be right anyway, as it points into the same memory.
	user := callBy("ann")
	service := strings.Replace(user, `"IAMUser","userName":"ann"`, `"AWSService","userName":""`, 1)
	if len(user) != len(service) {
		t.Fatalf("the records have %d and %d bytes", len(user), len(service))
	}

	var kinds []normalize.Kind
	r := NewReader(&keeper{event: func(e *normalize.Event) { kinds = append(kinds, e.Principal.Kind) }})
	r.Read(t.Context(), "first", strings.NewReader(user))
	r.Read(t.Context(), "second", strings.NewReader(service))
	if want := []normalize.Kind{normalize.KindUser, normalize.KindService}; !slices.Equal(kinds, want) {
		t.Errorf("got %q, want %q", kinds, want)
	}
}

func TestEventsOfMessagesAreIntactUntilTheirHandlerReturns(t *testing.T) {
	// All but the first form are read into the slab. All but the first two give several streams.
	packings := map[string]func(a, b string) string{
		"plain":    func(a, b string) string { return a + b },
		"gzip":     func(a, b string) string { return gz(a + b) },
		"tar":      func(a, b string) string { return tarred("a", a, "b", gz(b)) },
		"zip":      func(a, b string) string { return zipped("a", a, "b", b) },
		"envelope": func(a, b string) string { return gz(`{"data":` + b64(gz(a)) + `}` + b) },
	}
	// The calls stop short of a chunk, fill one, pass one, and use every chunk several times.
	batchSizes := []int{1, chunkCalls / 2, chunkCalls/2 + 1, 2 * queueChunks * chunkCalls}

	for packing, pack := range packings {
		var batches []batch
		for _, size := range batchSizes {
			var next batch
			for i := range size {
				a := fmt.Sprintf("a-%03d-%03d", size, i)
				b := fmt.Sprintf("b-%03d-%03d", size, i)
				next.names = append(next.names, a, b)
				next.messages = append(next.messages, Message{Value: []byte(pack(callBy(a), callBy(b)))})
			}
			batches = append(batches, next)
		}
		t.Run(packing, func(t *testing.T) { checkEvents(t, batches...) })
	}
}

func TestEventsOfAMessageLargerThanTheSlabAreIntact(t *testing.T) {
	var (
		names []string
		text  strings.Builder
	)
	// The records are so large that those waiting in the queue fill the slab more than once.
	padding := strings.Repeat("x", slabBytes/chunkCalls)
	for text.Len() < 3*slabBytes {
		name := fmt.Sprint(len(names), padding)
		names = append(names, name)
		text.WriteString(callBy(name))
	}
	message := Message{Value: []byte(gz(text.String()))}
	checkEvents(t, batch{messages: []Message{message}, names: names})
}

// A batch is messages that hold the records that callBy makes of the names.
type batch struct {
	messages []Message
	names    []string
}

// checkEvents gives the batches to one MessageReader. It looks at each event
// only when the reader has run as far ahead of it as it can.
func checkEvents(t *testing.T, batches ...batch) {
	synctest.Test(t, func(t *testing.T) {
		m := NewMessageReader()
		for _, b := range batches {
			seen := 0
			k := &keeper{event: func(e *normalize.Event) {
				synctest.Wait()
				if seen < len(b.names) && !isCallBy(e, b.names[seen]) {
					t.Errorf("the event of %.20s has the id %.20q, the caller %.20q and the resources %.20q",
						b.names[seen], e.ID, e.Principal.Name, e.Resources)
				}
				seen++
			}}
			m.Read(t.Context(), b.messages, k)
			if seen != len(b.names) || len(k.rejections) > 0 {
				t.Errorf("got %d events of %d, and the rejections %v", seen, len(b.names), k.rejections)
			}
		}
	})
}

func TestPlacesNameTheirMessageAndMember(t *testing.T) {
	a := callBy("ann")
	inner := zipped("d/c", a, "bad", "{")
	messages := []Message{
		{Index: 7, Value: []byte(a)},
		{Index: 8, Value: []byte(gz(tarred("a", a+"\n"+a, "inner.zip", inner, "b", gz(a))))},
		{Name: "new!", Index: 1 << 40, Value: []byte(zipped("e", a))},
		{Name: "a!b", Index: 9, Value: []byte(gz(a))},
	}
	var kept keeper
	NewMessageReader().Read(t.Context(), messages, &kept)

	wantPlaces := []Place{
		{Message: 7, Line: 1, Record: 1},
		{Message: 8, File: "!a", Line: 1, Record: 1, MemberOffset: 1},
		{Message: 8, File: "!a", Line: 2, Record: 2, MemberOffset: 1},
		{Message: 8, File: "!inner.zip!d/c", Line: 1, Record: 1, MemberOffset: 1},
		{Message: 8, File: "!b", Line: 1, Record: 1, MemberOffset: 1},
		{Message: 1 << 40, File: "new!!e", Line: 1, Record: 1, MemberOffset: 5},
		{Message: 9, File: "a!b", Line: 1, Record: 1},
	}
	if !slices.Equal(kept.places, wantPlaces) {
		t.Errorf(" got %#v\nwant %#v", kept.places, wantPlaces)
	}
	var members []string
	for _, at := range kept.places {
		members = append(members, at.Member())
	}
	if want := []string{"", "a", "a", "inner.zip!d/c", "b", "e", ""}; !slices.Equal(members, want) {
		t.Errorf("got the members %q, want %q", members, want)
	}
	if len(kept.rejections) != 1 {
		t.Fatalf("got the rejections %v, want one", kept.rejections)
	}
	if r := kept.rejections[0]; r.Message != 8 || r.Member() != "inner.zip!bad" {
		t.Errorf("the rejection is in member %q of message %d", r.Member(), r.Message)
	}
}
