package input

import (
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
