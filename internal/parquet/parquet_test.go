package parquet

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	library "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"

	"github.com/tracewarden/tracewarden/internal/synth/export"
)

// A sample has a column of each type, encoding and way of nesting.
type sample struct {
	Number   int64             `parquet:"number,delta"`
	Small    int32             `parquet:"small,delta"`
	Plain    string            `parquet:"plain,plain"`
	Known    string            `parquet:"known,dict,optional"`
	Prefixed string            `parquet:"prefixed,delta"`
	Sized    string            `parquet:"sized"`
	Flag     *bool             `parquet:"flag,optional"`
	Ratio    float64           `parquet:"ratio"`
	When     time.Time         `parquet:"when,timestamp(microsecond)"`
	Inner    *inner            `parquet:"inner,optional"`
	Items    []inner           `parquet:"items,list"`
	Bare     []int32           `parquet:"bare"`
	Map      map[string]string `parquet:"map"`
}

type inner struct {
	Name  *string  `parquet:"name,optional"`
	Words []string `parquet:"words,list"`
}

func samples(seed uint64, n int) []sample {
	random := rand.New(rand.NewPCG(seed, 1))
	word := func() string {
		return []string{"", "a", "zoë \"\\\n\x00", "arn:aws:iam::1:user/ann", "arn:aws:iam::1:user/bo"}[random.IntN(5)]
	}
	newInner := func() inner {
		var made inner
		if random.IntN(2) == 0 {
			made.Name = new(word())
		}
		for range random.IntN(3) {
			made.Words = append(made.Words, word())
		}
		return made
	}
	rows := make([]sample, n)
	for i := range rows {
		row := &rows[i]
		row.Number = int64(random.Uint64())
		row.Small = int32(i)
		row.Plain = word()
		row.Known = word()
		row.Prefixed = word()
		row.Sized = word()
		row.Ratio = random.Float64()
		row.When = time.UnixMicro(random.Int64N(2e15)).UTC()
		if random.IntN(3) > 0 {
			row.Flag = new(random.IntN(2) == 0)
			row.Inner = new(newInner())
		}
		row.Map = map[string]string{}
		for range random.IntN(4) {
			row.Items = append(row.Items, newInner())
			row.Bare = append(row.Bare, random.Int32())
			row.Map[word()] = word()
		}
	}
	return rows
}

func readAll(data []byte) ([]Row, error) {
	f, err := Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	return slices.Collect(f.Rows()), nil
}

func mustRead(t *testing.T, data []byte) []Row {
	t.Helper()
	rows, err := readAll(data)
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func codecs() []compress.Codec {
	return []compress.Codec{&library.Uncompressed, &library.Gzip, &library.Snappy, &library.Zstd, &library.Lz4Raw}
}

func TestRowsAreReadAsTheyWereWritten(t *testing.T) {
	for seed, codec := range codecs() {
		for _, version := range []int{1, 2} {
			want := samples(uint64(seed), 700)
			data := export.Parquet(want, library.Compression(codec), library.DataPageVersion(version),
				library.PageBufferSize(500), library.MaxRowsPerRowGroup(300))
			got := make([]sample, len(want))
			for i, row := range mustRead(t, data) {
				if err := json.Unmarshal([]byte(row.JSON), &got[i]); err != nil || row.Number != int64(i+1) {
					t.Fatalf("seed %d, %s, pages of version %d: %+v: %v", seed, codec, version, row, err)
				}
			}
			if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
				t.Errorf("seed %d, %s, pages of version %d:\n%.2000s", seed, codec, version, diff)
			}
		}
	}
}

func TestSparksTimestamps(t *testing.T) {
	type row struct {
		When deprecated.Int96 `parquet:"when"`
	}
	const hour = uint64(time.Hour)
	when := deprecated.Int96{uint32(hour % (1 << 32)), uint32(hour >> 32), 2440589}
	rows := mustRead(t, export.Parquet([]row{{When: when}}))
	if want := `{"when":"1970-01-02T01:00:00Z"}`; rows[0].JSON != want {
		t.Errorf("got %+v, want %s", rows, want)
	}
}

type line struct {
	Text string `parquet:"text,plain"`
}

func TestALargeRowCostsNoOther(t *testing.T) {
	lines := []line{{Text: "a"}, {Text: strings.Repeat("\x00", maxRowBytes/len(`\u0000`))}, {Text: "c"}}
	want := []Row{{Number: 1, JSON: `{"text":"a"}`}, {Number: 2, Err: errLargeRow}, {Number: 3, JSON: `{"text":"c"}`}}
	if got := mustRead(t, export.Parquet(lines)); !slices.Equal(got, want) {
		t.Errorf("got %.200v", got)
	}
}

func TestAnUnsupportedCompressionIsNamed(t *testing.T) {
	rows := mustRead(t, export.Parquet([]line{{Text: "a"}}, library.Compression(&library.Brotli)))
	if len(rows) != 1 || !strings.Contains(fmt.Sprint(rows[0].Err), "BROTLI is not supported") {
		t.Errorf("got %+v", rows)
	}
}

