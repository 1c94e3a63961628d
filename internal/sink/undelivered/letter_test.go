package undelivered

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/tracewarden/tracewarden/internal/printable"
	"github.com/tracewarden/tracewarden/internal/sink"
)

const (
	alertBody = `{"@timestamp":"2026-03-01T00:10:00Z","event":{"id":"a"},"rule":{"id":"r"},` +
		`"tracewarden":{"revision":9}}`

	inputLetter      = `{"version":1,"cause":"cut off","topic":"logs","partition":0,"offset":0,"text":"{"}` + "\n"
	unnamedLetter    = `{"version":1,"cause":"refused"}` + "\n"
	withdrawalLetter = `{"version":1,"cause":"refused",` +
		`"alert":{"id":"w","time":"2026-02-26T00:00:00Z","revision":4,"withdrawn":true}}` + "\n"
)

func hourly(string) (time.Duration, error) { return time.Hour, nil }

// letterOf returns an alert's dead letter, as release 0.1.0 wrote it.
func letterOf(body string) string {
	text, _ := json.Marshal(body)
	return `{"version":1,"cause":"refused","text":` + string(text) + "}\n"
}

func TestALettersAlertGetsTheTimeOfItsFirstWindow(t *testing.T) {
	for window, start := range map[time.Duration]string{
		time.Hour:     "2026-03-01T00:00:00Z",
		7 * time.Hour: "2026-02-28T22:00:00Z",
		0:             "2026-03-01T00:10:00Z",
	} {
		s := &fakeSink{}
		windows := func(rule string) (time.Duration, error) {
			want(t, "rule", rule, "r")
			return window, nil
		}
		_, err := Send(t.Context(), "stdin", strings.NewReader(letterOf(alertBody)), s, windows)
		want(t, "error", err, nil)
		got := s.stored["a"]
		want(t, "time", got.Time.Format(time.RFC3339), start)
		want(t, "version", got.Version, 9)
		want(t, "body", string(got.Body), alertBody)
	}
}

func TestALetterThatNamesItsAlertNeedsNoRules(t *testing.T) {
	const name = `"alert":{"id":"a","time":"2026-02-26T00:00:00Z","revision":9},"text"`
	letters := strings.Replace(letterOf(alertBody), `"text"`, name, 1) + withdrawalLetter
	s := &fakeSink{}
	_, err := Send(t.Context(), "stdin", strings.NewReader(letters), s, nil)
	want(t, "error", err, nil)
	at := time.Date(2026, 2, 26, 0, 0, 0, 0, time.UTC)
	docs := map[string]sink.Document{
		"a": {ID: "a", Time: at, Version: 9, Body: []byte(alertBody)},
		"w": {ID: "w", Time: at, Version: 4, Withdrawn: true},
	}
	if diff := cmp.Diff(docs, s.stored); diff != "" {
		t.Error(diff)
	}
}

func TestEachLetterIsSentSkippedOrReportedAndStaysInTheFile(t *testing.T) {
	clipped := letterOf(printable.Clip(alertBody, 40))
	letters := inputLetter + clipped + letterOf(alertBody) + unnamedLetter + letterOf("{}") + clipped + inputLetter
	path := tempFile(t, line("kept")+letters)
	result, err := Resend(t.Context(), path, &fakeSink{}, hourly)
	want(t, "sent", result.Sent, 2)
	want(t, "skipped", result.Skipped, 2)
	report := fmt.Sprintf("%s: line 2, 6: %s. Also line 4: %s. Also line 5: %s",
		path, errClipped, errUnnamed, errDamaged)
	want(t, "error", fmt.Sprint(err), report)
	wantFile(t, path, letters)
}

func TestLettersMayBeInUTF16(t *testing.T) {
	text, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(letterOf(alertBody))
	want(t, "error", err, nil)
	result, err := Resend(t.Context(), tempFile(t, text), &fakeSink{}, hourly)
	want(t, "result", fmt.Sprint(result.Sent, err), "1 <nil>")
}

func TestNothingIsSentAfterAnUnknownLetterOrBrokenRules(t *testing.T) {
	broken := func(string) (time.Duration, error) { return 0, errors.New("the rules do not compile") }
	for letter, text := range map[string]string{
		`{"version":2,"cause":{}}`: "stdin: line 2: version 2 of dead letters is unknown",
		letterOf(alertBody):        "stdin: line 2: the rules do not compile",
	} {
		s := &fakeSink{}
		_, err := Send(t.Context(), "stdin", strings.NewReader(withdrawalLetter+letter), s, broken)
		want(t, text, strings.HasPrefix(fmt.Sprint(err), text), true)
		want(t, "stored", len(s.stored), 0)
	}
}

func FuzzEveryLineIsAccountedFor(f *testing.F) {
	for _, seed := range []string{line("a"), letterOf(alertBody), inputLetter, unnamedLetter, withdrawalLetter} {
		f.Add(strings.TrimSpace(seed)[1:])
	}
	f.Fuzz(func(t *testing.T, rest string) {
		file, err := parse(strings.NewReader("{"+strings.ReplaceAll(rest, "\n", " ")), hourly)
		if err != nil {
			return
		}
		want(t, "outcomes", len(file.docs)+file.skipped+len(file.damaged), 1)
		for _, doc := range file.docs {
			want(t, "has an id", doc.ID != "", true)
			want(t, "has a body unless withdrawn", json.Valid(doc.Body), !doc.Withdrawn)
		}
	})
}
