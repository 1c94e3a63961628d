package kafka

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/rules"
)

// These tests read what a released worker left in Kafka, and need no broker.
// If one fails, the change would break someone's upgrade: the sample must never be rewritten.
const samplePath = "../../cmd/detect/testdata/stored/kafka-1.json"

// A sample is a deployment's records and committed offsets. It names each topic by its role, such as "matches".
type sample struct {
	// Partitions has each topic's number of partitions.
	Partitions map[string]int
	Topics     map[string][]*kgo.Record
	Offsets    []struct {
		Topic     string
		Partition int32
		Metadata  *string
	}
}

func readSample(t *testing.T) *sample {
	t.Helper()
	text, err := os.ReadFile(samplePath)
	if err != nil {
		t.Fatal(err)
	}
	var s sample
	if err := json.Unmarshal(text, &s); err != nil {
		t.Fatal(err)
	}
	return &s
}

// records returns a topic's records. There must be some, or a test would pass with nothing checked.
func (s *sample) records(t *testing.T, topic string) []*kgo.Record {
	t.Helper()
	if len(s.Topics[topic]) == 0 {
		t.Fatalf("the sample has no records of %s", topic)
	}
	return s.Topics[topic]
}

func TestReleasedFactsAndProgressAreTakenIn(t *testing.T) {
	s := readSample(t)
	w := &Worker{graph: lineage.NewStreamGraph(nil), cluster: newClusterProgress()}
	for _, r := range s.records(t, "sessions") {
		before := w.graph.Size()
		if err := w.takeIn(r); err != nil {
			t.Errorf("offset %d: %v", r.Offset, err)
		}
		if string(r.Key) == factKey && w.graph.Size() == before {
			t.Errorf("offset %d: the fact was not kept", r.Offset)
		}
	}
	if len(w.cluster.granted) == 0 {
		t.Error("no fact explains an access key")
	}

	// JSON ignores a member that it does not know, so a renamed one would show only as an empty field.
	want := s.Partitions["input"]
	if got := len(w.cluster.partitions); got != want {
		t.Errorf("got the progress of %d partitions, want %d", got, want)
	}
	for _, p := range w.cluster.partitions {
		if p.Topic == "" || p.Clock.IsZero() || p.CaughtUp.IsZero() || p.Active.IsZero() {
			t.Errorf("a field is empty: %+v", p)
		}
	}
}

func TestReleasedMatchesGiveAlerts(t *testing.T) {
	set, err := rules.Load(new(config.Config).RuleOptions())
	if err != nil {
		t.Fatal(err)
	}
	byPartition := map[int32][]*kgo.Record{}
	for _, r := range readSample(t).records(t, "matches") {
		byPartition[r.Partition] = append(byPartition[r.Partition], r)
	}
	alerts := 0
	for number, records := range byPartition {
		// No record counts as sent, since those that do are not reported if they are unusable.
		result := newMatchPartition(set).apply(set, records, 0)
		if result.unusable > 0 {
			t.Errorf("partition %d: %d matches are unusable: %v", number, result.unusable, result.cause)
		}
		alerts += len(result.docs)
	}
	// One partition alone may give none, as all its series can be below their thresholds.
	if alerts == 0 {
		t.Error("the matches gave no alert")
	}
}

func TestReleasedDeadLettersAreWrittenAlikeToday(t *testing.T) {
	for _, r := range readSample(t).records(t, "dead-letters") {
		// JSON cannot allocate an embedded struct whose type is not exported.
		letter := deadLetter{inputPlace: new(inputPlace)}
		if err := json.Unmarshal(r.Value, &letter); err != nil {
			t.Fatalf("offset %d: %v", r.Offset, err)
		}
		again := encodeDeadLetter("", letter.Cause, letter.inputPlace, letter.Text)
		if string(again.Value) != string(r.Value) {
			t.Errorf("offset %d:\n got %s\nwant %s", r.Offset, again.Value, r.Value)
		}
	}
}

func TestReleasedOffsetsSayWhatWasSent(t *testing.T) {
	offsets := readSample(t).Offsets
	if len(offsets) == 0 {
		t.Fatal("the sample has no offsets")
	}
	for _, o := range offsets {
		if sent := decodeMetadata(o.Metadata); sent <= 0 {
			t.Errorf("partition %d of %s: the metadata decodes to %d", o.Partition, o.Topic, sent)
		}
	}
}
