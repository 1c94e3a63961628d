package state

import (
	"encoding/binary"
	"fmt"
	"maps"
	"strconv"

	"github.com/cespare/xxhash/v2"
	bolt "go.etcd.io/bbolt"
)

// Most entries live for seconds or are rewritten often. So a commit is one record in
// a journal, and only when that reaches one of these limits is it folded into the entries.
const (
	maxJournalBytes   = 4 << 20
	maxJournalRecords = 256
)

// Commit writes all of the changes or none, and returns once they are on disk.
// It empties changes if it succeeds. If it fails, the caller must give them again.
func (s *Store) Commit(changes Changes) error {
	if len(changes) == 0 {
		return nil
	}
	next := s.written
	fold := next.journalBytes >= maxJournalBytes || next.journalRecords >= maxJournalRecords
	maps.Copy(s.unfolded, changes)
	err := s.db.Update(func(tx *bolt.Tx) (err error) {
		if fold {
			err = next.fold(tx, s.unfolded)
		} else {
			err = next.record(tx, changes.encode())
		}
		if err != nil {
			return err
		}
		return putMeta(tx.Bucket([]byte(metaBucket)), next.checksum())
	})
	if err != nil {
		return fmt.Errorf("writing the state: %w", err)
	}
	s.written = next
	if fold {
		clear(s.unfolded)
		_ = s.db.View(func(tx *bolt.Tx) error {
			releasePages(tx)
			return nil
		})
	}
	clear(changes)
	return nil
}

// putMeta also writes the version, so the first commit upgrades the file of an earlier one.
func putMeta(meta *bolt.Bucket, checksum uint64) error {
	if err := meta.Put([]byte(versionKey), []byte(strconv.Itoa(formatVersion))); err != nil {
		return err
	}
	return meta.Put([]byte(checksumKey), binary.BigEndian.AppendUint64(nil, checksum))
}

// written describes the file. Its sums cover every entry and record, since bbolt itself checks only its first pages.
type written struct {
	entrySum       uint64
	journalSum     uint64
	journalRecords int
	journalBytes   int
}

// sum is one entry's share of a checksum. Shares are joined by exclusive or, so each can be taken out again.
func sum(key, value []byte) uint64 { return xxhash.Sum64(value) * (xxhash.Sum64(key) | 1) }

func (w *written) checksum() uint64 { return w.entrySum ^ w.journalSum }

func (w *written) countRecord(key, record []byte) {
	w.journalSum ^= sum(key, record)
	w.journalRecords++
	w.journalBytes += len(record)
}

// record adds to the journal. Each record gets a bucket, so that bbolt does not write its neighbours again.
func (w *written) record(tx *bolt.Tx, record []byte) error {
	key := binary.BigEndian.AppendUint64(nil, uint64(w.journalRecords))
	own, err := tx.Bucket([]byte(journalBucket)).CreateBucket(key)
	if err != nil {
		return err
	}
	w.countRecord(key, record)
	return own.Put(key, record)
}

// fold writes the changes into the entries, and empties the journal.
func (w *written) fold(tx *bolt.Tx, changes Changes) error {
	entries := tx.Bucket([]byte(entryBucket))
	entries.FillPercent = 0.9 // New keys mostly come at the end of their kind.
	for _, k := range changes.sortedKeys() {
		if err := w.replace(entries, k.appendTo(nil), changes[k]); err != nil {
			return err
		}
	}
	*w = written{entrySum: w.entrySum}
	if err := tx.DeleteBucket([]byte(journalBucket)); err != nil {
		return err
	}
	_, err := tx.CreateBucket([]byte(journalBucket))
	return err
}

// replace gives an entry its new value, or deletes it if that is nil.
func (w *written) replace(entries *bolt.Bucket, key, value []byte) error {
	old := entries.Get(key)
	if old != nil {
		w.entrySum ^= sum(key, old)
	}
	switch {
	case value != nil:
		w.entrySum ^= sum(key, value)
		return entries.Put(key, value)
	case old != nil:
		return entries.Delete(key)
	}
	return nil
}
