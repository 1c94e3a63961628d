// Package state keeps a stream's state in a folder, so that it survives a crash.
//
// The state is a set of entries. Its owners keep it all in memory, and hand
// over what has changed; the store is read only when it is opened.
package state

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const (
	fileName      = "state.db"
	formatVersion = "1"
	// lockWait gives the plugin of a host that has just died time to leave.
	lockWait = 3 * time.Second

	metaBucket, entryBucket, journalBucket = "meta", "entries", "journal"
	versionKey, checksumKey                = "format_version", "checksum"
)

// A Store is an open state folder. It is not safe for concurrent use.
type Store struct {
	db       *bolt.DB
	written  written
	unfolded Changes // what the journal holds
}

// Open locks the folder, which it creates if need be, and passes each entry to
// restore. A folder that is locked, damaged or of an unknown version is left as it is.
func Open(folder string, restore func(Key, []byte) error) (*Store, error) {
	path := filepath.Join(folder, fileName)
	s := &Store{unfolded: Changes{}}
	err := create(path)
	if err == nil {
		err = s.load(path, restore)
	}
	switch {
	case err == nil:
		return s, nil
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, fmt.Errorf("the state folder %s is locked by another process; give each plugin a folder of its own", folder)
	case errors.Is(err, errDamaged):
		return nil, fmt.Errorf("the state folder %s is %w; it was left as it is: restore it, or move it away to start afresh", folder, err)
	}
	return nil, fmt.Errorf("the state folder %s: %w", folder, err)
}

var errDamaged = errors.New("damaged")

// create makes the file under another name first, so a crash cannot leave half of one.
func create(path string) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	partial := fmt.Sprintf("%s.%d.new", path, os.Getpid())
	_ = os.Remove(partial)
	defer func() { _ = os.Remove(partial) }()
	db, err := bolt.Open(partial, 0o600, nil)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		meta, err := tx.CreateBucket([]byte(metaBucket))
		if err != nil {
			return err
		}
		_, err = tx.CreateBucket([]byte(entryBucket))
		_, journalErr := tx.CreateBucket([]byte(journalBucket))
		return errors.Join(err, journalErr, meta.Put([]byte(versionKey), []byte(formatVersion)), meta.Put([]byte(checksumKey), make([]byte, 8)))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	// Unlike a rename, a link does not replace the file of a plugin that started at the same moment.
	if err := os.Link(partial, path); err != nil && !errors.Is(err, fs.ErrExist) {
		return os.Rename(partial, path)
	}
	return nil
}

func (s *Store) load(path string, restore func(Key, []byte) error) (err error) {
	var file *os.File
	// bbolt meets a damaged page with a panic or a memory fault.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%w (%v)", errDamaged, p)
		}
		if err != nil && s.db != nil {
			_ = s.db.Close()
		} else if err != nil && file != nil {
			unlock(file)
			_ = file.Close()
		}
	}()
	if info, err := os.Stat(path); err == nil && info.Size() == 0 {
		return fmt.Errorf("%w (%s is empty)", errDamaged, fileName)
	}
	s.db, err = bolt.Open(path, 0o600, &bolt.Options{
		// The array hands out the lowest free pages. The map scatters them, and the file then grows without end.
		Timeout: lockWait, FreelistType: bolt.FreelistArrayType,
		OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
			file, err = os.OpenFile(name, flag, mode)
			return file, err
		},
	})
	if err != nil && file != nil && !errors.Is(err, bolterrors.ErrTimeout) {
		return fmt.Errorf("%w (%w)", errDamaged, err)
	} else if err != nil {
		return err
	}
	return s.db.View(func(tx *bolt.Tx) error { return s.read(tx, restore) })
}

func (s *Store) read(tx *bolt.Tx, restore func(Key, []byte) error) error {
	meta, journal := tx.Bucket([]byte(metaBucket)), tx.Bucket([]byte(journalBucket))
	if meta == nil {
		return fmt.Errorf("%w (%s is not Tracewarden's)", errDamaged, fileName)
	}
	if version := string(meta.Get([]byte(versionKey))); version != formatVersion {
		return fmt.Errorf("its format version is %.20q, and this release reads version %s; it was left as it is", version, formatVersion)
	}
	var records [][]byte
	all := Changes{}
	_ = tx.Bucket([]byte(entryBucket)).ForEach(func(k, v []byte) error {
		s.written.entrySum ^= sum(k, v)
		all[keyOf(k)] = v
		return nil
	})
	_ = journal.ForEachBucket(func(k []byte) error {
		records = append(records, journal.Bucket(k).Get(k))
		s.written.count(k, records[len(records)-1])
		return nil
	})
	if binary.BigEndian.Uint64(meta.Get([]byte(checksumKey))) != s.written.entrySum^s.written.journalSum {
		return fmt.Errorf("%w (the checksum does not match)", errDamaged)
	}
	for _, record := range records {
		s.unfolded.decode(record)
	}
	maps.Copy(all, s.unfolded)
	for _, k := range all.sortedKeys() {
		if value := all[k]; value != nil {
			if err := restore(k, slices.Clone(value)); err != nil {
				return fmt.Errorf("%w (%w)", errDamaged, err)
			}
		}
	}
	return nil
}

// Close unlocks the folder.
func (s *Store) Close() error { return s.db.Close() }
