package input

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestBadInputIsNamedAndCostsNothingElse(t *testing.T) {
	a := record("a")
	b := record("b")
	nested := a
	for range maxLayers + 1 {
		nested = gz(nested)
	}
	packed := gz(`{"Records":[` + a + "," + b + "]}")
	tests := []struct {
		name string
		text string
		want string // how each line of the transcript starts, with "|" between them
	}{
		{name: "a bad line", text: a + "\nnonsense\n" + b, want: "a|f:2: not JSON|b"},
		{name: "a bad first line", text: "nonsense\n" + b, want: "f:1: not JSON|b"},
		{name: "a cut line", text: a[:len(a)-3] + "\n" + b, want: "f:1: the record is cut off|b"},
		{
			name: "a line cut at a colon",
			text: `{"eventID":` + "\n" + a + "\n" + b,
			want: "f:1: the record is cut off|a|b",
		},
		{name: "the same at the end", text: `{"eventID":` + "\n" + b, want: "f:1: the record is cut off|b"},
		{
			name: "a lost quote",
			text: "[" + a + "," + strings.Replace(b, `ListUsers"`, "ListUsers", 1) + "," + b + "]",
			want: "a|f:1, record 2: invalid JSON at byte|b",
		},
		{
			name: "an extra brace",
			text: "[" + strings.Replace(a, `"a",`, `"a",},`, 1) + "," + b + "]",
			want: "f:1: invalid JSON|b",
		},
		{name: "a cut list", text: `{"Records":[` + a + "," + b[:50], want: "a|f:1, record 2: the JSON is cut off"},
		{name: "a list cut cleanly", text: `{"Records":[` + a + ",", want: "a|f:1, record 2: the JSON is cut off"},
		{
			name: "a cut list, then more",
			text: `{"Records":[` + a + "," + b[:50] + "\n" + `{"Records":[` + b + "]}",
			want: "a|f:1, record 2: the record is cut off|b",
		},
		{name: "a cut gzip", text: packed[:len(packed)-4], want: "a|b|f:1, record 3: the file is cut off"},
		{name: "a cut zip", text: zipped("a", a)[:60], want: "f: the zip is damaged"},
		{name: "a bad member", text: tarred("x", "{", "y", b), want: "f!x:1: the JSON is cut off|b"},
		{
			name: "other JSON",
			text: `[1,null,{"x":1},` + b + "]",
			want: "f:1: not an audit|f:1, record 2: not an audit|f:1, record 3: not an audit|b",
		},
		{
			name: "no time",
			text: `{"eventSource":"a","eventName":"b"}` + b,
			want: "f:1: the record has no eventTime|b",
		},
		{name: "prose", text: "Dear all,\nhere are\nthe logs", want: "f:1: not JSON, nor any other"},
		{name: "binary", text: "\x7fELF\x00\x00\x01", want: "f: binary data"},
		{name: "brackets", text: strings.Repeat("[", 1e6) + "\n" + b, want: "f:1: lists and envelopes nest|b"},
		{
			name: "braces",
			text: "[" + strings.Repeat(`{"a":`, 300) + "1" + strings.Repeat("}", 300) + "," + b + "]",
			want: "f:1: the JSON nests more than 256|b",
		},
		{
			name: "a huge string",
			text: `[{"x":"` + strings.Repeat("x", maxRecordBytes+1) + `"},` + b + "]",
			want: "f:1: the record is larger than 16 MiB|b",
		},
		{name: "deep packing", text: nested, want: "f: archives and compression nest"},
		{
			name: "a bad CSV row",
			text: "_raw\n\"a\"b\n" + `"` + strings.ReplaceAll(b, `"`, `""`) + `"`,
			want: "f:2, record 1: invalid CSV|b",
		},
		{
			name: "the console's CSV",
			text: "User name,AWS access key,Event time,Event source,Event name\r\nann,,,,",
			want: "f: the console's CSV export",
		},
		{name: "Athena", text: `"eventversion","useridentity"` + "\n" + `"1.08","{type=Root}"`, want: "f: Athena"},
		{name: "Parquet", text: "PAR1\x15\x00", want: "f: Parquet"},
		{name: "OCSF", text: `{"class_uid":6003,"message":"x"}`, want: "f:1: OCSF"},
		{name: "ECS without original", text: `{"aws":{"cloudtrail":{}},"event":{}}`, want: "f:1: this ECS document"},
		{
			name: "what is no event",
			text: zipped(
				"d", `{"digestStartTime":"x","logFiles":[]}`,
				"i", `{"Records":[{"insightDetails":{}}]}`,
				"c", `{"logEvents":[{"message":"hi"}],"messageType":"CONTROL_MESSAGE"}`,
				"__MACOSX/._a", "\x00\x05",
				"README", b,
				"e", ""),
			want: "skip digest file|skip Insights record|skip control message|" +
				"skip system or documentation file|b|skip empty file",
		},
	}
	for _, test := range tests {
		got := read(strings.NewReader(test.text))
		want := strings.Split(test.want, "|")
		if !slices.EqualFunc(got.lines, want, strings.HasPrefix) {
			t.Errorf("%s:\n got %.200q\nwant %q", test.name, got.lines, want)
		}
		if strings.Contains(got.texts, "hunter2") {
			t.Errorf("%s: a secret is not masked in %.300s", test.name, got.texts)
		}
	}
}

func TestOneDamagedRecordNeverCostsAnother(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	insertions := []string{"", `"`, "}", "]", "{", "[", `\`, "\x00"}
	layouts := []struct{ start, separator, end string }{
		{start: `{"Records":[`, separator: ",", end: "]}"},
		{start: "[\n", separator: ",\n", end: "\n]"},
		{separator: "\n"},
	}
	for round := range 3000 {
		count := 3 + random.IntN(5)
		if round%100 == 99 { // Now and then the list spans several reads.
			count += 1500
		}
		records := make([]string, count)
		for i := range records {
			records[i] = record(fmt.Sprint(i))
		}

		// One record, not the first, has a few bytes replaced.
		bad := 1 + random.IntN(count-1)
		from := 1 + random.IntN(len(records[0])-1)
		insertion := insertions[random.IntN(len(insertions))]
		to := min(from+random.IntN(40), len(records[bad]))
		damaged := records[bad][:from] + insertion + records[bad][to:]
		records[bad] = damaged

		layout := layouts[round%len(layouts)]
		text := layout.start + strings.Join(records, layout.separator) + layout.end
		got := read(strings.NewReader(text)).lines
		for i := range records {
			if i != bad && !slices.Contains(got, fmt.Sprint(i)) {
				t.Fatalf("record %d is lost to %s in layout %q: %.300q", i, damaged, layout, got)
			}
		}
		if len(got) < count {
			t.Fatalf("%s went unreported in layout %q", damaged, layout)
		}
	}
}
