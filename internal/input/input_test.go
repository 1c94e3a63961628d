package input

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/golang/snappy"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/tracewarden/tracewarden/internal/source"
	"github.com/tracewarden/tracewarden/normalize"
)

// A transcript lists event ids, skips and rejections in order.
type transcript struct {
	lines []string
	texts string
}

func (t *transcript) Event(e *normalize.Event, _ Place) {
	t.lines = append(t.lines, strings.Clone(e.ID))
}
func (t *transcript) Skip(what string) { t.lines = append(t.lines, "skip "+what) }
func (t *transcript) Reject(r Rejection) {
	t.lines, t.texts = append(t.lines, fmt.Sprintf("%s: %s", r.Place, r.Cause)), t.texts+r.Text
}

func read(src io.Reader) *transcript {
	t := &transcript{}
	NewReader(t).Read(context.Background(), "f", src)
	return t
}

func record(id string) string {
	return `{"eventID":"` + id + `","eventTime":"2026-03-02T09:00:00Z","eventSource":"iam.amazonaws.com","eventName":"ListUsers",` +
		`"userAgent":"zoë {\"}] \\","resources":[{"ARN":"x"}],"responseElements":{"sessionToken":"hunter2"}}`
}

func quote(s string) string {
	quoted, _ := json.Marshal(s)
	return string(quoted)
}

func through(text string, wrap func(io.Writer) io.WriteCloser) string {
	var out strings.Builder
	w := wrap(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

func gz(text string) string {
	return through(text, func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) })
}

func b64(text string) string { return quote(base64.StdEncoding.EncodeToString([]byte(text))) }

func zipped(namesAndContents ...string) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	for pair := range slices.Chunk(namesAndContents, 2) {
		f, _ := w.Create(pair[0])
		_, _ = io.WriteString(f, pair[1])
	}
	_ = w.Close()
	return out.String()
}

func tarred(namesAndContents ...string) string {
	var out strings.Builder
	w := tar.NewWriter(&out)
	for pair := range slices.Chunk(namesAndContents, 2) {
		_ = w.WriteHeader(&tar.Header{Name: pair[0], Size: int64(len(pair[1]))})
		_, _ = io.WriteString(w, pair[1])
	}
	_ = w.Close()
	return out.String()
}

func utf16(text string, order unicode.Endianness, bom unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, bom).NewEncoder().String(text)
	return encoded
}

// forms all hold the records a and b.
func forms() map[string]string {
	a, b := record("a"), record("b")
	each := func(format, separator string, encode func(string) string) string {
		return fmt.Sprintf(format, encode(a)) + separator + fmt.Sprintf(format, encode(b))
	}
	plain := func(s string) string { return s }
	cell := func(s string) string { return `"` + strings.ReplaceAll(s, `"`, `""`) + `"` }
	trail := `{"Records":[` + a + "," + b + `]}`
	subscription := `{"logEvents":[` + each(`{"id":"1","message":%s}`, ",", quote) + `],"messageType":"DATA_MESSAGE"}`
	var indented bytes.Buffer
	_ = json.Indent(&indented, []byte(trail), "", "  ")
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
		"zstd": through(trail, func(w io.Writer) io.WriteCloser {
			z, _ := zstd.NewWriter(w)
			return z
		}),
		"Snappy":            through(trail, func(w io.Writer) io.WriteCloser { return snappy.NewBufferedWriter(w) }),
		"archives":          gz(tarred("a.zip", zipped("d/", "", "d/a", gz(a)), "b", b)),
		"lookup-events":     `{"Events":[` + each(`{"EventId":"x","Resources":[],"CloudTrailEvent":%s}`, ",", quote) + `],"NextToken":"}"}`,
		"EventBridge":       each(`{"resources":[],"detail":%s}`, "\n", plain),
		"Firehose to S3":    gz(gz(subscription)),
		"Firehose by HTTP":  `{"requestId":"1","records":[{"data":` + b64(gz(subscription)) + `}]}`,
		"Lambda":            `{"awslogs":{"data":` + b64(gz(subscription)) + `}}`,
		"Kinesis":           `{"Records":[{"eventSource":"aws:kinesis","eventName":"aws:kinesis:record","kinesis":{"data":` + b64(gz(subscription)) + `}}]}`,
		"CloudWatch export": each("2026-03-02T09:05:00.000Z %s", "\n", plain),
		"CloudWatch API":    `{"events":[` + each(`{"timestamp":1,"message":%s}`, ",", quote) + `],"searchedLogStreams":[]}`,
		"Logs Insights":     `{"results":[` + each(`[{"field":"@timestamp","value":"2026"},{"field":"@message","value":%s}]`, ",", quote) + `]}`,
		"ListTraces":        `{"meta_data":{"count":2},"traces":[` + a + "," + b + `]}`,
		"LTS query": `{"count":2,"logs":[` + each(`{"content":%s}`, ",", func(s string) string {
			return quote(strings.Replace(s, "eventName", "<HighLightTag>eventName</HighLightTag>", 1))
		}) + `]}`,
		"LTS trigger":   `{"lts":{"data":` + b64(`{"logs":`+quote("["+each(`{"message":%s}`, ",", quote)+"]")+`}`) + `}}`,
		"FunctionGraph": each(`{"cts":%s}`, "\n", plain),
		"Splunk":        each(`{"preview":false,"result":{"_raw":%s}}`, "\n", quote),
		"Splunk HEC":    each(`{"time":1,"event":%s}`, "", plain),
		"Splunk CSV":    "sep=;\r\n\"_time\";_raw\r\n" + each("1;%s", "\r\n;\r\n", cell),
		"Elasticsearch": `{"took":1,"hits":{"total":2,"hits":[` + each(`{"_source":{"aws":{"cloudtrail":{}},"event":{"original":%s}}}`, ",", quote) + `]},"aggregations":{}}`,
		"Filebeat":      each(`{"@timestamp":"2026","event":{"dataset":"aws"},"message":%s}`, "\n", quote),
		"Cloud Logging": `{"entries":[` + a + "," + b + `],"nextPageToken":"x"}`,
		"Pub/Sub push":  each(`{"message":{"attributes":{},"data":%s,"messageId":"1"},"subscription":"s"}`, "\n", b64),
		"Pub/Sub pull":  `{"receivedMessages":[` + each(`{"ackId":"1","message":{"data":%s}}`, ",", b64) + `]}`,
		"gcloud pubsub": "[" + each(`{"ackId":"1","message":{"data":%s}}`, ",", func(s string) string {
			return quote(base64.URLEncoding.EncodeToString([]byte(`{"note":"??????","detail":` + s + `}`)))
		}) + "]",
		"Workspace page": `{"kind":"admin#reports#activities","items":[` + each(`{"kind":"admin#reports#activity","id":{"time":"2026-03-02T09:00:00Z",`+
			`"uniqueQualifier":%s,"applicationName":"login"},"actor":{},"events":[{"name":"logout"}]}`, ",", func(s string) string {
			return map[string]string{a: `"a"`, b: `"b"`}[s]
		}) + `]}`,
		"Azure page":         `{"@odata.context":"x","value":[` + a + "," + b + `],"nextLink":"x"}`,
		"Event Hubs":         each(`{"sequenceNumber":1,"body":{"records":[%s]}}`, "\n", plain),
		"Event Hubs Capture": `{"Offset":"0","Body":` + quote(`{"records":[`+a+","+b+`]}`) + `}`,
		"Wazuh":              each(`{"data":{"aws":%s}}`, "\n", plain),
	}
}

