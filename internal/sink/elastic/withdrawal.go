package elastic

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/elastic/go-elasticsearch/v8/esapi"
	"github.com/rs/zerolog"

	"github.com/tracewarden/tracewarden/internal/sink"
)

// A withdrawal is held in two ways. The alert is deleted with the withdrawal's version, and the cluster then refuses
// older revisions, also those that are already on their way. But it forgets that version after index.gc_deletes, and
// when the shard restarts or moves. So the version is also kept in the ledger, which is read before each write.

// ledgerIndex matches neither the alerts' pattern nor logs-*, so readers of alerts do not see it.
const ledgerIndex = "tracewarden-withdrawn"

// A ledgerEntry is the document of a withdrawal. Its fields are mapped by the alerts' template.
type ledgerEntry struct {
	Timestamp time.Time `json:"@timestamp"`
	Event     struct {
		ID string `json:"id"`
	} `json:"event"`
	Tracewarden struct {
		Revision int64 `json:"revision"`
	} `json:"tracewarden"`
}

// withdrawalActions returns the actions that withdraw an alert.
func withdrawalActions(d sink.Document, now time.Time) ([]action, error) {
	alert := target{Index: indexOf(d), ID: d.ID}
	if d.Version == 0 { // An earlier release queued it, and did not say which revisions it withdraws.
		return []action{{operation: deleteAlert, target: alert}}, nil
	}
	alert.Version = &d.Version
	alert.VersionType = "external_gte" // A revision of the same version is withdrawn, whichever comes first.

	entry := ledgerEntry{Timestamp: now.UTC().Truncate(time.Millisecond)}
	entry.Event.ID = d.ID
	entry.Tracewarden.Revision = d.Version
	source, err := json.Marshal(entry)
	if err != nil {
		return nil, err
	}
	inLedger := target{Index: ledgerIndex, ID: d.ID, Version: &d.Version, VersionType: "external"}
	return []action{
		{operation: recordWithdrawal, target: inLedger, source: source},
		{operation: deleteAlert, target: alert},
	}, nil
}

// withdrawals are the versions of the latest withdrawals, by the alert's id.
type withdrawals map[string]int64

// cover reports whether d is a revision that has been withdrawn.
func (w withdrawals) cover(d sink.Document) bool {
	version, found := w[d.ID]
	return found && !d.Withdrawn && d.Version <= version
}

// A ledger is the index of withdrawals. One that may not be used, as with a role
// that covers only the alerts, gets a warning and does not keep alerts from being stored.
type ledger struct {
	client *client
	log    zerolog.Logger

	unreadable sync.Once
	unwritable sync.Once
}

// lookUp returns the withdrawals of these alerts. After an error, they must not be written yet.
func (l *ledger) lookUp(ctx context.Context, ids []string) (withdrawals, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	found, err := l.read(ctx, ids)
	if err == nil {
		return found, nil
	}
	_, unanswered := errors.AsType[*networkError](err)
	if unanswered || transient(err) || unauthenticated(err) {
		return nil, fmt.Errorf("read %s: %w", ledgerIndex, err)
	}
	l.unreadable.Do(func() { l.warn("read", err) })
	return nil, nil
}

// read gets the entries by id, which unlike a search sees those that were written a moment ago.
func (l *ledger) read(ctx context.Context, ids []string) (withdrawals, error) {
	body, err := json.Marshal(map[string][]string{"ids": ids})
	if err != nil {
		return nil, err
	}
	request := esapi.MgetRequest{Index: ledgerIndex, Body: bytes.NewReader(body)}
	data, err := l.client.do(ctx, request)
	if mentions(err, indexNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var answer struct {
		Docs []struct {
			ID      string `json:"_id"`
			Found   bool   `json:"found"`
			Version int64  `json:"_version"`
			Error   cause  `json:"error"`
		} `json:"docs"`
	}
	if json.Unmarshal(data, &answer) != nil || len(answer.Docs) != len(ids) {
		return nil, errors.New("the answer does not match the request")
	}
	found := withdrawals{}
	for _, entry := range answer.Docs {
		if entry.Error.Type != "" && entry.Error.Type != indexNotFound {
			return nil, l.client.refusal(statusOfLookUp(entry.Error), entry.Error)
		}
		if entry.Found {
			found[entry.ID] = entry.Version
		}
	}
	return found, nil
}

// statusOfLookUp gives a failed item of a multi-get the status that its answer lacks.
func statusOfLookUp(said cause) int {
	switch said.Type {
	case notAuthorized, "cluster_block_exception":
		return http.StatusForbidden
	case indexClosed:
		return http.StatusBadRequest
	}
	return http.StatusServiceUnavailable // The shard is starting or moving.
}

func (l *ledger) warnUnwritable(err error) {
	l.unwritable.Do(func() { l.warn("write to", err) })
}

func (l *ledger) warn(verb string, err error) {
	const text = "elasticsearch: cannot %s the index %s, so a late replay could bring back an alert that was withdrawn"
	l.log.Warn().Err(err).Msgf(text, verb, ledgerIndex)
}
