package undelivered

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// kept is the line that stands for one of documents.
func kept(id string) string {
	return `{"format":1,"id":"` + id + `","time":"2026-03-04T05:06:07Z","version":1,"body":{"event":{"kind":"alert"}}}` + "\n"
}

func mustKeep(t *testing.T, path string, docs ...Document) {
	t.Helper()
	if err := Keep(path, docs); err != nil {
		t.Error(err)
	}
}

// wantFile also requires that the file is private and alone in its folder.
func wantFile(t *testing.T, path, content string) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	want(t, "content", string(data), content)
	info, _ := os.Stat(path)
	want(t, "mode", info.Mode(), 0o600)
	entries, _ := os.ReadDir(filepath.Dir(path))
	want(t, "files", len(entries), 1)
}

func TestKeepAppendsAndResendEmpties(t *testing.T) {
	path := filepath.Join(t.TempDir(), "undelivered")
	f := newFake(t)
	w := f.writer(t)
	mustKeep(t, path)
	_, _, err := w.Resend(t.Context(), path)
	want(t, "no file for no documents", errors.Is(err, fs.ErrNotExist), true)

	docs := documents(3)
	mustKeep(t, path, docs[:2]...)
	mustKeep(t, path, docs[2])
	wantFile(t, path, kept("a0")+kept("a1")+kept("a2"))

	f.itemStatus = func(id string, _ int) int { return map[string]int{"a1": 400}[id] }
	sent, left, err := w.Resend(t.Context(), path)
	want(t, "error", err, nil)
	want(t, "sent", sent, 2)
	wantFailures(t, left, true, "400", "a1")
	wantFile(t, path, kept("a1"))

	f.itemStatus = nil
	sent, left, err = w.Resend(t.Context(), path)
	want(t, "second resend", fmt.Sprint(sent, left, err), "1 [] <nil>")
	want(t, "stored", len(f.stored), 3)
	_, err = os.Stat(path)
	want(t, "removed", errors.Is(err, fs.ErrNotExist), true)
}

func TestOneBadDocumentDoesNotStopKeep(t *testing.T) {
	path, docs := tempFile(t, ""), documents(2)
	docs[0].Body = []byte("{")
	want(t, "reported", strings.Contains(fmt.Sprint(Keep(path, docs)), `document "a0"`), true)
	wantFile(t, path, kept("a1"))
}

func TestDamagedLinesAreReportedAndKept(t *testing.T) {
	const incomplete, torn = `{"format":1}` + "\n", `{"format":1,"id":"to`
	path := tempFile(t, kept("b")+incomplete+torn)
	mustKeep(t, path, documents(1)...)

	sent, left, err := newFake(t).writer(t).Resend(t.Context(), path)
	want(t, "result", fmt.Sprint(sent, left), "2 []")
	damaged, ok := errors.AsType[*DamagedError](err)
	if !ok || !strings.HasPrefix(damaged.Error(), path+": line 1, 2: damaged") {
		t.Errorf("got %v, want damage on lines 1 and 2", err)
	}
	wantFile(t, path, incomplete+torn+"\n")
}

func TestAnUnknownFormatLeavesTheFileAlone(t *testing.T) {
	content := kept("a0") + `{"format":2,"id":[]}` + "\n"
	path, f := tempFile(t, content), newFake(t)
	_, _, err := f.writer(t).Resend(t.Context(), path)
	want(t, "reported", strings.Contains(fmt.Sprint(err), "line 2: format 2 is unknown"), true)
	want(t, "requests", len(f.requests), 0)
	wantFile(t, path, content)
}

func TestResendRefusesWhatIsNotAFile(t *testing.T) {
	_, _, err := newFake(t).writer(t).Resend(t.Context(), t.TempDir())
	want(t, "reported", strings.Contains(fmt.Sprint(err), "not a regular file"), true)
}

func TestLinesKeptDuringAResendStay(t *testing.T) {
	path, f := tempFile(t, kept("b")), newFake(t)
	f.intercept = func(_ http.ResponseWriter, r *http.Request) bool {
		if isBulk(r) {
			mustKeep(t, path, documents(1)...)
		}
		return false
	}
	sent, left, err := f.writer(t).Resend(t.Context(), path)
	want(t, "result", fmt.Sprint(sent, left, err), "1 [] <nil>")
	wantFile(t, path, kept("a0"))
}

func TestConcurrentKeepsAndResendsLoseNothing(t *testing.T) {
	path, f := tempFile(t, ""), newFake(t)
	w := f.writer(t)
	resend := func() {
		if _, _, err := w.Resend(t.Context(), path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			t.Error(err)
		}
	}
	var group sync.WaitGroup
	for _, doc := range documents(20) {
		group.Go(func() {
			mustKeep(t, path, doc)
			resend()
		})
	}
	group.Wait()
	want(t, "stored", len(f.stored), 20)
}
