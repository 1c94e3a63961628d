//go:build integration

package elastic

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/internal/testserver"
)

func revision(id string, version int64) sink.Document {
	d := documents(1)[0]
	d.ID = id
	d.Version = version
	return d
}

func withdrawal(id string, version int64) sink.Document {
	return sink.Document{ID: id, Time: documents(1)[0].Time, Version: version, Withdrawn: true}
}

// forgetDeletions does what a day's wait or a restart does to the versions of deleted documents.
func forgetDeletions(t *testing.T, s testserver.Server) {
	indexSetting("gc_deletes", `"-1"`).do(t, s)
}

func TestRealWithdrawalsHoldInAnyOrder(t *testing.T) {
	const alerts = 200
	const rounds = 6
	seed := rand.Uint64()
	t.Log("seed", seed)
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		random := rand.New(rand.NewPCG(seed, 0))
		w := realWriter(t, s)
		s.Do(t, http.MethodPut, march, "", nil)
		forgetDeletions(t, s)
		raised := map[string]int64{}
		withdrawn := map[string]int64{}
		for range rounds {
			var docs []sink.Document
			for i := range alerts {
				id := fmt.Sprint("a", i)
				version := 1 + random.Int64N(8)
				if random.IntN(3) == 0 {
					docs = append(docs, withdrawal(id, version))
					withdrawn[id] = max(withdrawn[id], version)
				} else {
					docs = append(docs, revision(id, version))
					raised[id] = max(raised[id], version)
				}
			}
			mustWrite(t, w, docs...)
		}
		stored := s.Alerts(t)
		for i := range alerts {
			id := fmt.Sprint("a", i)
			if raised[id] > withdrawn[id] {
				want(t, "version of "+id, stored[id].Version, raised[id])
			} else {
				want(t, "version of the withdrawn "+id, stored[id].Version, 0)
			}
		}
	})
}

func TestRealWithdrawalHoldsBeforeItsIndexExistsAndAfterItIsDeleted(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		mustWrite(t, realWriter(t, s), withdrawal("a", 5), revision("a", 4))
		want(t, "alerts after one request with both", len(s.Alerts(t)), 0)
		s.Do(t, http.MethodDelete, march, "", nil)
		mustWrite(t, realWriter(t, s), revision("a", 4))
		want(t, "alerts after a replay", len(s.Alerts(t)), 0)
		mustWrite(t, realWriter(t, s), revision("a", 6))
		want(t, "version after a higher revision", s.Alerts(t)["a"].Version, 6)
	})
}

func TestRealWithdrawalOfAnEarlierReleaseDeletesAnyRevision(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		w := realWriter(t, s)
		mustWrite(t, w, withdrawal("b", 0))
		mustWrite(t, w, revision("a", 9), withdrawal("a", 0), withdrawal("b", 0))
		want(t, "alerts", len(s.Alerts(t)), 0)
	})
}

func TestRealLedgerThatCannotBeUsedIsWarnedOfAndStopsNothing(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		var logs strings.Builder
		w := newWriter(t, Config{URL: s.URL}, &logs)
		mustWrite(t, w, withdrawal("other", 1), revision("a", 4))
		want(t, "log", strings.Contains(logs.String(), "warn"), false)
		s.Do(t, http.MethodPost, "/"+ledgerIndex+"/_close", "", nil)
		mustWrite(t, w, withdrawal("a", 5), revision("b", 1))
		mustWrite(t, w, withdrawal("c", 5), revision("a", 4))
		want(t, "alerts", len(s.Alerts(t)), 1)
		want(t, "warnings of reading", strings.Count(logs.String(), "cannot read the index"), 1)
		want(t, "warnings of writing", strings.Count(logs.String(), "cannot write to the index"), 1)
	})
}

func TestRealWithdrawalFromABlockedIndexIsNotTakenForDone(t *testing.T) {
	testserver.EachSearch(t, func(t *testing.T, s testserver.Server) {
		w := realWriter(t, s)
		mustWrite(t, w, revision("a", 4))
		indexSetting("blocks.write", "true").do(t, s)
		wantFailures(t, w.Write(t.Context(), []sink.Document{withdrawal("a", 5)}), false, "lift the block", "a")
		indexSetting("blocks.write", "null").do(t, s)
		mustWrite(t, w, withdrawal("a", 5))
		want(t, "alerts", len(s.Alerts(t)), 0)
	})
}
