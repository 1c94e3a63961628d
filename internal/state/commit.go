package state

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"

	"github.com/cespare/xxhash/v2"
	bolt "go.etcd.io/bbolt"
)

// Most entries live for seconds or are rewritten often. So a commit is one
// record in a journal, and only now and then is the journal folded into the entries.
const maxJournalBytes, maxJournalRecords = 4 << 20, 256

func sum(key, value []byte) uint64 { return xxhash.Sum64(value) * (xxhash.Sum64(key) | 1) }

// Commit writes all of the changes or none, and returns once they are on disk.
// It empties changes if it succeeds.
func (s *Store) Commit(changes Changes) error {
	if len(changes) == 0 {
		return nil
	}
	next := s.written
	fold := next.journalBytes >= maxJournalBytes || next.journalRecords >= maxJournalRecords
	// If the commit fails, the caller still has these, and gives them again.
	maps.Copy(s.unfolded, changes)
	err := s.db.Update(func(tx *bolt.Tx) (err error) {
		if fold {
			err = next.fold(tx, s.unfolded)
		} else {
			err = next.record(tx, changes.encode())
		}
		return errors.Join(err, tx.Bucket([]byte(metaBucket)).Put([]byte(checksumKey), binary.BigEndian.AppendUint64(nil, next.entrySum^next.journalSum)))
	})
	if err != nil {
		return fmt.Errorf("writing the state: %w", err)
	}
	if s.written = next; fold {
		clear(s.unfolded)
	}
	clear(changes)
	return nil
}

// written describes the file. Its sums cover every entry and record, since bbolt itself checks only its first pages.
type written struct {
	entrySum, journalSum         uint64
	journalRecords, journalBytes int
}

func (w *written) count(key, record []byte) {
	w.journalSum, w.journalRecords, w.journalBytes = w.journalSum^sum(key, record), w.journalRecords+1, w.journalBytes+len(record)
}

// record gives each record a bucket, so that bbolt does not write its neighbours again.
func (w *written) record(tx *bolt.Tx, record []byte) error {
	key := binary.BigEndian.AppendUint64(nil, uint64(w.journalRecords))
	own, err := tx.Bucket([]byte(journalBucket)).CreateBucket(key)
	if err != nil {
		return err
	}
	w.count(key, record)
	return own.Put(key, record)
}

func (w *written) fold(tx *bolt.Tx, changes Changes) (err error) {
	entries := tx.Bucket([]byte(entryBucket))
	entries.FillPercent = 0.9
	for _, k := range changes.sortedKeys() {
		key, value := k.bytes(), changes[k]
		old := entries.Get(key)
		if old != nil {
			w.entrySum ^= sum(key, old)
		}
		if value != nil {
			w.entrySum ^= sum(key, value)
			err = entries.Put(key, value)
		} else if old != nil {
			err = entries.Delete(key)
		}
		if err != nil {
			return err
		}
	}
	*w = written{entrySum: w.entrySum}
	if err = tx.DeleteBucket([]byte(journalBucket)); err == nil {
		_, err = tx.CreateBucket([]byte(journalBucket))
	}
	return err
}
