package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/rs/zerolog"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/internal/sink/outbox"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/rules"
)

// These tests run on a made-up clock, on which waiting takes no time. So they start after their logs' dates.
var today = time.Date(2028, 1, 1, 0, 0, 0, 0, time.UTC)

var builtIn = sync.OnceValue(func() *rules.Set {
	set, err := rules.Load(new(config.Config).RuleOptions())
	if err != nil {
		panic(err)
	}
	return set
})

func onMadeUpClock(t *testing.T, test func(t *testing.T)) {
	builtIn()
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(today))
		test(t)
	})
}

type condition int

const (
	up condition = iota
	down
	refusing
)

// A memorySink keeps the highest revision of each alert.
type memorySink struct {
	mu        sync.Mutex
	condition condition
	docs      map[string]sink.Document
}

func newSink(c condition) *memorySink {
	return &memorySink{condition: c, docs: map[string]sink.Document{}}
}

func (s *memorySink) Write(_ context.Context, docs []sink.Document) []sink.Failure {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.condition != up {
		failures := sink.FailAll(docs, errors.New("injected"))
		for i := range failures {
			failures[i].Permanent = s.condition == refusing
		}
		return failures
	}
	for _, d := range docs {
		if d.Withdrawn {
			delete(s.docs, d.ID)
		} else if d.Version > s.docs[d.ID].Version {
			s.docs[d.ID] = d
		}
	}
	return nil
}

func (s *memorySink) set(c condition) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.condition = c
}

func (s *memorySink) bodies() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return bodiesOf(slices.Collect(maps.Values(s.docs)))
}

func bodiesOf(docs []sink.Document) (bodies []string) {
	for _, d := range docs {
		bodies = append(bodies, string(d.Body))
	}
	slices.Sort(bodies)
	return bodies
}

// A listSource gives its records in batches, from the first that has not been acknowledged.
type listSource struct {
	records [][]byte
	// failsAck, if set, says when an acknowledgement is lost.
	failsAck func() bool
}

var errAckLost = errors.New("the acknowledgement was lost")

func (s *listSource) Next(context.Context) (Batch, error) {
	n := min(len(s.records), 25)
	if n == 0 {
		return Batch{}, io.EOF
	}
	acknowledge := func(context.Context, Receipt) error {
		if s.failsAck != nil && s.failsAck() {
			return errAckLost
		}
		s.records = s.records[n:]
		return nil
	}
	return Batch{Messages: messages(s.records[:n]...), Acknowledge: acknowledge}, nil
}

func messages(records ...[]byte) (batch []input.Message) {
	for i, record := range records {
		batch = append(batch, input.Message{Index: int64(i), Value: record})
	}
	return batch
}

