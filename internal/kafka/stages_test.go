package kafka

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/rules"
)

const account = "111111111111"

// firstStage returns a stage that has no connection. What it would send stays in its out.
func firstStage(t *testing.T) (*evaluation, *ownedPartition[*inputPartition]) {
	t.Helper()
	c, err := config.Parse("", []byte("kafka: {brokers: ['127.0.0.1:1'], topics: [input], group: g}"))
	if err != nil {
		t.Fatal(err)
	}
	options := c.RuleOptions()
	options.Only = []string{"login_failure_burst", "audit_log_stopped"}
	set, err := c.LoadRules(options)
	if err != nil {
		t.Fatal(err)
	}
	w, err := New(c, set, Stdout{Out: io.Discard}, zerolog.Nop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(w.producer.Close)
	e := &evaluation{Worker: w, workspace: engine.NewWorkspace(*w.rules.Load())}
	e.useLatestRules()
	return e, &ownedPartition[*inputPartition]{state: e.newPartition()}
}

// newMatchPartition returns a partition of the second stage, with a graph of its own.
func newMatchPartition(set *rules.Set) *matchPartition {
	w := &Worker{graph: lineage.NewStreamGraph(nil)}
	w.rules.Store(&engine.Options{Rules: set})
	return w.newCorrelation().newPartition()
}

// numbered makes records with offsets from 100 on.
func numbered(values ...[]byte) (records []*kgo.Record) {
	for i, value := range values {
		records = append(records, &kgo.Record{Offset: int64(100 + i), Value: value})
	}
	return records
}

func TestAWaitingEventHoldsItsOffsetUntilAnotherWorkerSendsItsGrant(t *testing.T) {
	log := synth.NewLog(1)
	ann := synth.User(account, "ann")
	admin := log.Assume(ann, account, "Admin", "s")
	log.Call(ann, "iam", "ListUsers", nil)
	log.Call(admin, "cloudtrail", "StopLogging", nil)

	e, p := firstStage(t)
	e.read(t.Context(), partition(0), p, numbered(log.Records[1:]...))
	p.next = 102
	p.state.attributor.Release(func(*engine.Waiter) bool { return false })
	if got := p.position(); got != (position{offset: 101, sent: 102}) || len(e.out) > 0 {
		t.Fatalf("position %+v, with %d records to send", got, len(e.out))
	}

	other, otherPartition := firstStage(t)
	other.read(t.Context(), partition(1), otherPartition, numbered(log.Records[0]))
	other.shareFreshFacts()
	if err := e.takeIn(other.out[0]); err != nil {
		t.Fatal(err)
	}
	p.state.attributor.Wake(e.cluster.overview(e.topics.inputs, lateness).granted[0])
	p.state.attributor.Release(func(*engine.Waiter) bool { return false })
	if got := p.position(); got != (position{offset: 102, sent: 102}) {
		t.Errorf("position %+v", got)
	}
	set := e.rules.Load().Rules
	docs := newMatchPartition(set).apply(set, e.out, 0).docs
	if len(docs) != 1 || !strings.Contains(string(docs[0].Body), "ann through Admin") {
		t.Errorf("got %v", docs)
	}
}

func TestADeadLetterIsSentOnlyByTheFirstOwner(t *testing.T) {
	e, p := firstStage(t)
	p.sent = 101
	e.read(t.Context(), partition(3), p, numbered([]byte(`{"old":`), []byte(`{"password":"hunter2"`)))
	const want = `{"version":1,"cause":"the JSON is cut off","topic":"input","partition":3,"offset":101,` +
		`"line":1,"record":1,"text":"{\"password\":\"REDACTED\""}`
	if len(e.out) != 1 || e.out[0].Topic != "g.dead-letters" || string(e.out[0].Value) != want {
		t.Errorf("got %d, the last: %s", len(e.out), e.out[len(e.out)-1].Value)
	}
}

func TestANewOwnerRebuildsABurstAndSendsOnlyWhatIsNew(t *testing.T) {
	log := synth.NewLog(1)
	for range 7 {
		log.Now = log.Now.Add(time.Second)
		log.Login(synth.User(account, "ann"), "Failure")
	}
	e, p := firstStage(t)
	e.watermark = minute(3)
	e.read(t.Context(), partition(0), p, numbered(log.Records...))
	for i, r := range e.out {
		r.Offset = int64(10 + i)
	}
	set := e.rules.Load().Rules
	for sent, want := range map[int64]string{0: "1 true", 16: "1 true", 17: "0 false"} {
		matches := newMatchPartition(set)
		docs := matches.apply(set, e.out, sent).docs
		whole := len(docs) > 0 && strings.Contains(string(docs[0].Body), `"count":7`)
		if got := fmt.Sprint(len(docs), whole); got != want {
			t.Errorf("with %d sent: got %s, want %s", sent, got, want)
		}
		if oldest, _ := matches.oldest(); oldest != 10 || !matches.watermark.Equal(minute(3)) {
			t.Errorf("with %d sent: the oldest is %d, and the watermark %v", sent, oldest, matches.watermark)
		}
	}
}

func TestRecordsOfAnUnknownFormatAreReportedOnce(t *testing.T) {
	e, _ := firstStage(t)
	set := e.rules.Load().Rules
	later := []byte("\x09 a later format")
	got := newMatchPartition(set).apply(set, numbered(later, later, nil), 101)
	if got.unusable != 2 || got.cause == nil {
		t.Errorf("got %+v", got)
	}
	if err := e.takeIn(&kgo.Record{Key: []byte("fact/2")}); err == nil {
		t.Error("a fact of a later format was taken in")
	}
}

// A matchesTopic is one partition that holds all records, and the alerts that its owners have delivered.
type matchesTopic struct {
	records []*kgo.Record
	alerts  map[string]sink.Document
}

func (m *matchesTopic) write(records []*kgo.Record) {
	for _, r := range records {
		r.Offset = int64(len(m.records))
		m.records = append(m.records, r)
	}
}

// round is one of the second stage, and reports whether it did anything.
func (m *matchesTopic) round(stage *correlation, p *ownedPartition[*matchPartition]) bool {
	unread := m.records[p.next:]
	p.next = int64(len(m.records))
	stage.read(partition(0), p, unread)
	stage.review(owned[*matchPartition]{partition(0): p})
	m.write(stage.out)
	for _, d := range stage.docs {
		if d.Version > m.alerts[d.ID].Version {
			m.alerts[d.ID] = d
		}
	}
	busy := len(unread)+len(stage.out) > 0
	stage.out = nil
	stage.docs = nil
	return busy
}

func (m *matchesTopic) messages() string {
	var all []string
	for _, d := range m.alerts {
		all = append(all, string(d.Body))
	}
	return strings.Join(all, "\n")
}

func TestACorrectionSurvivesAChangeOfOwnerAtAnyStep(t *testing.T) {
	log := synth.NewLog(1)
	admin := log.Assume(synth.User(account, "ann"), account, "Admin", "s")
	log.Call(admin, "cloudtrail", "StopLogging", nil)

	const steps = 5
	for crashAt := range steps {
		for _, committed := range []bool{true, false} {
			e, input := firstStage(t)
			e.cluster.noteProgress(nil, minute(0))
			e.read(t.Context(), partition(0), input, numbered(log.Records[1]))
			input.state.attributor.Release(func(*engine.Waiter) bool { return true })
			topic := &matchesTopic{alerts: map[string]sink.Document{}}
			topic.write(e.out)

			stage := e.newCorrelation()
			p := &ownedPartition[*matchPartition]{state: stage.newPartition()}
			var stored position
			for step := 0; topic.round(stage, p) || step < steps; step++ {
				if step == 1 {
					if !strings.Contains(topic.messages(), "origin not in the logs") {
						t.Fatalf("before the grant: %s", topic.messages())
					}
					e.read(t.Context(), partition(0), input, numbered(log.Records[0]))
				}
				if step != crashAt || committed {
					stored = p.position()
				}
				if step == crashAt {
					p = &ownedPartition[*matchPartition]{state: stage.newPartition()}
					p.next = stored.offset
					p.sent = stored.sent
				}
			}
			got := topic.messages()
			if strings.Contains(got, "origin not in the logs") || strings.Count(got, "ann through Admin") != 1 {
				t.Errorf("after a crash at step %d, committed %t: %s", crashAt, committed, got)
			}
		}
	}
}
