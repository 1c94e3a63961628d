package sink

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/rs/zerolog"
)

var errDown = errors.New("down")

// A scriptedSink answers each write by the next word of its script, which has a letter for each
// document: s stores it, r refuses it for good, and d fails as in an outage. After the script all is down.
type scriptedSink struct {
	script []string
	writes []string // the ids of each write
}

func (s *scriptedSink) Write(_ context.Context, docs []Document) (failures []Failure) {
	s.writes = append(s.writes, idsOf(docs))
	if len(s.script) == 0 {
		return FailAll(docs, errDown)
	}
	answer := s.script[0]
	s.script = s.script[1:]
	for i, d := range docs {
		switch answer[i] {
		case 'r':
			failures = append(failures, Failure{Document: d, Err: errors.New("refused"), Permanent: true})
		case 'd':
			failures = append(failures, Failure{Document: d, Err: errDown})
		}
	}
	return failures
}

func idsOf(docs []Document) (ids string) {
	for _, d := range docs {
		ids += d.ID
	}
	return ids
}

// A pairQueue gives out documents with one-letter ids, two at a time.
type pairQueue struct {
	ids   string
	taken int
}

func (q *pairQueue) Next(context.Context) (docs []Document) {
	q.taken = min(len(q.ids), 2)
	for _, id := range q.ids[:q.taken] {
		docs = append(docs, Document{ID: string(id)})
	}
	return docs
}

func (q *pairQueue) Settle(again []Document) { q.ids = idsOf(again) + q.ids[q.taken:] }

func TestWhatBecomesOfFailures(t *testing.T) {
	type result struct {
		Writes, SetAside, Left string
		Totals                 Totals
		Err                    string
	}
	for name, c := range map[string]struct {
		policy   Policy
		script   string
		diskFull int // how often setting aside fails
		want     result
	}{
		"only what failed is written again": {
			policy: KeepTrying,
			script: "sd dd ss s",
			want:   result{Writes: "ab bc bc d", Totals: Totals{Stored: 4, Setbacks: 2}},
		},
		"a refusal is set aside, and is no setback": {
			policy: KeepTrying,
			script: "rs sr",
			want:   result{Writes: "ab cd", SetAside: "ad", Totals: Totals{Stored: 2, SetAside: 2}},
		},
		"a refusal that cannot be kept safe stays in the queue": {
			policy:   KeepTrying,
			script:   "rs rs s",
			diskFull: 1,
			want:     result{Writes: "ab ac d", SetAside: "a", Totals: Totals{Stored: 3, SetAside: 1, Setbacks: 1}},
		},
		"trying ends with the context, and the rest stays": {
			policy: KeepTrying,
			script: "ss",
			want: result{
				Writes: "ab cd cd cd cd cd",
				Left:   "cd",
				Totals: Totals{Stored: 2, Setbacks: 5},
				Err:    "down",
			},
		},
		"giving up goes on while some are stored": {
			policy: GiveUp,
			script: "sd rs",
			want:   result{Writes: "ab cd", SetAside: "bc", Totals: Totals{Stored: 2, SetAside: 2}},
		},
		"giving up waits for an outage only once": {
			policy: GiveUp,
			script: "dd ss",
			want:   result{Writes: "ab", SetAside: "abcd", Totals: Totals{SetAside: 4}},
		},
		"a write that is all refused is no outage": {
			policy: GiveUp,
			script: "rr ss",
			want:   result{Writes: "ab cd", SetAside: "ab", Totals: Totals{Stored: 2, SetAside: 2}},
		},
		"stopping leaves the rest in the queue": {
			policy: Stop,
			script: "sd",
			want:   result{Writes: "ab", Left: "bcd", Totals: Totals{Stored: 1, Setbacks: 1}, Err: "down"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), 4*setbackPause+time.Millisecond)
				defer cancel()
				var got result
				destination := &scriptedSink{script: strings.Fields(c.script)}
				setAside := func(failures []Failure) error {
					if c.diskFull > 0 {
						c.diskFull--
						return errors.New("the disk is full")
					}
					got.SetAside += idsOf(DocumentsOf(failures))
					return nil
				}
				named := Named{Name: "test", Sink: destination}
				courier := &Courier{Named: named, OnSetback: c.policy, SetAside: setAside, Log: zerolog.Nop()}
				queue := &pairQueue{ids: "abcd"}
				if err := courier.Run(ctx, queue); err != nil {
					got.Err = err.Error()
				}
				got.Writes = strings.Join(destination.writes, " ")
				got.Left = queue.ids
				got.Totals = courier.Totals()
				if diff := cmp.Diff(c.want, got); diff != "" {
					t.Error(diff)
				}
			})
		})
	}
}

func TestACourierThatGivesUpKeepsEverythingWhenInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	kept := ""
	courier := &Courier{
		Named:     Named{Sink: &scriptedSink{}},
		OnSetback: GiveUp,
		SetAside: func(failures []Failure) error {
			kept += idsOf(DocumentsOf(failures))
			return nil
		},
		Log: zerolog.Nop(),
	}
	if err := courier.Run(ctx, &pairQueue{ids: "abcd"}); err != nil || kept != "abcd" {
		t.Errorf("kept %q: %v", kept, err)
	}
}

func TestAStallIsLoggedWithItsCauseOnceAMinuteAndCountedEachTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var logs strings.Builder
		destination := &scriptedSink{script: strings.Fields(strings.Repeat("d ", 90) + "s")}
		courier := &Courier{Named: Named{Name: "test", Sink: destination}, Log: zerolog.New(&logs)}
		if err := courier.Run(t.Context(), &pairQueue{ids: "a"}); err != nil {
			t.Fatal(err)
		}
		const want = `
{"level":"warn","alerts":1,"attempts":1,"error":"down","message":"delivery to test failed; trying on"}
{"level":"warn","alerts":1,"attempts":61,"error":"down","message":"delivery to test failed; trying on"}
{"level":"info","attempts":91,"message":"delivery to test works again"}
`
		if diff := cmp.Diff(want, "\n"+logs.String()); diff != "" {
			t.Error(diff)
		}
		if got := courier.Totals(); got != (Totals{Stored: 1, Setbacks: 90}) {
			t.Errorf("totals: %+v", got)
		}
	})
}