func TestEveryFormGivesItsRecords(t *testing.T) {
	for name, text := range forms() {
		var message transcript
		NewReader(&message).readMessage(t.Context(), Message{Name: "f", Value: []byte(text)})
		for _, got := range []*transcript{read(iotest.OneByteReader(strings.NewReader(text))), &message} {
			if !slices.Equal(got.lines, []string{"a", "b"}) {
				t.Errorf("%s: %q", name, got.lines)
			}
		}
	}
}

func TestBadInputIsNamedAndCostsNothingElse(t *testing.T) {
	a, b := record("a"), record("b")
	nested := a
	for range maxLayers + 1 {
		nested = gz(nested)
	}
	long := gz(`{"Records":[` + a + "," + b + "]}")
	for name, c := range map[string]struct{ text, want string }{
		"a bad line":            {a + "\nnonsense\n" + b, "a|f:2: not JSON|b"},
		"a bad first line":      {"nonsense\n" + b, "f:1: not JSON|b"},
		"a cut line":            {a[:len(a)-3] + "\n" + b, "f:1: the record is cut off|b"},
		"a line cut at a colon": {`{"eventID":` + "\n" + a + "\n" + b, "f:1: the record is cut off|a|b"},
		"the same at the end":   {`{"eventID":` + "\n" + b, "f:1: the record is cut off|b"},
		"a lost quote":          {"[" + a + "," + strings.Replace(b, `ListUsers"`, "ListUsers", 1) + "," + b + "]", "a|f:1, record 2: invalid JSON at byte|b"},
		"an extra brace":        {"[" + strings.Replace(a, `"a",`, `"a",},`, 1) + "," + b + "]", "f:1: invalid JSON|b"},
		"a cut list":            {`{"Records":[` + a + "," + b[:50], "a|f:1, record 2: the JSON is cut off"},
		"a list cut cleanly":    {`{"Records":[` + a + ",", "a|f:1, record 2: the JSON is cut off"},
		"a cut list, then more": {`{"Records":[` + a + "," + b[:50] + "\n" + `{"Records":[` + b + "]}", "a|f:1, record 2: the record is cut off|b"},
		"a cut gzip":            {long[:len(long)-4], "a|b|f:1, record 3: the file is cut off"},
		"a cut zip":             {zipped("a", a)[:60], "f: the zip is damaged"},
		"a bad member":          {tarred("x", "{", "y", b), "f!x:1: the JSON is cut off|b"},
		"other JSON":            {`[1,null,{"x":1},` + b + "]", "f:1: not an audit|f:1, record 2: not an audit|f:1, record 3: not an audit|b"},
		"no time":               {`{"eventSource":"a","eventName":"b"}` + b, "f:1: the record has no eventTime|b"},
		"prose":                 {"Dear all,\nhere are\nthe logs", "f:1: not JSON, nor any other"},
		"binary":                {"\x7fELF\x00\x00\x01", "f: binary data"},
		"brackets":              {strings.Repeat("[", 1e6) + "\n" + b, "f:1: lists and envelopes nest|b"},
		"braces":                {"[" + strings.Repeat(`{"a":`, 300) + "1" + strings.Repeat("}", 300) + "," + b + "]", "f:1: the JSON nests more than 256|b"},
		"a huge string":         {`[{"x":"` + strings.Repeat("x", maxRecordBytes+1) + `"},` + b + "]", "f:1: the record is larger than 16 MiB|b"},
		"deep packing":          {nested, "f: archives and compression nest"},
		"a bad CSV row":         {"_raw\n\"a\"b\n" + `"` + strings.ReplaceAll(b, `"`, `""`) + `"`, "f:2, record 1: invalid CSV|b"},
		"the console's CSV":     {"User name,AWS access key,Event time,Event source,Event name\r\nann,,,,", "f: the console's CSV export"},
		"Athena":                {`"eventversion","useridentity"` + "\n" + `"1.08","{type=Root}"`, "f: Athena"},
		"Parquet":               {"PAR1\x15\x00", "f: Parquet"},
		"OCSF":                  {`{"class_uid":6003,"message":"x"}`, "f:1: OCSF"},
		"ECS without original":  {`{"aws":{"cloudtrail":{}},"event":{}}`, "f:1: this ECS document"},
		"what is no event": {
			zipped("d", `{"digestStartTime":"x","logFiles":[]}`, "i", `{"Records":[{"insightDetails":{}}]}`, "c", `{"logEvents":[{"message":"hi"}],"messageType":"CONTROL_MESSAGE"}`, "__MACOSX/._a", "\x00\x05", "README", b, "e", ""),
			"skip digest file|skip Insights record|skip control message|skip system or documentation file|b|skip empty file",
		},
	} {
		got, want := read(strings.NewReader(c.text)), strings.Split(c.want, "|")
		if !slices.EqualFunc(got.lines, want, strings.HasPrefix) || strings.Contains(got.texts, "hunter2") {
			t.Errorf("%s:\n got %.200q\nwant %q\ntext %.300s", name, got.lines, want, got.texts)
		}
	}
}

