package input

import (
	"archive/zip"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tracewarden/tracewarden/internal/source"
)

func TestFoldersWithBadLinks(t *testing.T) {
	root := t.TempDir()
	if err := os.WriteFile(filepath.Join(root, "good"), []byte(record("a")), 0o600); err != nil {
		t.Fatal(err)
	}
	for link, target := range map[string]string{"loop": root, "stale": "nowhere"} {
		if err := os.Symlink(target, filepath.Join(root, link)); err != nil {
			t.Fatal(err)
		}
	}
	files, err := source.List(root)
	if err != nil {
		t.Fatal(err)
	}
	got := &transcript{}
	ReadAll(t.Context(), files, []Handler{got}, new(atomic.Int64))
	want := []string{"a", root + "/loop: the link loops", root + "/stale: no such file"}
	if !slices.EqualFunc(got.lines, want, strings.HasPrefix) {
		t.Errorf("got %q, want %q", got.lines, want)
	}
}

func TestLargePackedFilesAreReadWhole(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	// Stored without compression, the white space makes both files large.
	text := record("a") + strings.Repeat(" ", zipInMemoryBytes) + record("b")
	largeGzip := through(text, func(w io.Writer) io.WriteCloser {
		z, _ := gzip.NewWriterLevel(w, gzip.NoCompression)
		return z
	})
	var largeZip strings.Builder
	archive := zip.NewWriter(&largeZip)
	member, _ := archive.CreateHeader(&zip.FileHeader{Name: "log", Method: zip.Store})
	_, _ = io.WriteString(member, text)
	_ = archive.Close()

	// The gzip is decompressed ahead. The zip, being a stream, is copied to a temporary file.
	gzipFile := source.Stream("gzip", strings.NewReader(largeGzip))
	gzipFile.Size = int64(len(largeGzip))
	zipFile := source.Stream("zip", strings.NewReader(largeZip.String()))
	got := &transcript{}
	ReadAll(t.Context(), []source.File{gzipFile, zipFile}, []Handler{got}, new(atomic.Int64))

	if want := []string{"a", "b", "a", "b"}; !slices.Equal(got.lines, want) {
		t.Errorf("got %q, want %q", got.lines, want)
	}
	if left, err := os.ReadDir(temp); err != nil || len(left) > 0 {
		t.Errorf("temporary files are left: %v, %v", left, err)
	}
}
