//go:build integration && unix

package main_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"net/http"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/internal/sink/topic"
	"github.com/tracewarden/tracewarden/internal/synth"
)

// deletions returns n records, each of which gives an alert about its own user, whose name starts with the prefix.
func deletions(prefix string, n int) [][]byte {
	log := synth.NewLog(rand.Uint64())
	for i := range n {
		log.Call(synth.User("111111111111", fmt.Sprint(prefix, i)), "iam", "DeleteUser", nil)
	}
	return log.Records
}

// detects requires that a new record in a partition gives its alert.
func (d *deployment) detects(w *worker, name string, partition int) {
	d.t.Helper()
	d.produce(deletions(name, 1), allIn(partition))
	eventually(d.t, name+" has an alert", func() bool { return w.stdout.has(`"` + name + `0 deleted user`) })
}

func (d *deployment) must(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

// createWith creates a topic of one partition, with one setting.
func (d *deployment) createWith(name, setting, value string) {
	_, err := d.admin.CreateTopic(d.t.Context(), 1, 1, map[string]*string{setting: &value}, name)
	d.must(err)
}

func (d *deployment) dropTopic(name string) {
	_, err := d.admin.DeleteTopic(d.t.Context(), name)
	d.must(err)
	d.client.PurgeTopicsFromClient(name)
}

// removeBefore does to a topic's first partition what retention does.
func (d *deployment) removeBefore(name string, offset int64) {
	var offsets kadm.Offsets
	offsets.AddOffset(name, 0, offset, -1)
	responses, err := d.admin.DeleteRecords(d.t.Context(), offsets)
	d.must(err)
	d.must(responses.Error())
}

// atEnd stands for a partition's end in removeBefore.
const atEnd = -1

func (w *worker) losses(kind string) float64 {
	return w.metric(fmt.Sprintf("losses_total{kind=%q}", kind))
}

// awaitFinding waits until /healthz fails with a text, which must be logged too.
func (w *worker) awaitFinding(name string) {
	w.t.Helper()
	eventually(w.t, "/healthz shows "+name, func() bool {
		status, body := w.get("/healthz")
		return status == http.StatusServiceUnavailable && strings.Contains(body, name+": ")
	})
	w.awaitLog(name)
}

func (w *worker) wantHealthy(path string) {
	w.t.Helper()
	if status, body := w.get(path); status != http.StatusOK {
		w.t.Errorf("%s answers %d: %s", path, status, body)
	}
}

func (w *worker) wantLosses(kind string, want float64) {
	w.t.Helper()
	eventually(w.t, fmt.Sprint("there are ", want, " of ", kind), func() bool { return w.losses(kind) >= want })
	if got := w.losses(kind); got != want {
		w.t.Errorf("%v losses of the kind %s, want %v", got, kind, want)
	}
	w.awaitFinding(kind)
}

func TestKafkaCountsInputThatWasRemovedBetweenRuns(t *testing.T) {
	d := deploy(t, settings{})
	d.produce(deletions("old", 3), allIn(0))
	d.removeBefore(d.name, 3)
	d.produce([][]byte{waitingEvent()}, allIn(0)) // It holds the committed offset at 3.
	first := d.start()
	d.detects(first, "ann", 0)
	first.wantHealthy("/healthz") // What was gone before the group began is no loss.
	first.stop()

	d.produce(deletions("unread", 7), allIn(0))
	d.removeBefore(d.name, 10)
	second := d.start()
	second.wantLosses("removed_state", 2)
	second.wantLosses("removed_unread", 5)
	second.wantHealthy("/healthz?losses=ignore")
	d.detects(second, "bo", 0)
	second.stop()

	third := d.start()
	d.detects(third, "cy", 0)
	third.wantHealthy("/healthz") // A restart does not meet the same loss again.
}

func TestKafkaCountsInputThatWasRemovedWhileAWorkerStoodStill(t *testing.T) {
	d := deploy(t, settings{})
	w := d.start()
	d.detects(w, "ann", 0)
	time.Sleep(2 * time.Second) // The offset is committed.
	w.signal(syscall.SIGSTOP)
	time.Sleep(time.Second) // The fetch that was under way is answered.
	d.produce(deletions("unread", 9), allIn(0))
	d.removeBefore(d.name, atEnd) // No record follows to show the gap.
	w.signal(syscall.SIGCONT)
	w.wantLosses("removed_unread", 9)
	d.detects(w, "bo", 0)
	w.wantLosses("removed_unread", 9)
}

func TestKafkaNoticesWhatItsOwnTopicsLostBetweenRuns(t *testing.T) {
	d := deploy(t, settings{})
	first := d.start()
	d.detects(first, "ann", 0)
	time.Sleep(2 * time.Second) // The worker sees that the sessions topic has records.
	d.detects(first, "bo", 0)
	first.stop()

	unread := &kgo.Record{Topic: d.name + ".matches", Value: []byte("unread")}
	d.must(d.client.ProduceSync(t.Context(), unread).FirstErr())
	d.removeBefore(d.name+".matches", atEnd)
	d.removeBefore(d.name+".sessions", atEnd)
	second := d.start()
	second.awaitFinding("removed_state")
	second.awaitFinding("removed_unread")
	eventually(t, "both topics are named", func() bool {
		var errors string
		for line := range strings.Lines(second.stderr.String()) {
			if strings.Contains(line, "were removed") || strings.Contains(line, "are gone") {
				errors += line
			}
		}
		return strings.Contains(errors, d.name+".matches") && strings.Contains(errors, d.name+".sessions")
	})
	d.detects(second, "cy", 0)
}

func TestKafkaCarriesOnWithRecreatedTopics(t *testing.T) {
	d := deploy(t, settings{})
	alerts := d.name + ".alerts"
	w := d.start("--alerts-topic", alerts, "--stdout")
	d.produce(deletions("early", 20), allIn(0))
	d.detects(w, "ann", 0)

	d.dropTopic(d.name)
	w.awaitFinding("topic_missing")
	d.createTopic(d.name, inputPartitions)
	d.detects(w, "bo", 0)
	w.wantLosses("topic_recreated", 1)

	for _, name := range []string{d.name + ".matches", alerts} {
		d.dropTopic(name)
		d.createTopic(name, 1)
	}
	d.detects(w, "cy", 0)
	w.wantLosses("topic_recreated", 3)
	wantAll(t, string(d.consume(alerts, 1)[0].Value), "cy0 deleted user")
	w.wantHealthy("/healthz?losses=ignore")

	d.dropTopic(d.name + ".sessions")
	d.createTopic(d.name+".sessions", 1)
	w.awaitLog("the worker must be restarted")
	if err := w.Wait(); err == nil {
		t.Error("the worker ended without an error")
	}
	next := d.start()
	next.wantLosses("topic_recreated", 1)
	d.detects(next, "di", 0)
}

func TestKafkaIgnoresAnOffsetThatWasMeantForADeletedTopic(t *testing.T) {
	d := deploy(t, settings{})
	d.produce(deletions("ann", 5), allIn(0))
	anotherID := strings.Repeat("ab", 16)
	var offsets kadm.Offsets
	offsets.Add(kadm.Offset{
		Topic:       d.name,
		At:          3,
		LeaderEpoch: -1,
		Metadata:    "tracewarden/1 3 bearings/1 " + anotherID + " 00 00 0",
	})
	d.must(d.admin.CommitAllOffsets(t.Context(), d.name, offsets))
	w := d.start()
	eventually(t, "the topic is read from its start", func() bool { return len(standing(t, w.printed())) == 5 })
}

func TestKafkaCreatesItsDeletedTopicAgain(t *testing.T) {
	d := deploy(t, settings{})
	w := d.start()
	d.detects(w, "ann", 0)
	d.dropTopic(d.name + ".matches")
	w.awaitFinding("topic_missing")
	d.produce(deletions("bo", 1), allIn(0))
	w.awaitFinding("writing_blocked")
	eventually(t, "the blocked match alerts", func() bool { return w.stdout.has(`"bo0 deleted user`) })
	w.wantLosses("topic_recreated", 1)
	w.wantHealthy("/healthz?losses=ignore")
}

func TestKafkaReportsNoLossForRebalancesOrABrokersRestart(t *testing.T) {
	records, scanned := disorderedTraffic(t, scaled(3000))
	third := len(records) / 3
	d := deploy(t, settings{})
	first := d.start()
	d.produce(records[:third], inTurn)
	eventually(t, "a worker is at work", func() bool { return first.metric("delivered") > 0 })
	second := d.start()
	d.produce(records[third:2*third], inTurn)
	second.awaitLog("took a partition")
	d.broker.Kill(t)
	d.broker.Start(t)
	d.produce(records[2*third:], inTurn)
	d.moveOn(records[len(records)-1])

	awaitScansAlerts(t, scanned, first, second)
	for _, w := range []*worker{first, second} {
		eventually(t, "the worker is healthy", func() bool {
			status, _ := w.get("/healthz")
			return status == http.StatusOK
		})
	}
}

func TestKafkaReadsAddedPartitions(t *testing.T) {
	d := deploy(t, settings{})
	w := d.start()
	d.detects(w, "ann", 0)
	_, err := d.admin.CreatePartitions(t.Context(), 1, d.name)
	d.must(err)
	added := time.Now()
	eventually(t, "the partition has a lag", func() bool {
		_, text := w.get("/metrics")
		return strings.Contains(text, fmt.Sprintf(`lag_records{partition="%d",topic=%q}`, inputPartitions, d.name))
	})
	d.client.PurgeTopicsFromClient(d.name)
	newDeployment(t, d.name, settings{}).detects(w, "bo", inputPartitions)
	if waited := time.Since(added); waited > 30*time.Second {
		t.Errorf("the partition was read after %v", waited)
	}
	w.wantHealthy("/healthz")
}

var peakMemory = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// wantSmall requires that a worker has never taken much memory. Only Linux tells, and the race detector adds much.
func (w *worker) wantSmall() {
	w.t.Helper()
	if runtime.GOOS != "linux" || testing.Short() {
		return
	}
	status := read(w.t, fmt.Sprintf("/proc/%d/status", w.Process.Pid))
	kilobytes, _ := strconv.Atoi(string(peakMemory.FindSubmatch(status)[1])) // They are digits.
	w.t.Logf("the worker took %d MiB", kilobytes>>10)
	if kilobytes>>10 > 700 {
		w.t.Error("that is too much")
	}
}

func TestKafkaBoundsTheDeadLettersOfAMessage(t *testing.T) {
	n := scaled(3_000_000)
	var message bytes.Buffer
	packer := gzip.NewWriter(&message)
	for range n {
		_, _ = packer.Write([]byte(`{"a":1}` + "\n")) // A buffer takes all.
	}
	d := deploy(t, settings{})
	d.must(packer.Close())
	d.produce([][]byte{message.Bytes()}, allIn(0))
	w := d.start()
	d.detects(w, "ann", 0)

	letters := d.consume(d.name+".dead-letters", 101)
	var last struct {
		LeftOut int    `json:"left_out"`
		Topic   string `json:"topic"`
	}
	decode(t, letters[100].Value, &last)
	if len(letters) != 101 || last.LeftOut != n-100 || last.Topic != d.name {
		t.Errorf("there are %d letters, and the last is %s", len(letters), letters[100].Value)
	}
	if w.metric("rejected") != float64(n) || w.metric("dead_letters_left_out") != float64(n-100) {
		t.Error("the metrics do not count every rejection")
	}
	w.wantSmall()
}

func TestKafkaBoundsWhatCompressedBatchesUnpackTo(t *testing.T) {
	d := deploy(t, settings{})
	packer, err := kgo.NewClient(
		kgo.SeedBrokers(d.broker.URL),
		kgo.RecordPartitioner(kgo.ManualPartitioner()),
		kgo.ProducerBatchCompression(kgo.ZstdCompression()),
		kgo.ProducerBatchMaxBytes(90<<20),
	)
	d.must(err)
	defer packer.Close()
	w := d.start()
	d.detects(w, "first", 0)
	w.signal(syscall.SIGSTOP)
	blank := bytes.Repeat([]byte(" "), 70<<20)
	d.must(packer.ProduceSync(t.Context(), &kgo.Record{Topic: d.name, Value: blank}).FirstErr())
	const batches = 120 // One fetch holds them all, which is a gigabyte.
	for i, record := range deletions("user", batches) {
		r := &kgo.Record{Topic: d.name, Partition: int32(inTurn(i)), Value: append(record, blank[:9<<20]...)}
		d.must(packer.ProduceSync(t.Context(), r).FirstErr())
	}
	w.signal(syscall.SIGCONT)
	eventually(t, "the other batches alert", func() bool { return len(standing(t, w.printed())) == 1+batches })
	w.wantLosses("oversized_batch", 1)
	w.wantSmall()
}

// noise returns text that does not compress.
func noise(n int) string {
	random := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	for text.Len() < n {
		text.WriteString(strconv.FormatUint(random.Uint64N(1<<30), 36) + " ")
	}
	return text.String()
}

func TestKafkaFitsItsBatchesToSmallTopics(t *testing.T) {
	d := deploy(t, settings{kafka: []string{"compression: none"}})
	alerts := d.name + ".alerts"
	d.createWith(d.name+".matches", "max.message.bytes", "131072")
	d.createWith(alerts, "max.message.bytes", "131072")
	d.createWith(d.name+".dead-letters", "max.message.bytes", "4096")
	records := deletions("user", scaled(6000))
	want := byID(t, scanRecords(t, records))
	d.produce(records, inTurn)
	d.produce([][]byte{[]byte(`{"text":"` + noise(50_000) + `"}`)}, allIn(0))
	w := d.start("--alerts-topic", alerts)

	var got strings.Builder
	for _, r := range d.consume(alerts, len(want)) {
		got.WriteString(string(r.Value) + "\n")
		if r.Attrs.CompressionType() != 0 {
			t.Fatal("an alert is compressed")
		}
	}
	if !cmp.Equal(want, byID(t, got.String())) {
		t.Error("the alerts are not the scan's")
	}
	wantAll(t, string(d.consume(d.name+".dead-letters", 1)[0].Value), `"cause":`, `"offset":`, noise(100))
	w.wantHealthy("/healthz")
}

func TestKafkaDropsOnlyTheRecordThatIsTooLarge(t *testing.T) {
	d := deploy(t, settings{kafka: []string{"compression: none"}})
	d.createWith(d.name+".matches", "max.message.bytes", "2048")
	log := synth.NewLog(1)
	log.Call(synth.User("111111111111", strings.Repeat("long", 250)), "iam", "DeleteUser", nil)
	d.produce(append(deletions("before", 5), append(log.Records, deletions("after", 5)...)...), allIn(0))
	w := d.start()
	eventually(t, "the others alert", func() bool { return len(standing(t, w.printed())) == 10 })
	w.wantLosses("unwritable", 1)
}

func TestKafkaAlertsKeepTheirOrderAndCarryTheirRevision(t *testing.T) {
	d := newDeployment(t, fmt.Sprint("test-", rand.Int()), settings{})
	d.createWith(d.name, "max.message.bytes", "20000")
	client, err := kgo.NewClient(append(topic.ClientOptions(), kgo.SeedBrokers(d.broker.URL))...)
	d.must(err)
	defer client.Close()

	text := noise(2 << 20)
	var docs []sink.Document
	var want, wantRefused []string
	for i := range 3000 {
		doc := sink.Document{ID: fmt.Sprint("id", i), Version: int64(i), Body: []byte(text[i*500:][:1+i%900])}
		switch i % 700 {
		case 5:
			doc.Withdrawn = true
			doc.Body = nil
		case 350: // The larger of these is too large for the client too.
			doc.Body = []byte(text[:30_000+i*500])
			wantRefused = append(wantRefused, doc.ID)
			docs = append(docs, doc)
			continue
		}
		docs = append(docs, doc)
		line := fmt.Sprint(doc.ID, " tombstone:", doc.Withdrawn)
		if i > 0 {
			line += fmt.Sprint(" revision:", i)
		}
		want = append(want, line)
	}

	var got, refused []string
	for _, f := range (topic.Sink{Writer: topic.NewWriter(client), Topic: d.name}).Write(t.Context(), docs) {
		refused = append(refused, f.Document.ID)
		if !f.Permanent {
			t.Fatal(f.Err)
		}
	}
	if diff := cmp.Diff(wantRefused, refused); diff != "" {
		t.Fatalf("%.2000s", diff)
	}
	for _, r := range d.consume(d.name, len(want)) {
		line := fmt.Sprint(string(r.Key), " tombstone:", r.Value == nil)
		for _, h := range r.Headers {
			line += " " + h.Key + ":" + string(h.Value)
		}
		got = append(got, line)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%.2000s", diff)
	}
}

func TestKafkaChecksTheSettingsOfItsTopics(t *testing.T) {
	for suffix, policy := range map[string]string{".sessions": "compact", ".matches": "compact,delete"} {
		d := deploy(t, settings{})
		d.createWith(d.name+suffix, "cleanup.policy", policy)
		w := d.start()
		w.awaitLog("the topic " + d.name + suffix + " is compacted")
		if err := w.Wait(); w.ProcessState.ExitCode() != 2 {
			t.Errorf("the worker ended with %v, want exit code 2", err)
		}
	}

	d := deploy(t, settings{})
	d.createWith(d.name+".sessions", "retention.ms", "3600000")
	d.createWith(d.name+".dead-letters", "cleanup.policy", "compact")
	w := d.start()
	d.produce([][]byte{[]byte(cutOffRecord)}, allIn(0))
	d.detects(w, "ann", 0)
	wantAll(t, w.stderr.String(), "retention of 1h0m0s is too short", "takes no dead letters")
	w.wantLosses("unwritable", 1)
}