func TestDamageCostsOnlyItsRowGroup(t *testing.T) {
	const groupRows = 50
	whole := export.Parquet(samples(1, 3*groupRows), library.MaxRowsPerRowGroup(groupRows), library.PageBufferSize(200))
	want := mustRead(t, whole)
	f, _ := Open(bytes.NewReader(whole), int64(len(whole)))
	start := f.groups[1].Chunks[0].Pages.DataOffset
	end := f.groups[2].Chunks[0].Pages.DataOffset

	noticed := 0
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 2))
		data := slices.Clone(whole)
		data[start+random.Int64N(end-start)] ^= byte(1 + random.IntN(255))
		got := mustRead(t, data)
		middle := got[groupRows : len(got)-groupRows]
		after := got[len(got)-groupRows:]
		if !slices.Equal(got[:groupRows], want[:groupRows]) || !slices.Equal(after, want[2*groupRows:]) {
			t.Fatalf("seed %d: another row group has changed", seed)
		}
		last := middle[len(middle)-1]
		if last.Err == nil {
			if !slices.Equal(got, want) {
				t.Errorf("seed %d: rows have changed without an error", seed)
			}
			continue
		}
		noticed++
		lost := fmt.Sprintf("rows %d to 100 cannot be read", groupRows+len(middle))
		if !strings.Contains(last.Err.Error(), lost) {
			t.Errorf("seed %d: got %v, want %s", seed, last.Err, lost)
		}
	}
	if noticed < 100 {
		t.Errorf("only %d changes were noticed", noticed)
	}
}

// withFooter returns a file that has nothing but a footer.
func withFooter(footer string) []byte {
	return append(binary.LittleEndian.AppendUint32([]byte(Magic+footer), uint32(len(footer))), Magic...)
}

func TestFootersThatWouldExhaustMemoryAreRefused(t *testing.T) {
	for name, footer := range map[string]string{
		"two billion fields":  "\x29\xfc\xff\xff\xff\xff\x07",
		"endless structures":  strings.Repeat("\xfc", 8<<20),
		"endless lists":       "\xf9" + strings.Repeat("\x19", 8<<20),
		"a huge name":         "\x29\x1c\x48\xff\xff\xff\xff\x07",
		"a map of a billion":  "\xfb\xff\xff\xff\xff\x03\x55",
		"no schema, no group": "\x29\x0c\x29\x0c\x00",
	} {
		var err error
		taken := allocatedBy(func() { _, err = readAll(withFooter(footer)) })
		if err == nil || taken > 32<<20 {
			t.Errorf("%s: took %d bytes, with the error %v", name, taken, err)
		}
	}
}

func TestCountsThatWouldExhaustMemoryAreRefused(t *testing.T) {
	const twoBillion = "\xfe\xff\xff\xff\x0f"
	if err := checkRuns([]byte(twoBillion+"\x01"), 1, 10); err == nil {
		t.Error("a run of two billion levels passed for ten")
	}
	if _, _, err := cutDeltas([]byte("\x80\x01\x04"+twoBillion+"\x00"), int32Bits, 1); err == nil {
		t.Error("billions of deltas passed for one")
	}
}

func allocatedBy(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// checkHostile reads any bytes. Each row must be JSON or an error, and a small file must take little memory.
func checkHostile(t *testing.T, data []byte) {
	t.Helper()
	const enoughRows = 100
	taken := allocatedBy(func() {
		f, err := Open(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return
		}
		seen := 0
		for row := range f.Rows() {
			if (row.Err == nil) != json.Valid([]byte(row.JSON)) {
				t.Fatalf("%+.200v", row)
			}
			seen++
			if seen == enoughRows {
				return
			}
		}
	})
	if taken > maxHeldBytes {
		t.Fatalf("%d bytes took %d of memory", len(data), taken)
	}
}

// withoutChecksums returns a small file whose pages can be changed unnoticed, so that damage reaches the decoders.
func withoutChecksums(t testing.TB, version int) []byte {
	data := export.Parquet(samples(1, 12), library.Compression(&library.Uncompressed), library.DataPageVersion(version))
	f, err := Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range f.root.columns {
		c.start(f, &f.groups[0].Chunks[i].Pages)
		for c.offset < c.end {
			start := c.offset
			header, err := c.readHeader()
			if err != nil {
				t.Fatal(err)
			}
			// The sum becomes a zero of the same length, which means that there is none.
			sum := binary.AppendVarint(nil, int64(header.CRC))
			zero := append(bytes.Repeat([]byte{0x80}, len(sum)-1), 0)
			copy(data[start:], bytes.Replace(data[start:c.offset], sum, zero, 1))
			c.offset += int64(header.CompressedPageSize)
		}
	}
	return data
}

func TestHugeNumbersAnywhereDoNoHarm(t *testing.T) {
	for _, version := range []int{1, 2} {
		whole := withoutChecksums(t, version)
		if rows := mustRead(t, whole); len(rows) != 12 {
			t.Fatalf("the sample is damaged already: %+v", rows)
		}
		for at := version; at < len(whole); at += 2 {
			data := slices.Clone(whole)
			copy(data[at:], "\xfe\xff\xff\xff\x07")
			checkHostile(t, data)
		}
	}
}

func FuzzRows(f *testing.F) {
	f.Add(withoutChecksums(f, 1))
	f.Add(withoutChecksums(f, 2))
	for _, codec := range codecs() {
		f.Add(export.Parquet([]line{{Text: "a"}, {Text: "b"}}, library.Compression(codec)))
	}
	f.Fuzz(checkHostile)
}
