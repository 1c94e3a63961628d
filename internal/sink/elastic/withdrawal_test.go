package elastic

import (
	"io"
	"net/http"
	"strings"
	"testing"
)

func TestAnAlertWaitsForALedgerThatIsStarting(t *testing.T) {
	f := newFake(t)
	answers := []string{
		`{"docs":[{"_id":"a0","error":{"type":"no_shard_available_action_exception"}},{"_id":"a1"}]}`,
		`{"docs":[{"_id":"a0","found":true,"_version":1},{"_id":"a1","found":false}]}`,
	}
	f.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		if isLookUp(r) {
			_, _ = io.WriteString(w, answers[0])
			answers = answers[1:]
		}
		return isLookUp(r)
	}
	mustWrite(t, f.writer(t), documents(2)...)
	want(t, "attempts for the withdrawn alert", len(f.attempts["a0"]), 0)
	want(t, "attempts for the other", len(f.attempts["a1"]), 1)
}

func TestARoleWithoutTheLedgerIsWarnedOnceAndStoresAlerts(t *testing.T) {
	for status, answer := range map[int]string{
		http.StatusOK:        `{"docs":[{"_id":"a0","error":{"type":"security_exception"}}]}`,
		http.StatusForbidden: `{"error":{"type":"security_exception"}}`,
	} {
		f := newFake(t)
		f.intercept = func(w http.ResponseWriter, r *http.Request) bool {
			if isLookUp(r) {
				w.WriteHeader(status)
				_, _ = io.WriteString(w, answer)
			}
			return isLookUp(r)
		}
		var logs strings.Builder
		w := newWriter(t, Config{URL: f.URL}, &logs)
		mustWrite(t, w, documents(1)...)
		mustWrite(t, w, documents(1)...)
		want(t, "stored", len(f.stored), 1)
		want(t, "warnings", strings.Count(logs.String(), "cannot read the index "+ledgerIndex), 1)
	}
}
