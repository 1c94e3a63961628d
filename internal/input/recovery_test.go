package input

import (
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/tracewarden/tracewarden/normalize"
)

type recovery struct {
	name string
	text string
	want string // how each line of the transcript starts, with "|" between them
}

// recoveries returns input in which something is damaged or is no record, beside whole records.
func recoveries() []recovery {
	a := record("a")
	b := record("b")
	c := record("c")
	first := gz(a + "\n")
	second := gz(b + "\n")
	third := gz(c + "\n")
	misSummed := func(member string) string { return member[:len(member)-8] + "12345678" }
	atSecond := fmt.Sprintf("the gzip member at byte %d ", len(first)+1)
	row := func(s string) string { return `1,"` + strings.ReplaceAll(s, `"`, `""`) + "\"\n" }
	cutInList, _, _ := strings.Cut(b, `],"resp`)
	bundle := gz(tarred("a", first, "b", second))
	const table = `{"tables":[{"columns":[{"name":"_raw"},{"name":"n"}],"rows":[%s]}]%s}`

	return []recovery{
		{
			name: "a cut member",
			text: first + second[:20] + third,
			want: "a|f:2: " + atSecond + "is cut off; reading goes on at byte|c",
		},
		{
			name: "a wrong checksum",
			text: first + misSummed(second) + third,
			want: "a|b|f:3: " + atSecond + "fails its checksum|c",
		},
		{
			name: "text between members",
			text: first + "oh, hello there" + third,
			want: "a|f:2: " + atSecond + "has no valid header|c",
		},
		{
			name: "a damaged member of a table",
			text: gz("n,_raw\n"+row(a)) + misSummed(gz(row(b))) + gz(row(c)),
			want: "a|b|f:4, record 3: the gzip member|c",
		},
		{
			name: "a damaged member inside a list",
			text: gz(`{"Records":[`+a+","+b[:20]) + second[:12] + gz(b[40:]+","+c+"]}"),
			want: "a|f:1, record 2: the gzip member|f:2, record 3: not|c",
		},
		{name: "a cut tar of gzips", text: bundle[:len(bundle)-4], want: "a|b|f: the file is cut off"},
		{
			name: "a damaged tar header",
			text: strings.Replace(tarred("a", a, "name", b, "c", c), "name\x00", "game\x00", 1),
			want: "a|f: a header in the tar is damaged|c",
		},
		{name: "text after a tar", text: tarred("a", a) + b, want: "a|f: a header in the tar is damaged"},
		{name: "a cut envelope", text: `{"body":{"records":[` + a + "," + b[:9], want: "f:1: the JSON is cut off|a"},
		{
			name: "a record cut in its own list",
			text: `{"Records":[` + a + "," + cutInList + "," + c + "]}",
			want: "a|f:1, record 2: the record is cut off|c",
		},
		{
			name: "a record among a cut one's parameters",
			text: `{"eventVersion":"1","requestParameters":{"items":[` + a + `],"message":` + quote(b) + `,"x`,
			want: "f:1: the JSON is cut off",
		},
		{name: "an unknown envelope", text: `{"found":[` + a + `]}`, want: `f:1: the member "found" holds audit`},
		{name: "unknown content", text: `{"logs":[],"detail":{"x":1}}`, want: "f:1: not an audit record"},
		{
			name: "a damaged second content",
			text: `{"detail":` + a + `,"message":` + quote(b[:30]) + `}`,
			want: "a|f:1, record 2: the JSON is cut off",
		},
		{
			name: "Splunk's messages",
			text: `{"messages":[{"type":"INFO","text":"x"},{"type":"ERROR","text":"y"}],"results":[` + a + `]}`,
			want: "skip Splunk message|f:1, record 2: Splunk says|a",
		},
		{
			name: "a short row",
			text: fmt.Sprintf(table, "[1],["+quote(a)+",1]", ""),
			want: "f:1: the row has 1 values, but its table has 2|a",
		},
		{
			name: "a partial result",
			text: fmt.Sprintf(table, "["+quote(a)+",1]", `,"error":{"code":"PartialError"}`),
			want: "a|f:1, record 2: the search says",
		},
		{
			name: "an aggregated event",
			text: `{"eventCategory":"Aggregated","eventSource":"s3.amazonaws.com","summary":{}}` + a,
			want: "skip aggregated event|a",
		},
	}
}

