// Package state keeps a stream's state in a folder, so that it survives a crash.
//
// The state is a set of entries. Its owners keep it all in memory, and hand
// over what has changed; the store is read only when it is opened.
package state

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"
	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const (
	fileName      = "state.db"
	formatVersion = "1"
	// lockWait gives the plugin of a host that has just died time to leave.
	lockWait = 3 * time.Second

	metaBucket, entryBucket = "meta", "entries"
	versionKey, checksumKey = "format_version", "checksum"
)

// A Kind is the first byte of a key. Entries are restored in the order of their keys.
type Kind byte

// The kinds of entry.
const (
	Clock    Kind = 'a'
	Cell     Kind = 'c'
	Evidence Kind = 'e'
	Fact     Kind = 'f'
	Marks    Kind = 'm'
	Outgoing Kind = 'o'
	Sequence Kind = 's'
	Waiting  Kind = 'w'
)

// A Key names an entry. Numbers that rise keep new entries together on disk.
type Key struct {
	Kind         Kind
	Number, Part uint64
}

func (k Key) bytes() []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64([]byte{byte(k.Kind)}, k.Number), k.Part)
}

// Changes are entries to write. A nil value deletes. A nil Changes takes no note of anything.
type Changes map[Key][]byte

// Put notes an entry's new value.
func (c Changes) Put(k Key, value []byte) {
	if c != nil {
		c[k] = value
	}
}

// PutJSON is Put for a value of strings, numbers and times, which always marshals.
func (c Changes) PutJSON(k Key, value any) {
	text, _ := json.Marshal(value)
	c.Put(k, text)
}

// Delete notes that an entry is gone.
func (c Changes) Delete(k Key) { c.Put(k, nil) }

// A Store is an open state folder. It is not safe for concurrent use.
type Store struct {
	db *bolt.DB
	// checksum combines all entries, since bbolt itself checks only its first pages.
	checksum uint64
}

// Open locks the folder, which it creates if need be, and passes each entry to
// restore. A folder that is locked, damaged or of an unknown version is left as it is.
func Open(folder string, restore func(Key, []byte) error) (*Store, error) {
	path := filepath.Join(folder, fileName)
	s := &Store{}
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
		return errors.Join(err, meta.Put([]byte(versionKey), []byte(formatVersion)), meta.Put([]byte(checksumKey), make([]byte, 8)))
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
		Timeout: lockWait, FreelistType: bolt.FreelistMapType,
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
	return s.db.View(func(tx *bolt.Tx) error {
		meta, entries := tx.Bucket([]byte(metaBucket)), tx.Bucket([]byte(entryBucket))
		if meta == nil {
			return fmt.Errorf("%w (%s is not Tracewarden's)", errDamaged, fileName)
		}
		if version := string(meta.Get([]byte(versionKey))); version != formatVersion {
			return fmt.Errorf("its format version is %.20q, and this release reads version %s; it was left as it is", version, formatVersion)
		}
		_ = entries.ForEach(func(k, v []byte) error {
			s.checksum ^= sum(k, v)
			return nil
		})
		if binary.BigEndian.Uint64(meta.Get([]byte(checksumKey))) != s.checksum {
			return fmt.Errorf("%w (the checksum does not match)", errDamaged)
		}
		return entries.ForEach(func(k, v []byte) error {
			if err := restore(Key{Kind(k[0]), binary.BigEndian.Uint64(k[1:]), binary.BigEndian.Uint64(k[9:])}, slices.Clone(v)); err != nil {
				return fmt.Errorf("%w (%w)", errDamaged, err)
			}
			return nil
		})
	})
}

func sum(key, value []byte) uint64 { return xxhash.Sum64(value) * (xxhash.Sum64(key) | 1) }

// Commit writes all of the changes or none, and returns once they are on disk.
// It empties changes if it succeeds.
func (s *Store) Commit(changes Changes) error {
	if len(changes) == 0 {
		return nil
	}
	checksum := s.checksum
	err := s.db.Update(func(tx *bolt.Tx) (err error) {
		entries := tx.Bucket([]byte(entryBucket))
		entries.FillPercent = 0.9
		for _, k := range slices.SortedFunc(maps.Keys(changes), Key.compare) {
			key, value := k.bytes(), changes[k]
			if old := entries.Get(key); old != nil {
				checksum ^= sum(key, old)
			}
			if value == nil {
				err = entries.Delete(key)
			} else {
				checksum ^= sum(key, value)
				err = entries.Put(key, value)
			}
			if err != nil {
				return err
			}
		}
		return tx.Bucket([]byte(metaBucket)).Put([]byte(checksumKey), binary.BigEndian.AppendUint64(nil, checksum))
	})
	if err != nil {
		return fmt.Errorf("writing the state: %w", err)
	}
	s.checksum = checksum
	clear(changes)
	return nil
}

func (k Key) compare(other Key) int {
	return cmp.Or(cmp.Compare(k.Kind, other.Kind), cmp.Compare(k.Number, other.Number), cmp.Compare(k.Part, other.Part))
}

// Close unlocks the folder.
func (s *Store) Close() error { return s.db.Close() }
