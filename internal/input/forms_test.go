package input

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/golang/snappy"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"
)

// forms returns many forms of input, by name. Each holds the records a and b.
func forms() map[string]string {
	a := record("a")
	b := record("b")
	// each encodes both records, puts each into the format, and joins them.
	each := func(format, separator string, encode func(string) string) string {
		return fmt.Sprintf(format, encode(a)) + separator + fmt.Sprintf(format, encode(b))
	}
	plain := func(s string) string { return s }
	cell := func(s string) string { return `"` + strings.ReplaceAll(s, `"`, `""`) + `"` }
	highlighted := func(s string) string {
		return quote(strings.Replace(s, "eventName", "<HighLightTag>eventName</HighLightTag>", 1))
	}
	// The question marks give characters that only the alphabet for URLs has.
	urlBase64 := func(s string) string {
		return quote(base64.URLEncoding.EncodeToString([]byte(`{"note":"??????","detail":` + s + `}`)))
	}
	zstdWriter := func(w io.Writer) io.WriteCloser {
		z, _ := zstd.NewWriter(w)
		return z
	}
	snappyWriter := func(w io.Writer) io.WriteCloser { return snappy.NewBufferedWriter(w) }
	activity := func(id string) string {
		return `{"kind":"admin#reports#activity","id":{"time":"2026-03-02T09:00:00Z","uniqueQualifier":"` + id +
			`","applicationName":"login"},"actor":{},"events":[{"name":"logout"}]}`
	}

	trail := `{"Records":[` + a + "," + b + `]}`
	var indented bytes.Buffer
	_ = json.Indent(&indented, []byte(trail), "", "  ")
	subscription := `{"logEvents":[` + each(`{"id":"1","message":%s}`, ",", quote) + `],"messageType":"DATA_MESSAGE"}`
	kinesis := `{"eventSource":"aws:kinesis","eventName":"aws:kinesis:record",` +
		`"kinesis":{"data":` + b64(gz(subscription)) + `}}`
	lookups := each(`{"EventId":"x","Resources":[],"CloudTrailEvent":%s}`, ",", quote)
	logEvents := each(`{"timestamp":1,"message":%s}`, ",", quote)
	insights := each(`[{"field":"@timestamp","value":"2026"},{"field":"@message","value":%s}]`, ",", quote)
	ltsLogs := `{"logs":` + quote("["+each(`{"message":%s}`, ",", quote)+"]") + `}`
	hits := each(`{"_source":{"aws":{"cloudtrail":{}},"event":{"original":%s}}}`, ",", quote)
	activities := activity("a") + "," + activity("b")
	const columns = `"columns":[{"name":"eventID"},{"name":"eventTime"},{"name":"eventSource"},{"name":"eventName"}]`
	const row = `["%s","2026-03-02T09:00:00Z","iam.amazonaws.com","ListUsers"]`
	rows := fmt.Sprintf(`"rows":[`+row+","+row+"]", "a", "b")
	raws := each(`{"_raw":%s}`, ",", quote)
	markedUp := quote(record("<em>a</em>"))
	const thrice = `{"event":{"original":%[1]s},"message":%[1]s,"fields":{"message":[%[1]s]}}`
	const push = `{"message":{"attributes":{},"data":%s,"messageId":"1"},"subscription":"s"}`
	const pull = `{"ackId":"1","message":{"data":%s}}`

	return map[string]string{
		"S3":                  gz(trail),
		"lines":               a + "\n\n" + b,
		"back to back":        a + b,
		"two marked files":    "\uFEFF" + a + "\r\n\uFEFF" + b,
		"strings":             "[" + each("%s", ",", quote) + "]",
		"indented, Windows":   "\uFEFF" + strings.ReplaceAll(indented.String(), "\n", "\r\n"),
		"UTF-16":              utf16(indented.String(), unicode.LittleEndian, unicode.UseBOM),
		"unmarked UTF-16":     gz(utf16(trail, unicode.BigEndian, unicode.IgnoreBOM)),
		"Latin-1":             strings.ReplaceAll(trail, "ë", "\xeb"),
		"members and nesting": gz(gz(a) + gz(b)),
		"zstd":                through(trail, zstdWriter),
		"Snappy":              through(trail, snappyWriter),
		"archives":            gz(tarred("a.zip", zipped("d/", "", "d/a", gz(a)), "b", b)),
		"lookup-events":       `{"Events":[` + lookups + `],"NextToken":"}"}`,
		"EventBridge":         each(`{"resources":[],"detail":%s}`, "\n", plain),
		"Firehose to S3":      gz(gz(subscription)),
		"Firehose by HTTP":    `{"requestId":"1","records":[{"data":` + b64(gz(subscription)) + `}]}`,
		"Lambda":              `{"awslogs":{"data":` + b64(gz(subscription)) + `}}`,
		"Kinesis":             `{"Records":[` + kinesis + `]}`,
		"CloudWatch export":   each("2026-03-02T09:05:00.000Z %s", "\n", plain),
		"CloudWatch API":      `{"events":[` + logEvents + `],"searchedLogStreams":[]}`,
		"Logs Insights":       `{"results":[` + insights + `]}`,
		"ListTraces":          `{"meta_data":{"count":2},"traces":[` + a + "," + b + `]}`,
		"LTS query":           `{"count":2,"logs":[` + each(`{"content":%s}`, ",", highlighted) + `]}`,
		"LTS trigger":         `{"lts":{"data":` + b64(ltsLogs) + `}}`,
		"FunctionGraph":       each(`{"cts":%s}`, "\n", plain),
		"Splunk":              each(`{"preview":false,"result":{"_raw":%s}}`, "\n", quote),
		"Splunk HEC":          each(`{"time":1,"event":%s}`, "", plain),
		"Splunk CSV":          "sep=;\r\n\"_time\";_raw\r\n" + each("1;%s", "\r\n;\r\n", cell),
		"Elasticsearch":       `{"took":1,"hits":{"total":2,"hits":[` + hits + `]},"aggregations":{}}`,
		"Filebeat":            each(`{"@timestamp":"2026","event":{"dataset":"aws"},"message":%s}`, "\n", quote),
		"Cloud Logging":       `{"entries":[` + a + "," + b + `],"nextPageToken":"x"}`,
		"Pub/Sub push":        each(push, "\n", b64),
		"Pub/Sub pull":        `{"receivedMessages":[` + each(pull, ",", b64) + `]}`,
		"gcloud pubsub":       "[" + each(pull, ",", urlBase64) + "]",
		"Workspace page":      `{"kind":"admin#reports#activities","items":[` + activities + `]}`,
		"Azure page":          `{"@odata.context":"x","value":[` + a + "," + b + `],"nextLink":"x"}`,
		"Event Hubs":          each(`{"sequenceNumber":1,"body":{"records":[%s]}}`, "\n", plain),
		"Event Hubs Capture":  `{"Offset":"0","Body":` + quote(`{"records":[`+a+","+b+`]}`) + `}`,
		"Splunk REST":         `{"messages":[],"fields":[{"name":"_raw"}],"results":[` + raws + `]}`,
		"Splunk rows":         `{"fields":["_raw"],"rows":[` + each("[%s]", ",", quote) + `]}`,
		"two lists":           `{"Records":[` + a + `],"note":"]","events":[` + b + `]}`,
		"content and list":    `{"detail":` + a + `,"logs":[` + b + `]}`,
		"two contents":        `{"detail":` + a + `,"message":` + quote(b) + `}`,
		"unknown member":      `{"Records":[` + a + `],"late":{"arrivals":[` + b + `]}}`,
		"copies":              each(thrice, "\n", quote),
		"text and object":     `{"full_log":` + quote(`{"aws":`+a+`}`) + `,"data":{"aws":` + a + `}}` + b,
		"highlights":          `{"_source":` + a + `,"highlight":{"message":[` + markedUp + `]}}` + b,
		"a record's own list": `{"records":[],` + a[1:] + `{"items":[1],` + b[1:],
		"Log Analytics":       `{"tables":[{` + columns + `,` + rows + `}]}`,
		"rows before columns": `{"tables":[{` + rows + `,` + columns + `}]}`,
		"Datadog":             each(`{"_id":"1","message":"[x] y","attributes":%s,"tags":[]}`, "\n", plain),
		"Datadog, Google":     each(`{"attributes":{"attributes":{"k":"v"},"data":%s}}`, "\n", plain),
		"Wazuh, Azure":        each(`{"rule":{"level":3},"data":%s,"location":"Azure"}`, "\n", plain),
		"Wazuh, Google":       each(`{"data":{"integration":"gcp","gcp":%s}}`, "\n", plain),
		"padded members":      gz(a) + "\x00\x00\x00" + gz(b) + "\x00",
		"appended tars":       tarred("a", a) + tarred("b", b),
		"Wazuh":               each(`{"data":{"aws":%s}}`, "\n", plain),
	}
}

func TestEveryFormGivesItsRecords(t *testing.T) {
	want := []string{"a", "b"}
	for name, text := range forms() {
		streamed := read(iotest.OneByteReader(strings.NewReader(text)))
		if !slices.Equal(streamed.lines, want) {
			t.Errorf("%s as a stream: %q", name, streamed.lines)
		}
		var message transcript
		NewMessageReader().Read(t.Context(), []Message{{Name: "f", Value: []byte(text)}}, &message)
		if !slices.Equal(message.lines, want) {
			t.Errorf("%s as a message: %q", name, message.lines)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, text := range forms() {
		f.Add([]byte(text))
	}
	for _, test := range recoveries() {
		f.Add([]byte(test.text))
	}
	var streamed, message transcript
	streams := NewReader(&streamed)
	messages := NewReader(&message)
	f.Fuzz(func(t *testing.T, data []byte) {
		streamed = transcript{}
		message = transcript{}
		streams.Read(t.Context(), "f", iotest.HalfReader(bytes.NewReader(data)))
		messages.readMessage(t.Context(), Message{Name: "f", Value: data})
		if !slices.Equal(streamed.lines, message.lines) {
			t.Fatalf("as a stream: %q\nas a message: %q", streamed.lines, message.lines)
		}
	})
}