func open(t *testing.T, o Options) *Pipeline {
	t.Helper()
	if o.Rules == nil {
		o.Rules = builtIn()
	}
	o.Lateness = 10 * time.Minute
	o.Budget = engine.NewBudget(64)
	o.Log = zerolog.Nop()
	if o.MaxOutboxBytes == 0 {
		o.MaxOutboxBytes = 64 << 20
	}
	p, err := Open(o)
	must(t, err)
	t.Cleanup(func() { _ = p.Close(t.Context()) })
	return p
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func process(t *testing.T, p *Pipeline, records ...[]byte) Receipt {
	t.Helper()
	receipt, err := p.Process(t.Context(), messages(records...))
	must(t, err)
	return receipt
}

func scan(t *testing.T, records [][]byte) []string {
	t.Helper()
	batch := engine.NewBatch(engine.Options{Rules: builtIn()}, 1)
	input.NewMessageReader().Read(t.Context(), messages(records...), batch.Handlers()[0])
	groups, _, err := batch.Finish()
	must(t, err)
	return bodiesOf(alert.Documents(groups, nil))
}

// deletion returns a record that raises one alert at once.
func deletion(user string) []byte {
	log := synth.NewLog(1)
	log.Call(synth.User("111111111111", user), "iam", "DeleteUser", nil)
	return log.Records[0]
}

func TestEverySinkEndsWithAScansAlertsThroughOutagesAndRestarts(t *testing.T) {
	onMadeUpClock(t, func(t *testing.T) {
		log := synth.NewLog(1)
		log.Generate(synth.Mixes()["hostile"], 800, 20*time.Second)
		steady := newSink(up)
		flaky := newSink(down)
		options := Options{
			Folder: t.TempDir(),
			Sinks:  []sink.Named{{Name: outbox.Elasticsearch, Sink: steady}, {Name: "flaky", Sink: flaky}},
		}
		source := &listSource{
			records:  log.Disordered(10 * time.Minute),
			failsAck: func() bool { return log.Rand.IntN(5) == 0 },
		}
		p := open(t, options)
		restarts := 0
		for {
			err := p.Follow(t.Context(), source)
			if !errors.Is(err, errAckLost) {
				must(t, err)
				break
			}
			must(t, p.Close(t.Context()))
			flaky.set([]condition{up, down}[log.Rand.IntN(2)])
			p = open(t, options)
			restarts++
		}
		flaky.set(up)
		must(t, p.Flush(t.Context()))

		want := scan(t, log.Records)
		if restarts < 3 || len(want) < 20 || p.Counters().OutboxBytes > 0 {
			t.Errorf("%d restarts, %d alerts, %v pending", restarts, len(want), p.Counters().Undelivered)
		}
		for _, s := range []*memorySink{steady, flaky} {
			if diff := cmp.Diff(want, s.bodies()); diff != "" {
				t.Error(diff)
			}
		}
	})
}

func TestASinkThatIsDownHoldsUpNoOther(t *testing.T) {
	onMadeUpClock(t, func(t *testing.T) {
		alive := newSink(up)
		p := open(t, Options{Sinks: []sink.Named{{Name: "dead", Sink: newSink(down)}, {Name: "alive", Sink: alive}}})
		process(t, p, deletion("ann"))
		process(t, p, deletion("bo"))
		must(t, p.Flush(t.Context()))
		if left := p.Counters().Undelivered; left != 2 || len(alive.bodies()) != 2 {
			t.Errorf("%d delivered, %d left", len(alive.bodies()), left)
		}
	})
}

func TestAFullOutboxHoldsInputBack(t *testing.T) {
	onMadeUpClock(t, func(t *testing.T) {
		destination := newSink(down)
		p := open(t, Options{MaxOutboxBytes: 1, Sinks: []sink.Named{{Name: "s", Sink: destination}}})
		process(t, p, deletion("ann"))
		if _, err := p.Process(t.Context(), messages(deletion("bo"))); !errors.Is(err, ErrFull) {
			t.Fatalf("got %v", err)
		}
		followed := make(chan error, 1)
		go func() { followed <- p.Follow(t.Context(), &listSource{records: [][]byte{deletion("bo")}}) }()
		time.Sleep(time.Minute)
		if events := p.Counters().Events; events != 1 {
			t.Errorf("%d events were read while the outbox was full", events)
		}
		destination.set(up)
		must(t, <-followed)
		must(t, p.Flush(t.Context()))
		if got := len(destination.bodies()); got != 2 {
			t.Errorf("%d alerts", got)
		}
	})
}

func TestRefusedAlertsAreKeptInAFileForEachSink(t *testing.T) {
	onMadeUpClock(t, func(t *testing.T) {
		folder := t.TempDir()
		sinks := []sink.Named{
			{Name: outbox.Elasticsearch, Sink: newSink(refusing)},
			{Name: "hook", Sink: newSink(refusing)},
		}
		p := open(t, Options{Folder: folder, Sinks: sinks})
		process(t, p, deletion("ann"))
		must(t, p.Flush(t.Context()))
		for _, name := range []string{"refused.ndjson", "refused-hook.ndjson"} {
			line, err := os.ReadFile(filepath.Join(folder, name))
			if err != nil || !json.Valid(line) || !strings.Contains(string(line), "ann deleted user") {
				t.Errorf("%s: %s (%v)", name, line, err)
			}
		}
		if c := p.Counters(); c.OutboxBytes > 0 || c.Deliveries != (sink.Totals{SetAside: 2}) {
			t.Errorf("got %+v", c)
		}
	})
}

func TestTheHostIsOfferedAnAlertUntilItAcknowledgesAnOffer(t *testing.T) {
	onMadeUpClock(t, func(t *testing.T) {
		options := Options{Folder: t.TempDir(), Hosted: true}
		p := open(t, options)
		process(t, p, deletion("ann"))
		sequence := p.Offer()[0].Sequence
		must(t, p.Close(t.Context()))

		p = open(t, options)
		must(t, p.Acknowledge(sequence)) // This process has offered nothing yet.
		if got := len(p.Offer()); got != 1 {
			t.Fatalf("%d alerts after a restart", got)
		}
		must(t, p.Acknowledge(sequence))
		if got := len(p.Offer()); got != 0 {
			t.Errorf("%d alerts after the acknowledgement", got)
		}
	})
}

func TestWhatBecomesOfAWaitingEvent(t *testing.T) {
	log := synth.NewLog(1)
	admin := log.Assume(synth.User("111111111111", "ann"), "111111111111", "Admin", "s")
	log.Call(admin, "cloudtrail", "StopLogging", nil)
	waits := log.Records[1]
	wait := func(*Pipeline, context.Context) error {
		time.Sleep(11 * time.Minute)
		return nil
	}
	for name, c := range map[string]struct {
		end        func(*Pipeline, context.Context) error
		withFolder bool
		judged     bool
	}{
		"Close leaves it in the folder":     {end: (*Pipeline).Close, withFolder: true},
		"Close with no folder judges it":    {end: (*Pipeline).Close, judged: true},
		"Shutdown judges it":                {end: (*Pipeline).Shutdown, withFolder: true, judged: true},
		"Flush judges it":                   {end: (*Pipeline).Flush, withFolder: true, judged: true},
		"a quiet stream judges it, in time": {end: wait, judged: true},
	} {
		onMadeUpClock(t, func(t *testing.T) {
			destination := newSink(up)
			options := Options{Sinks: []sink.Named{{Name: "s", Sink: destination}}}
			if c.withFolder {
				options.Folder = t.TempDir()
			}
			p := open(t, options)
			process(t, p, waits)
			must(t, c.end(p, t.Context()))
			if judged := len(destination.bodies()) > 0; judged != c.judged {
				t.Errorf("%s: judged is %t", name, judged)
			}
		})
	}
}

func TestAReceiptAccountsForEveryRecordOfItsBatch(t *testing.T) {
	onMadeUpClock(t, func(t *testing.T) {
		p := open(t, Options{Hosted: true})
		digest := []byte(`{"digestStartTime":"2026-03-02T09:00:00Z"}`)
		for range 2 {
			got := process(t, p, deletion("ann"), digest, []byte(`{"cut":`))
			rejection := input.Rejection{
				Place: input.Place{Message: 2, Line: 1, Record: 1},
				Cause: "the JSON is cut off",
			}
			want := Receipt{Events: 1, Skipped: 1, Rejected: 1, Rejections: []input.Rejection{rejection}}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Error(diff)
			}
		}
		must(t, p.Close(t.Context()))
		if _, err := p.Process(t.Context(), nil); !errors.Is(err, ErrStopped) {
			t.Errorf("after Close: %v", err)
		}
	})
}