func TestOneDamagedRecordNeverCostsAnother(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for round := range 3000 {
		// Now and then the list spans several reads.
		records := make([]string, 3+random.IntN(5)+round%100/99*1500)
		for i := range records {
			records[i] = record(fmt.Sprint(i))
		}
		bad, at := 1+random.IntN(len(records)-1), 1+random.IntN(len(records[0])-1)
		records[bad] = records[bad][:at] + []string{"", `"`, "}", "]", "{", "[", `\`, "\x00"}[random.IntN(8)] + records[bad][min(at+random.IntN(40), len(records[bad])):]
		if json.Valid([]byte(records[bad] + ",1]}")) {
			continue // An array left open takes in the next records as valid JSON. That is reported only at the end.
		}
		text := []string{`{"Records":[` + strings.Join(records, ",") + "]}", "[\n" + strings.Join(records, ",\n") + "\n]", strings.Join(records, "\n")}[round%3]
		got := read(strings.NewReader(text)).lines
		for i := range records {
			if i != bad && !slices.Contains(got, fmt.Sprint(i)) {
				t.Fatalf("record %d is lost to %s in form %d: %.300q", i, records[bad], round%3, got)
			}
		}
		if len(got) < len(records) {
			t.Fatalf("%s went unreported in form %d", records[bad], round%3)
		}
	}
}

func TestFoldersWithBadLinks(t *testing.T) {
	root := t.TempDir()
	for _, err := range []error{
		os.WriteFile(filepath.Join(root, "good"), []byte(record("a")), 0o600),
		os.Symlink(root, filepath.Join(root, "loop")),
		os.Symlink("nowhere", filepath.Join(root, "stale")),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	sources, err := source.List(root)
	got := &transcript{}
	ReadAll(t.Context(), sources, []Handler{got}, new(atomic.Int64))
	if want := []string{"a", root + "/loop: the link loops", root + "/stale: no such file"}; err != nil || !slices.EqualFunc(got.lines, want, strings.HasPrefix) {
		t.Errorf("%q, %v", got.lines, err)
	}
}

func FuzzReader(f *testing.F) {
	for _, text := range forms() {
		f.Add([]byte(text))
	}
	var streamed, message transcript
	streams, messages := NewReader(&streamed), NewReader(&message)
	f.Fuzz(func(t *testing.T, data []byte) {
		streamed, message = transcript{}, transcript{}
		streams.Read(t.Context(), "f", iotest.HalfReader(bytes.NewReader(data)))
		messages.readMessage(t.Context(), Message{Name: "f", Value: data})
		if !slices.Equal(streamed.lines, message.lines) {
			t.Fatalf("as a stream: %q\nas a message: %q", streamed.lines, message.lines)
		}
	})
}