func TestWholeRecordsAreReadBesideDamage(t *testing.T) {
	for _, test := range recoveries() {
		got := read(iotest.OneByteReader(strings.NewReader(test.text)))
		want := strings.Split(test.want, "|")
		if !slices.EqualFunc(got.lines, want, strings.HasPrefix) {
			t.Errorf("%s:\n got %.200q\nwant %q", test.name, got.lines, want)
		}
	}
}

func TestEachLineCutAfterACommaIsRejectedAndItsRecordsAreRead(t *testing.T) {
	const lines = 100
	for _, start := range []string{`{"Records":[`, "[", `{"hits":{"hits":[`, `{"body":{"records":[`} {
		var text strings.Builder
		for i := range lines {
			fmt.Fprintf(&text, "%s%s,\n", start, record(fmt.Sprint(i)))
		}
		var got keeper
		NewReader(&got).Read(t.Context(), "f", strings.NewReader(text.String()))

		rejected := map[int]bool{}
		for _, r := range got.rejections {
			rejected[r.Line] = true
		}
		if len(got.places) != lines || len(got.rejections) != lines || len(rejected) != lines {
			t.Errorf("%s: %d events, and %d rejections in %d lines",
				start, len(got.places), len(got.rejections), len(rejected))
		}
	}
}

// The file is larger than a tape keeps, and so is its largest member.
func TestOneDamagedMemberOfALargeGzipCostsNoOther(t *testing.T) {
	const members = 100
	random := rand.New(rand.NewPCG(1, 1))
	packed := make([]string, members)
	sizes := slices.Repeat([]int{40}, members)
	sizes[30] = 5000
	for m := range packed {
		var text strings.Builder
		for i := range sizes[m] {
			noise := make([]byte, 400)
			for j := range noise {
				noise[j] = byte(random.Uint32())
			}
			fmt.Fprintln(&text, strings.Replace(record(fmt.Sprint(m, "-", i)), "zoë", fmt.Sprintf("%x", noise), 1))
		}
		packed[m] = gz(text.String())
	}

	for _, bad := range []int{0, 30, 60, members - 1} {
		damaged := slices.Clone(packed)
		damaged[bad] = packed[bad][:len(packed[bad])*9/10]
		file := strings.Join(damaged, "")
		seen := map[string]int{}
		got := &keeper{event: func(e *normalize.Event) { seen[strings.Clone(e.ID)]++ }}
		NewReader(got).Read(t.Context(), "f", io.MultiReader(strings.NewReader(file)))

		for m, size := range sizes {
			for i := range size {
				if count := seen[fmt.Sprint(m, "-", i)]; m != bad && count != 1 {
					t.Fatalf("with member %d cut, record %d of member %d gave %d events", bad, i, m, count)
				}
			}
		}
		// Only a large member is read before it is checked.
		if len(got.rejections) == 0 || (bad != 30 && len(got.rejections) != 1) {
			t.Errorf("with member %d cut, there are %d rejections", bad, len(got.rejections))
		}
	}
}

func TestFalseStartsOfGzipMembersTakeLinearWork(t *testing.T) {
	// Each header is followed by a stored block that takes in the next 64 KiB.
	const falseStart = gzipMagic + "\x00\x00\x00\x00\x00\x00\x03" + "\x01\xff\xff\x00\x00"
	file := strings.Repeat(falseStart, 100_000)
	var got keeper
	r := NewReader(&got)
	r.Read(t.Context(), "f", strings.NewReader(file))

	reread := r.layers[0].gzip.tape.reread
	if limit := int64(freeRereadBytes + rereadFactor*len(file)); reread > limit || len(got.rejections) == 0 {
		t.Errorf("%d bytes were read again, for %d rejections", reread, len(got.rejections))
	}
}

