//go:build integration && unix

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/synth"
	"github.com/tracewarden/tracewarden/internal/testserver"
	"github.com/tracewarden/tracewarden/normalize"
)

const inputPartitions = 6

// A deployment is an input topic and a group of its own.
type deployment struct {
	t      testing.TB
	broker testserver.Server
	client *kgo.Client
	name   string
	config string
}

// deploy takes more configuration, and more for its kafka key.
func deploy(t testing.TB, more, moreKafka string) *deployment {
	d := &deployment{t: t, broker: testserver.Lookup(t, "kafka"), name: fmt.Sprint("test-", rand.Int()), config: filepath.Join(t.TempDir(), "config.yaml")}
	var err error
	if d.client, err = kgo.NewClient(kgo.SeedBrokers(d.broker.URL), kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.UnknownTopicRetries(-1)); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(d.client.Close)
	if _, err := kadm.NewClient(d.client).CreateTopic(context.Background(), inputPartitions, 1, nil, d.name); err != nil {
		t.Fatal(err)
	}
	d.configure(more, moreKafka)
	return d
}

func (d *deployment) configure(more, moreKafka string) {
	if !strings.Contains(moreKafka, "brokers") {
		moreKafka += "\n  brokers: ['" + d.broker.URL + "']"
	}
	text := fmt.Sprintf("%s\nkafka:\n  topics: [%s]\n  group: %[2]s\n  session_timeout: 3s\n  %s\n", more, d.name, moreKafka)
	if err := os.WriteFile(d.config, []byte(text), 0o600); err != nil {
		d.t.Fatal(err)
	}
}

// produce puts each record into the partition that place gives for its index.
func (d *deployment) produce(records [][]byte, place func(i int) int) {
	var batch []*kgo.Record
	for i, value := range records {
		batch = append(batch, &kgo.Record{Topic: d.name, Partition: int32(place(i)), Value: value})
	}
	if err := d.client.ProduceSync(context.Background(), batch...).FirstErr(); err != nil {
		d.t.Fatal(err)
	}
}

func inTurn(i int) int { return i % inputPartitions }

// consume returns the first n records of a topic.
func (d *deployment) consume(topic string, n int) (records []*kgo.Record) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	client, err := kgo.NewClient(kgo.SeedBrokers(d.broker.URL), kgo.ConsumeTopics(topic), kgo.MetadataMinAge(100*time.Millisecond))
	if err != nil {
		d.t.Fatal(err)
	}
	defer client.Close()
	for len(records) < n {
		if records = append(records, client.PollFetches(ctx).Records()...); ctx.Err() != nil {
			d.t.Fatalf("%s has %d records, not %d", topic, len(records), n)
		}
	}
	return records
}

type worker struct {
	*exec.Cmd
	t              testing.TB
	stdout, stderr lockedBuffer
}

func (d *deployment) start(args ...string) *worker {
	w := &worker{t: d.t, Cmd: exec.Command(binary(), append([]string{"stream", "--config", d.config, "--listen", "127.0.0.1:0"}, args...)...)}
	w.Stdout, w.Stderr = &w.stdout, &w.stderr
	if err := w.Start(); err != nil {
		d.t.Fatal(err)
	}
	d.t.Cleanup(func() {
		if w.kill(); d.t.Failed() {
			d.t.Logf("%.6000s", w.stderr.String())
		}
	})
	return w
}

func (w *worker) kill() { _, _ = w.Process.Kill(), w.Wait() }

func (w *worker) stop() {
	w.t.Helper()
	if err := errors.Join(w.Process.Signal(syscall.SIGTERM), w.Wait()); err != nil {
		w.t.Fatal(err)
	}
}

func (w *worker) awaitLog(text string) {
	w.t.Helper()
	eventually(w.t, "the worker logs "+text, func() bool { return strings.Contains(w.stderr.String(), text) })
}

func (w *worker) get(path string) (status int, body string) {
	w.awaitLog("/metrics")
	response, err := http.Get(regexp.MustCompile(`http://[\d.:]+`).FindString(w.stderr.String()) + path)
	if err != nil {
		w.t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

// metric sums the series whose names start so.
func (w *worker) metric(name string) (sum float64) {
	_, text := w.get("/metrics")
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, "tracewarden_"+name) {
			n, _ := strconv.ParseFloat(strings.Fields(line)[1], 64)
			sum += n
		}
	}
	return sum
}

// printed returns the latest revision of each alert on the workers' stdout, taken in this order.
func printed(t testing.TB, workers ...*worker) map[string]string {
	var all strings.Builder
	for _, w := range workers {
		text := w.stdout.String()
		all.WriteString(text[:strings.LastIndexByte(text, '\n')+1])
	}
	alerts := byID(t, all.String())
	maps.DeleteFunc(alerts, func(_, line string) bool { return strings.Contains(line, `"withdrawn":true`) })
	return alerts
}

