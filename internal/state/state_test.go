package state

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	bolt "go.etcd.io/bbolt"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// everything owns all kinds of entry.
type everything Changes

func (everything) Kinds() []Kind { return []Kind{Clock, Window, Fact} }

func (e everything) Restore(k Key, v []byte) error {
	e[k] = v
	return nil
}

func read(folder string) (Changes, error) {
	entries := everything{}
	s, err := Open(folder, entries)
	if err != nil {
		return nil, err
	}
	return Changes(entries), s.Close()
}

func filled(t *testing.T) (folder string, entries Changes) {
	folder = t.TempDir()
	entries = Changes{}
	s, err := Open(folder)
	must(t, err)
	changes := Changes{{Kind: Clock}: []byte("to be deleted")}
	must(t, s.Commit(changes))
	changes.Delete(Key{Kind: Clock})
	for i := range uint64(300) {
		k := Key{Kind: Fact, Number: i}
		changes[k] = bytes.Repeat(fmt.Append(nil, i), 100)
		entries[k] = changes[k]
	}
	must(t, s.Commit(changes))
	must(t, s.Close())
	return folder, entries
}

func TestDamageIsRefusedAndLeftAsItIs(t *testing.T) {
	folder, want := filled(t)
	path := filepath.Join(folder, fileName)
	good, err := os.ReadFile(path)
	must(t, err)
	random := rand.New(rand.NewPCG(1, 1))
	damaged := [][]byte{nil, []byte("no database"), good[:len(good)/4], bytes.Repeat([]byte{7}, len(good))}
	for range 60 {
		// The first two pages are bbolt's own, and it recovers from the loss of one as from a torn write.
		start := 2*os.Getpagesize() + random.IntN(100<<10)
		end := min(len(good), start+1+random.IntN(5000))
		bad := bytes.Clone(good)
		clear(bad[start:end])
		damaged = append(damaged, bad)
	}
	refused := 0
	for i, bad := range damaged {
		must(t, os.WriteFile(path, bad, 0o600))
		got, err := read(folder)
		if err == nil { // Only unused bytes were hit.
			if diff := cmp.Diff(want, got); diff != "" {
				t.Fatalf("damage %d went unnoticed", i)
			}
			continue
		}
		refused++
		after, _ := os.ReadFile(path)
		if !strings.Contains(err.Error(), "is damaged") || !bytes.Equal(after, bad) {
			t.Fatalf("damage %d: changed %v: %v", i, !bytes.Equal(after, bad), err)
		}
	}
	if refused < len(damaged)/2 {
		t.Errorf("only %d were refused", refused)
	}
}

// swapVersion gives a closed folder another format version, and returns the one that it had.
func swapVersion(t *testing.T, folder, version string) (old string) {
	t.Helper()
	db, err := bolt.Open(filepath.Join(folder, fileName), 0o600, nil)
	must(t, err)
	must(t, db.Update(func(tx *bolt.Tx) error {
		meta := tx.Bucket([]byte(metaBucket))
		old = string(meta.Get([]byte(versionKey)))
		return meta.Put([]byte(versionKey), []byte(version))
	}))
	must(t, db.Close())
	return old
}

func TestALaterFormatIsRefused(t *testing.T) {
	folder, _ := filled(t)
	swapVersion(t, folder, "99")
	if _, err := read(folder); err == nil || !strings.Contains(err.Error(), `format version is "99"`) {
		t.Error(err)
	}
}

func TestVersionOneOpensWholeAndIsUpgradedByTheFirstCommit(t *testing.T) {
	folder, want := filled(t)
	swapVersion(t, folder, "1")
	got := everything{}
	s, err := Open(folder, got)
	must(t, err)
	if diff := cmp.Diff(want, Changes(got)); diff != "" {
		t.Error(diff)
	}
	must(t, s.Commit(Changes{{Kind: Clock}: []byte("now")}))
	must(t, s.Close())
	if version := swapVersion(t, folder, "1"); version != fmt.Sprint(formatVersion) {
		t.Errorf("the version is %s", version)
	}
}

func TestAnEntryWithNoOwnerIsRefused(t *testing.T) {
	folder, _ := filled(t)
	if _, err := Open(folder); err == nil || !strings.Contains(err.Error(), "unknown kind 'f'") {
		t.Error(err)
	}
}

func TestWhatWasCommittedIsRestoredAcrossFolds(t *testing.T) {
	folder := t.TempDir()
	want := Changes{}
	random := rand.New(rand.NewPCG(1, 1))
	for range 8 {
		s, err := Open(folder, everything{})
		must(t, err)
		for range 100 {
			changes := Changes{}
			for range 5 {
				k := Key{Kind: Window, Number: random.Uint64N(200)}
				changes[k] = fmt.Append(nil, random.Int())
				want[k] = changes[k]
				if random.IntN(3) == 0 {
					changes.Delete(k)
					delete(want, k)
				}
			}
			must(t, s.Commit(changes))
		}
		must(t, s.Close())
		got, err := read(folder)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Fatal(err, diff)
		}
	}
}

// keyList notes the order in which entries come.
type keyList []Key

func (*keyList) Kinds() []Kind { return []Kind{Fact} }

func (l *keyList) Restore(k Key, _ []byte) error {
	*l = append(*l, k)
	return nil
}

func TestFoldedAndJournalledEntriesComeOnceAndInOrder(t *testing.T) {
	folder := t.TempDir()
	key := func(number uint64) Key { return Key{Kind: Fact, Number: number} }
	s, err := Open(folder)
	must(t, err)
	// This fills the journal, so the second commit folds it.
	must(t, s.Commit(Changes{key(2): make([]byte, maxJournalBytes), key(4): {4}}))
	must(t, s.Commit(Changes{key(6): {6}}))
	must(t, s.Commit(Changes{key(1): {1}, key(2): {2}, key(3): {3}, key(4): nil, key(7): {7}}))
	must(t, s.Close())

	var got keyList
	s, err = Open(folder, &got)
	must(t, err)
	must(t, s.Close())
	if diff := cmp.Diff(keyList{key(1), key(2), key(3), key(6), key(7)}, got); diff != "" {
		t.Error(diff)
	}
}
