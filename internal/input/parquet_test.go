package input

import (
	"bytes"
	"context"
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/parquet-go/parquet-go"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/synth/export"
	"github.com/tracewarden/tracewarden/normalize"
)

func lakeRowsOf(version export.Version, ids ...string) (rows []export.Row) {
	for _, id := range ids {
		rows = append(rows, version.Rows([]byte(record(id)))...)
	}
	return rows
}

func lakeFile(ids ...string) string {
	return string(export.Parquet(lakeRowsOf(export.Version2, ids...)))
}

func TestParquetIsReadWhereverItLies(t *testing.T) {
	file := lakeFile("a", "b")
	for name, text := range map[string]string{
		"alone":          file,
		"in gzip":        gz(file),
		"in a zip":       zipped("x.gz.parquet", file),
		"in a tar":       gz(tarred("x.gz.parquet", lakeFile("a"), "y.gz.parquet", lakeFile("b"))),
		"in an envelope": `{"data":` + b64(file) + `}`,
		"of version 1":   string(export.Parquet(lakeRowsOf(export.Version1, "a", "b"))),
	} {
		want := []string{"a", "b"}
		if got := read(strings.NewReader(text)); !slices.Equal(got.lines, want) {
			t.Errorf("%s: got %q", name, got.lines)
		}
		var got transcript
		NewMessageReader().Read(t.Context(), []Message{{Value: []byte(text)}}, &got)
		if !slices.Equal(got.lines, want) {
			t.Errorf("%s, as a message: got %q", name, got.lines)
		}
	}
}

func TestAStreamOfParquetTooLargeForMemoryIsRead(t *testing.T) {
	rows := lakeRowsOf(export.Version2, "a", "b", "c")
	noise := rand.NewChaCha8([32]byte{})
	for i := range rows {
		filler := make([]byte, 3<<20)
		_, _ = noise.Read(filler)
		rows[i].Unmapped["filler"] = string(filler)
	}
	file := export.Parquet(rows, parquet.Compression(&parquet.Uncompressed))
	if got := read(bytes.NewReader(file)); len(file) < 8<<20 || !slices.Equal(got.lines, []string{"a", "b", "c"}) {
		t.Errorf("%d bytes gave %.200q", len(file), got.lines)
	}
}

func TestWhatIsNoTrailInParquetIsNamedOnce(t *testing.T) {
	from := func(product export.Product) []export.Row {
		rows := lakeRowsOf(export.Version2, "x", "y", "z")
		for i := range rows {
			rows[i].Metadata.Product = product
		}
		return rows
	}
	type flow struct {
		Metadata export.Metadata `parquet:"metadata"`
		Class    int32           `parquet:"class_uid"`
	}
	vpc := flow{Class: 4001, Metadata: export.Metadata{Product: export.Product{Name: "Amazon VPC", Vendor: "AWS"}}}
	eks := from(export.Product{Name: "Amazon EKS", Vendor: "AWS"})
	bad := lakeRowsOf(export.Version1, "a", "x", "y", "b")
	bad[1].API.Operation = ""
	bad[2].Metadata.Version = "2.0.0"
	whole := lakeFile("a")
	damaged := export.Parquet(lakeRowsOf(export.Version1, "x", "y", "c"), parquet.MaxRowsPerRowGroup(2))
	clear(damaged[4:40])

	for _, test := range []struct {
		file []byte
		want string
	}{
		{file: export.Parquet([]flow{vpc, vpc}), want: "skip Security Lake VPC flow log file"},
		{file: export.Parquet(append(eks, bad[0])), want: "skip Security Lake EKS file|a"},
		{file: export.Parquet(from(export.Product{Name: "Okta"})), want: "f:1: OCSF is supported only"},
		{file: export.Parquet([]export.Product{{}, {}}), want: "f: Parquet is supported only"},
		{file: export.Parquet([]export.Row{}), want: "skip empty file"},
		{file: []byte(whole[:len(whole)/2]), want: "f: Parquet file that is cut off"},
		{file: export.Parquet(bad), want: `a|f:2: the OCSF row lacks|f:3: OCSF version "2.0.0"|b`},
		{file: damaged, want: "f:1: Parquet: rows 1 to 2 cannot be read|c"},
	} {
		got := read(bytes.NewReader(test.file))
		if !slices.EqualFunc(got.lines, strings.Split(test.want, "|"), strings.HasPrefix) {
			t.Errorf("got %q, want %q", got.lines, test.want)
		}
		if strings.Contains(got.texts, "hunter2") {
			t.Errorf("a secret is not masked in %s", got.texts)
		}
	}
}

// A packingHandler holds events as they would be stored.
type packingHandler struct {
	transcript
	events []normalize.Event
}

func (k *packingHandler) Event(e *normalize.Event, _ Place) {
	var kept normalize.Event
	eventcodec.Pack(e).UnpackTrusted(&kept)
	k.events = append(k.events, kept)
}

func onlyEventOf(t *testing.T, path string) normalize.Event {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var k packingHandler
	NewReader(&k).Read(t.Context(), path, bytes.NewReader(content))
	if len(k.events) != 1 || len(k.lines) > 0 {
		t.Fatalf("%s gave %d events, and %q", path, len(k.events), k.lines)
	}
	return k.events[0]
}

// The folder has pairs of NAME.gz.parquet and NAME.cloudtrail.json, such as
// those of the repository aws-samples/amazon-security-lake-ocsf-validation.
func TestAWSsOwnFilesGiveTheEventsOfTheirRecords(t *testing.T) {
	folder := os.Getenv("TRACEWARDEN_TEST_LAKE_SAMPLES")
	if folder == "" {
		t.Skip("TRACEWARDEN_TEST_LAKE_SAMPLES names no folder of samples")
	}
	files, _ := filepath.Glob(filepath.Join(folder, "*.gz.parquet"))
	if len(files) == 0 {
		t.Fatalf("%s has no samples", folder)
	}
	decoded := func(text string) (value any) {
		_ = json.Unmarshal([]byte(text), &value) // No text is no value.
		return value
	}
	for _, file := range files {
		got := onlyEventOf(t, file)
		want := onlyEventOf(t, strings.TrimSuffix(file, ".gz.parquet")+".cloudtrail.json")
		diff := cmp.Diff(want, got, cmpopts.IgnoreFields(normalize.Event{}, "Raw", "Request", "Unavailable"))
		diff += cmp.Diff(decoded(want.Request), decoded(got.Request))
		if diff != "" {
			t.Errorf("%s:\n%s", file, diff)
		}
		if strings.Contains(got.Raw, "session token") {
			t.Errorf("%s: the token is not masked in %s", file, got.Raw)
		}
	}
}

// A quittingHandler ends the reading after some rows, since a few bytes can stand for very many.
type quittingHandler struct {
	transcript
	cancel context.CancelFunc
}

func (q *quittingHandler) Reject(r Rejection) {
	const enough = 100
	q.transcript.Reject(r)
	if len(q.lines) > enough {
		q.cancel()
	}
}

func FuzzParquet(f *testing.F) {
	for _, version := range []export.Version{export.Version1, export.Version2} {
		f.Add(export.Parquet(lakeRowsOf(version, "a", "b"), parquet.Compression(&parquet.Uncompressed))[4:])
	}
	f.Fuzz(func(t *testing.T, afterMagic []byte) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		got := quittingHandler{cancel: cancel}
		NewReader(&got).Read(ctx, "f", strings.NewReader("PAR1"+string(afterMagic)))
		if len(got.lines) == 0 {
			t.Error("the file is not accounted for")
		}
	})
}