func TestKafkaWorkersGiveAScansAlertsThroughKillsAndRestarts(t *testing.T) {
	search := testserver.Elasticsearch(t)
	search.DeleteAlerts(t)
	records, want := disorderedTraffic(t, 6000)
	d := deploy(t, "elasticsearch: {url: "+search.URL+"}", "")
	workers := []*worker{d.start(), d.start(), d.start()}
	random := rand.New(rand.NewPCG(1, 1))
	parts := slices.Collect(slices.Chunk(records, len(records)/8+1))
	for i, part := range parts {
		d.produce(part, func(int) int { return random.IntN(inputPartitions) })
		eventually(t, "a worker is at work", func() bool { return workers[i%3].metric("events") > 0 })
		switch i {
		case 0, 4:
			workers[i%3].kill()
			workers[i%3] = d.start()
		case 1:
			workers = append(workers, d.start())
		case 2:
			workers[2].stop()
			workers[2] = d.start()
		case 5:
			d.broker.Kill(t)
			d.broker.Start(t)
		case 6:
			workers[3].kill()
		}
	}
	d.moveOn(records[len(records)-1])
	var diff string
	defer func() {
		if t.Failed() {
			t.Logf("%.3000s", diff)
		}
	}()
	eventually(t, "the server has the scan's alerts", func() bool {
		time.Sleep(time.Second)
		diff = difference(t, search, want)
		return diff == ""
	})
	for _, w := range workers[:3] {
		w.stop()
	}
	if diff = difference(t, search, want); diff != "" {
		t.Error("the alerts changed again")
	}
}

// moveOn takes every partition half an hour past a record, with harmless events.
func (d *deployment) moveOn(last []byte) {
	e, err := normalize.Parse(last)
	if err != nil {
		d.t.Fatal(err)
	}
	log := synth.NewLog(2)
	log.Now = e.Time.Add(30 * time.Minute)
	for range 20 * inputPartitions {
		log.Now = log.Now.Add(time.Second)
		log.Call(synth.Service("111111111111", "cloudtrail"), "s3", "GetBucketAcl", nil)
	}
	d.produce(log.Records, inTurn)
}

func TestKafkaLosesNothingToALaggingPartition(t *testing.T) {
	// The first partition has the grants and half of a burst. The others are days ahead before it has anything.
	log, ann := synth.NewLog(1), synth.User("111111111111", "ann")
	var lagging, ahead [][]byte
	take := func(into *[][]byte) { *into = append(*into, log.Records[len(lagging)+len(ahead):]...) }
	admin := log.Assume(log.Assume(ann, "222222222222", "Hop", "s"), "111111111111", "Admin", "s")
	for range 3 {
		log.Login(ann, "Failure")
	}
	take(&lagging)
	for range 3 {
		log.Login(ann, "Failure")
	}
	log.Call(admin, "iam", "DeleteUser", nil)
	for i := range 3000 {
		log.Now = log.Now.Add(2 * time.Minute)
		log.Call(synth.User("111111111111", "bo"), "iam", []string{"DeleteRole", "ListUsers"}[min(i%100, 1)], nil)
	}
	take(&ahead)
	want := byID(t, detect(t, "scan", "--format", "ndjson", write(t, "log", synth.Lines(log.Records))))

	d := deploy(t, "", "")
	d.produce(ahead, func(i int) int { return 1 + i%(inputPartitions-1) })
	first := d.start()
	eventually(t, "the other partitions are read", func() bool {
		return first.metric("events") == float64(len(ahead)) && first.metric("delivered") > 0 && first.metric("lag") == 0
	})
	first.stop()
	second := d.start()
	d.produce(lagging, func(int) int { return 0 })
	eventually(t, "the alerts are the scan's", func() bool { return cmp.Equal(want, printed(t, first, second)) })
	if again := strings.Count(second.stdout.String(), `"name":"bo"`); again > 0 {
		t.Errorf("the next owner sent %d alerts again", again)
	}
}

func TestKafkaDeadLettersAlertTopicAndReload(t *testing.T) {
	d := deploy(t, "lateness: 1s", "")
	w := d.start("--alerts-topic", d.name+".alerts", "--stdout")
	d.produce([][]byte{[]byte(`{"sessionToken":"` + synth.Token), waitingEvent()}, func(int) int { return 4 })

	var letter map[string]any
	value := d.consume(d.name+".dead-letters", 1)[0].Value
	if err := json.Unmarshal(value, &letter); err != nil || letter["cause"] != "the JSON is cut off" || letter["partition"] != 4.0 || strings.Contains(string(value), synth.Token) {
		t.Errorf("%s: %v", value, err)
	}
	if alert := d.consume(d.name+".alerts", 2)[0]; !strings.Contains(string(alert.Value), `"id":"`+string(alert.Key)) {
		t.Errorf("%s: %s", alert.Key, alert.Value)
	}
	if status, _ := w.get("/healthz"); status != http.StatusOK || w.metric("rejected") != 1 || w.metric("state_bytes") == 0 {
		t.Errorf("health %d, or wrong metrics", status)
	}

	for _, reload := range [][2]string{{"rules: {nope: {}}", "the old rules stay"}, {"rules: {critical_operation_without_mfa: {severity: critical}}", "reloaded"}} {
		d.configure(reload[0], "")
		_ = w.Process.Signal(syscall.SIGHUP)
		w.awaitLog(reload[1])
	}
	log := synth.NewLog(3)
	log.Call(synth.User("111111111111", "cy"), "iam", "DeleteUser", nil)
	d.produce(log.Records, inTurn)
	eventually(t, "the new severity is used", func() bool { return strings.Contains(w.stdout.String(), `"severity":"critical"`) })
	w.stop()
}

