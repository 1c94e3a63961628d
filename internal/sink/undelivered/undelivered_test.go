package undelivered

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/internal/sink"
)

// A fakeSink stores what refuses does not pick.
type fakeSink struct {
	refuses func(sink.Document) bool

	mu     sync.Mutex
	stored map[string]sink.Document
}

func (s *fakeSink) Write(_ context.Context, docs []sink.Document) (failures []sink.Failure) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stored == nil {
		s.stored = map[string]sink.Document{}
	}
	for _, d := range docs {
		if s.refuses != nil && s.refuses(d) {
			failures = append(failures, sink.Failure{Document: d, Err: errors.New("refused"), Permanent: true})
		} else {
			s.stored[d.ID] = d
		}
	}
	return failures
}

func document(id string) sink.Document {
	at := time.Date(2026, 3, 4, 5, 6, 7, 0, time.UTC)
	return sink.Document{ID: id, Time: at, Version: 1, Body: []byte(`{"event":{"kind":"alert"}}`)}
}

// line is how a document is kept.
func line(id string) string {
	const rest = `"time":"2026-03-04T05:06:07Z","version":1,"body":{"event":{"kind":"alert"}}}`
	return `{"format":1,"id":"` + id + `",` + rest + "\n"
}

func want[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func tempFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "undelivered")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustKeep(t *testing.T, path string, docs ...sink.Document) {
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
	s := &fakeSink{}
	mustKeep(t, path)
	_, err := Resend(t.Context(), path, s, hourly)
	want(t, "no file for no documents", errors.Is(err, fs.ErrNotExist), true)

	mustKeep(t, path, document("a0"), document("a1"))
	mustKeep(t, path, document("a2"))
	wantFile(t, path, line("a0")+line("a1")+line("a2"))

	s.refuses = func(d sink.Document) bool { return d.ID == "a1" }
	result, err := Resend(t.Context(), path, s, hourly)
	want(t, "error", err, nil)
	want(t, "sent", result.Sent, 2)
	if len(result.Left) != 1 || result.Left[0].Document.ID != "a1" || !result.Left[0].Permanent {
		t.Errorf("left: %v", result.Left)
	}
	wantFile(t, path, line("a1"))

	s.refuses = nil
	result, err = Resend(t.Context(), path, s, hourly)
	want(t, "second resend", fmt.Sprint(result.Sent, result.Left, err), "1 [] <nil>")
	want(t, "stored", len(s.stored), 3)
	_, err = os.Stat(path)
	want(t, "removed", errors.Is(err, fs.ErrNotExist), true)
}

func TestOfTwoRevisionsOnlyTheRefusedOneStays(t *testing.T) {
	later := strings.Replace(line("a"), `"version":1`, `"version":2`, 1)
	path := tempFile(t, line("a")+later)
	s := &fakeSink{refuses: func(d sink.Document) bool { return d.Version == 2 }}
	_, err := Resend(t.Context(), path, s, hourly)
	want(t, "error", err, nil)
	wantFile(t, path, later)
}

func TestOneBadDocumentDoesNotStopKeep(t *testing.T) {
	path := tempFile(t, "")
	bad := document("a0")
	bad.Body = []byte("{")
	err := Keep(path, []sink.Document{bad, document("a1")})
	want(t, "reported", strings.Contains(fmt.Sprint(err), `document "a0"`), true)
	wantFile(t, path, line("a1"))
}

func TestDamagedLinesAreReportedAndKept(t *testing.T) {
	const incomplete = `{"format":1}` + "\n"
	const torn = `{"format":1,"id":"to`
	path := tempFile(t, line("b")+incomplete+torn)
	mustKeep(t, path, document("a0"))

	result, err := Resend(t.Context(), path, &fakeSink{}, hourly)
	want(t, "result", fmt.Sprint(result.Sent, result.Left), "2 []")
	damaged, ok := errors.AsType[*DamagedError](err)
	if !ok || !strings.HasPrefix(damaged.Error(), path+": line 1, 2: damaged") {
		t.Errorf("got %v, want damage on lines 1 and 2", err)
	}
	wantFile(t, path, incomplete+torn+"\n")
}

func TestAnUnknownFormatLeavesTheFileAlone(t *testing.T) {
	content := line("a0") + `{"format":2,"id":[]}` + "\n"
	path := tempFile(t, content)
	s := &fakeSink{}
	_, err := Resend(t.Context(), path, s, hourly)
	want(t, "reported", strings.Contains(fmt.Sprint(err), "line 2: format 2 is unknown"), true)
	want(t, "stored", len(s.stored), 0)
	wantFile(t, path, content)
}

func TestResendRefusesWhatIsNotAFile(t *testing.T) {
	_, err := Resend(t.Context(), t.TempDir(), &fakeSink{}, hourly)
	want(t, "reported", strings.Contains(fmt.Sprint(err), "not a regular file"), true)
}

func TestLinesKeptDuringAResendStay(t *testing.T) {
	path := tempFile(t, line("b"))
	s := &fakeSink{refuses: func(sink.Document) bool {
		mustKeep(t, path, document("a0"))
		return false
	}}
	result, err := Resend(t.Context(), path, s, hourly)
	want(t, "result", fmt.Sprint(result.Sent, result.Left, err), "1 [] <nil>")
	wantFile(t, path, line("a0"))
}

func TestConcurrentKeepsAndResendsLoseNothing(t *testing.T) {
	path := tempFile(t, "")
	s := &fakeSink{}
	var running sync.WaitGroup
	for i := range 20 {
		running.Go(func() {
			mustKeep(t, path, document(fmt.Sprint(i)))
			if _, err := Resend(t.Context(), path, s, hourly); err != nil && !errors.Is(err, fs.ErrNotExist) {
				t.Error(err)
			}
		})
	}
	running.Wait()
	want(t, "stored", len(s.stored), 20)
}

func TestAWithdrawalIsKeptAndResent(t *testing.T) {
	path := tempFile(t, "")
	withdrawal := sink.Document{ID: "a", Time: document("a").Time, Version: 7, Withdrawn: true}
	mustKeep(t, path, withdrawal)
	// Release 0.1.0 requires the member "body", and takes null.
	const kept = `{"format":1,"id":"a","time":"2026-03-04T05:06:07Z","version":7,"body":null,"withdrawn":true}`
	wantFile(t, path, kept+"\n")
	s := &fakeSink{}
	_, err := Resend(t.Context(), path, s, hourly)
	want(t, "error", err, nil)
	want(t, "document", fmt.Sprint(s.stored["a"]), fmt.Sprint(withdrawal))
}
