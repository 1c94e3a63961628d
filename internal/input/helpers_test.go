package input

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/tracewarden/tracewarden/normalize"
)

// A transcript lists event ids, skips and rejections in order.
type transcript struct {
	lines []string
	texts string // of all the rejections
}

func (t *transcript) Event(e *normalize.Event, _ Place) {
	t.lines = append(t.lines, strings.Clone(e.ID))
}

func (t *transcript) Skip(what string) {
	t.lines = append(t.lines, "skip "+what)
}

func (t *transcript) Reject(r Rejection) {
	t.lines = append(t.lines, fmt.Sprintf("%s: %s", r.Place, r.Cause))
	t.texts += r.Text
}

// read reads src as a file named "f".
func read(src io.Reader) *transcript {
	t := &transcript{}
	NewReader(t).Read(context.Background(), "f", src)
	return t
}

// record returns a CloudTrail record that has a secret, and a string that is hard to pass over.
func record(id string) string {
	return `{"eventID":"` + id + `","eventTime":"2026-03-02T09:00:00Z",` +
		`"eventSource":"iam.amazonaws.com","eventName":"ListUsers",` +
		`"userAgent":"zoë {\"}] \\","resources":[{"ARN":"x"}],"responseElements":{"sessionToken":"hunter2"}}`
}

func quote(s string) string {
	quoted, _ := json.Marshal(s)
	return string(quoted)
}

// through returns text as a compressing writer leaves it.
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

// b64 returns text as a JSON string of base64.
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