func TestOtherExportsAreRefusedByName(t *testing.T) {
	const guardDuty = `{"type":"Recon:EC2/Portscan","service":{"serviceName":"guardduty"}}`
	tests := []struct{ text, want string }{
		{text: "Correlation id,Operation name,Status,Time,Event initiated by\r\nc,Delete,,,\r\n", want: "Azure portal"},
		{text: "\uFEFFDate (UTC);Request ID;User\n1;2;3", want: "Entra portal"},
		{text: "Date (UTC),CorrelationId,Service,Activity\n,,,", want: "Entra portal"},
		{text: `"TimeGenerated [Local Time]",EventName` + "\n,", want: "Log Analytics or Sentinel"},
		{text: "RecordId,CreationDate,Operation,AuditData\n" + `1,2,3,"{""Id"":1}"`, want: "Microsoft 365"},
		{text: "insertId,logName,protoPayload.methodName\n,,", want: "Google Cloud console"},
		{text: `{"Response":{"Events":[{"CloudAuditEvent":"{}"}]}}`, want: "Tencent"},
		{text: `{"Events":[{"EventName":"x","CloudAuditEvent":"{}"}]}`, want: "Tencent"},
		{text: `{"__topic__":"actiontrail_audit_event","event":{"a":1}}`, want: "Alibaba"},
		{text: `{"eventType":"com.oraclecloud.computeApi.GetInstance","data":{"eventName":"x"}}`, want: "Oracle"},
		{text: `{"data":[{"event-type":"com.oraclecloud.x","data":{"event-name":"x"}}]}`, want: "Oracle"},
		{text: `{"kind":"EventList","apiVersion":"audit.k8s.io/v1","items":[{},{}]}`, want: "Kubernetes"},
		{text: `[{"published":"2026-03-02T09:00:00Z","eventType":"user.session.start","actor":{}}]`, want: "Okta"},
		{text: `{"action":"repo.create","actor":"ann","org":"example","data":{"a":1}}`, want: "GitHub"},
		{text: `{"detail-type":"GuardDuty Finding","detail":` + guardDuty + `}`, want: "GuardDuty"},
		{text: `{"Findings":[{"ProductArn":"arn","GeneratorId":"g"}]}`, want: "Security Hub"},
		{text: `{"fileVersion":"1.0","configurationItems":[]}`, want: "AWS Config"},
	}
	for _, test := range tests {
		got := read(strings.NewReader(test.text)).lines
		if len(got) != 1 || !strings.Contains(got[0], test.want) {
			t.Errorf("%s\n got %q, want a rejection that names %s", test.text, got, test.want)
		}
	}
}

func TestEveryCloudIsReadFromDatadogAndWazuh(t *testing.T) {
	const azure = `{"time":"2026-03-02T09:00:00Z","category":"Administrative","correlationId":"MARK",` +
		`"operationName":"MICROSOFT.COMPUTE/DISKS/DELETE","resultType":"Success"}`
	records := append(slices.Clone(recordFormats), azure)
	templates := []string{
		`{"_id":"1","date":"2026-03-02T09:00:05.000Z","service":"s","status":"info","message":"m","attributes":%s}`,
		`{"timestamp":"2026-03-02T09:05:00.000+0000","rule":{"id":"1"},"id":"17.1","data":%s,"location":"l"}`,
	}
	for _, template := range templates {
		var got []string
		h := &keeper{event: func(e *normalize.Event) { got = append(got, strings.Clone(e.Raw)) }}
		for _, record := range records {
			NewReader(h).Read(t.Context(), "f", strings.NewReader(fmt.Sprintf(template, record)))
		}
		if !slices.Equal(got, records) || len(h.rejections) > 0 {
			t.Errorf("%s gave %q and %v", template, got, h.rejections)
		}
	}
}

func TestADynamicColumnBecomesJSON(t *testing.T) {
	const table = `{"columns":[{"name":"eventTime"},{"name":"eventSource"},{"name":"eventName"},` +
		`{"name":"a","type":"dynamic"},{"name":"b","type":"dynamic"},{"name":"c","type":"string"}],` +
		`"rows":[["2026-03-02T09:00:00Z","s","n","{\"k\":1}","7","[1]"]]}`
	const want = `{"eventTime":"2026-03-02T09:00:00Z","eventSource":"s","eventName":"n","a":{"k":1},"b":"7","c":"[1]"}`
	var got string
	h := &keeper{event: func(e *normalize.Event) { got = strings.Clone(e.Raw) }}
	NewReader(h).Read(t.Context(), "f", strings.NewReader(table))
	if got != want {
		t.Errorf(" got %s\nwant %s", got, want)
	}
}