func TestKafkaHoldsBackWhileElasticsearchIsDown(t *testing.T) {
	search := testserver.OpenSearch(t)
	search.DeleteAlerts(t)
	search.Kill(t)
	records, want := disorderedTraffic(t, 1000)
	d := deploy(t, "elasticsearch: {retry_for: 1s, url: "+search.URL+"}", "")
	d.produce(records[:500], inTurn)
	w := d.start()
	eventually(t, "the worker says that it is blocked", func() bool {
		_, body := w.get("/healthz")
		return strings.Contains(body, "delivery is blocked")
	})
	time.Sleep(time.Second) // The round in progress ends.
	d.produce(records[500:], inTurn)
	eventually(t, "input piles up in Kafka", func() bool { return w.metric(`lag_records{partition="0",topic="`+d.name+`"}`) > 0 })
	w.kill()
	search.Start(t)
	d.start()
	d.moveOn(records[len(records)-1])
	eventually(t, "the server has the scan's alerts", func() bool { return difference(t, search, want) == "" })
}

func TestKafkaOverTLSAndSASL(t *testing.T) {
	home := filepath.Join(os.Getenv("TRACEWARDEN_TEST_SERVERDIR"), "kafka")
	port, err := os.ReadFile(filepath.Join(home, "secure.port"))
	if err != nil {
		t.Fatal(err)
	}
	secure := fmt.Sprintf("brokers: ['127.0.0.1:%s']\n  username: tester\n  ", strings.TrimSpace(string(port)))
	trusted := secure + "ca_file: " + filepath.Join(home, "ca.pem") + "\n  "
	t.Setenv("TRACEWARDEN_KAFKA_PASSWORD", "test-only")
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		d := deploy(t, "lateness: 0s", trusted+"sasl: "+mechanism)
		d.produce([][]byte{waitingEvent()}, inTurn)
		w := d.start()
		eventually(t, "an alert comes through "+mechanism, func() bool { return w.stdout.String() != "" })
		w.stop()
	}
	for want, settings := range map[string]string{
		"SASL_AUTHENTICATION_FAILED": trusted + "sasl: plain\n  password_file: " + write(t, "password", []byte("hunter2\n")),
		"certificate":                secure + "sasl: plain\n  tls: true",
	} {
		w := deploy(t, "", settings).start()
		if _ = w.Wait(); w.ProcessState.ExitCode() != 2 || !strings.Contains(w.stderr.String(), want) || strings.Contains(w.stderr.String(), "hunter2") {
			t.Errorf("%v, want %s", w.ProcessState, want)
		}
	}
}

// BenchmarkKafka has one worker read a backlog of 300,000 events, one a message.
func BenchmarkKafka(b *testing.B) {
	for _, mix := range []string{"ordinary", "mixed", "roles"} {
		log := synth.NewLog(1)
		log.Generate(synth.Mixes()[mix], 300_000, 100*time.Millisecond)
		b.Run(mix, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				d := deploy(b, "trusted_accounts: ['"+strings.Join(synth.Accounts(), "','")+"']", "")
				d.produce(log.Records, inTurn)
				w := d.start("--alerts-topic", d.name+".alerts")
				eventually(b, "the worker has begun", func() bool { return w.metric("input_bytes") > 0 })
				b.StartTimer()
				eventually(b, "all is read", func() bool {
					time.Sleep(100 * time.Millisecond)
					return w.metric("events") == float64(len(log.Records)) && w.metric("lag") == 0
				})
				b.StopTimer()
				events := w.metric("events")
				b.ReportMetric(100*w.metric("matches")/events, "%re-keyed")
				b.ReportMetric(100*w.metric("match_bytes")/w.metric("input_bytes"), "%bytes")
				b.ReportMetric(100*w.metric("facts")/events, "%facts")
				w.stop()
				b.ReportMetric(float64((w.ProcessState.UserTime()+w.ProcessState.SystemTime()).Microseconds())/events, "CPU-µs/event")
				b.StartTimer()
			}
			b.ReportMetric(float64(b.N*len(log.Records))/b.Elapsed().Seconds(), "events/s")
		})
	}
}
