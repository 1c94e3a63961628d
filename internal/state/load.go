package state

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"os"
	"runtime/debug"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// lockWait gives the plugin of a host that has just died time to leave.
const lockWait = 3 * time.Second

// load opens the file and restores its entries. On an error it leaves the file closed and unlocked.
func (s *Store) load(path string, owners []Owner) (err error) {
	if info, err := os.Stat(path); err == nil && info.Size() == 0 {
		return fmt.Errorf("%w (%s is empty)", errDamaged, fileName)
	}
	var file *os.File
	// bbolt meets a damaged page with a panic or a memory fault.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%w (%v)", errDamaged, p)
		}
		if err != nil {
			s.abandon(file)
		}
	}()
	s.db, err = bolt.Open(path, 0o600, &bolt.Options{
		Timeout: lockWait,
		// The array hands out the lowest free pages. The map scatters them, and the file then grows without end.
		FreelistType: bolt.FreelistArrayType,
		OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
			file, err = os.OpenFile(name, flag, mode)
			return file, err
		},
	})
	if err != nil {
		if file == nil || errors.Is(err, bolterrors.ErrTimeout) {
			return err
		}
		return fmt.Errorf("%w (%w)", errDamaged, err)
	}
	return s.db.View(func(tx *bolt.Tx) error {
		if err := s.check(tx); err != nil {
			return err
		}
		if err := restore(s.entries(tx), owners); err != nil {
			return fmt.Errorf("%w (%w)", errDamaged, err)
		}
		return nil
	})
}

// abandon closes what a failed load has opened. File is nil if it did not come that far.
func (s *Store) abandon(file *os.File) {
	switch {
	case s.db != nil:
		_ = s.db.Close()
	case file != nil:
		unlock(file)
		_ = file.Close()
	}
}

// check verifies the file's version and checksum, and reads its journal.
func (s *Store) check(tx *bolt.Tx) error {
	meta := tx.Bucket([]byte(metaBucket))
	if meta == nil {
		return fmt.Errorf("%w (%s is not Tracewarden's)", errDamaged, fileName)
	}
	if version := string(meta.Get([]byte(versionKey))); !readable(version) {
		const text = "its format version is %.20q, and this release reads up to version %d; it was left as it is"
		return fmt.Errorf(text, version, formatVersion)
	}

	for key, value := range folded(tx) {
		s.written.entrySum ^= sum(key, value)
	}
	var records [][]byte
	journal := tx.Bucket([]byte(journalBucket))
	_ = journal.ForEachBucket(func(key []byte) error {
		record := journal.Bucket(key).Get(key)
		s.written.countRecord(key, record)
		records = append(records, record)
		return nil
	})
	if binary.BigEndian.Uint64(meta.Get([]byte(checksumKey))) != s.written.checksum() {
		return fmt.Errorf("%w (the checksum does not match)", errDamaged)
	}

	for _, record := range records {
		s.unfolded.decode(record)
	}
	return nil
}

// folded yields the entries as they were before the journal, in the order of their keys.
func folded(tx *bolt.Tx) iter.Seq2[[]byte, []byte] {
	const releaseAfterBytes = 16 << 20
	return func(yield func(key, value []byte) bool) {
		read := 0
		cursor := tx.Bucket([]byte(entryBucket)).Cursor()
		for key, value := cursor.First(); key != nil && yield(key, value); key, value = cursor.Next() {
			read += len(value)
			if read >= releaseAfterBytes {
				releasePages(tx)
				read = 0
			}
		}
	}
}

// entries yields the entries with the journal applied, in the order of their keys. They are valid while tx is open.
func (s *Store) entries(tx *bolt.Tx) iter.Seq2[Key, []byte] {
	return func(yield func(Key, []byte) bool) {
		changed := s.unfolded.sortedKeys()
		for stored, value := range folded(tx) {
			key := keyOf(stored)
			for len(changed) > 0 && changed[0].compare(key) <= 0 {
				if !yield(changed[0], s.unfolded[changed[0]]) {
					return
				}
				changed = changed[1:]
			}
			_, replaced := s.unfolded[key]
			if !replaced && !yield(key, value) {
				return
			}
		}
		for _, key := range changed {
			if !yield(key, s.unfolded[key]) {
				return
			}
		}
	}
}

func restore(entries iter.Seq2[Key, []byte], owners []Owner) error {
	ownerOf := map[Kind]Owner{}
	for _, owner := range owners {
		for _, kind := range owner.Kinds() {
			ownerOf[kind] = owner
		}
	}
	for key, value := range entries {
		if value == nil { // The journal has deleted it.
			continue
		}
		owner := ownerOf[key.Kind]
		if owner == nil {
			return fmt.Errorf("an entry is of the unknown kind %q", key.Kind)
		}
		if err := owner.Restore(key, slices.Clone(value)); err != nil {
			return err
		}
	}
	return nil
}
