package shelf

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"
)

const testMaxRecords = 8

// keysOfWords files a record under each of its words but the last.
func keysOfWords(record string) (keys []uint64, _ error) {
	words := strings.Split(record, " ")
	for _, word := range words[:len(words)-1] {
		keys = append(keys, xxhash.Sum64String(word))
	}
	return keys, nil
}

func randomRecords(random *rand.Rand) (records []string) {
	for range 1 + random.IntN(1500) {
		filling := fmt.Sprintf("%x", random.Uint64())
		if random.IntN(500) == 0 { // Some are longer than a block, and than a page.
			noise := make([]byte, random.IntN(pageBytes))
			_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
			filling = fmt.Sprintf("%x", noise)
		}
		records = append(records, fmt.Sprintf("a%d b%d %s", random.Uint64(), random.IntN(2000), filling))
	}
	return records
}

func TestAShelfFindsWhatAMapDoes(t *testing.T) {
	for seed, c := range []struct {
		name       string
		filterRoom int
		noDisk     bool
	}{
		{name: "with filters", filterRoom: 1 << 20},
		{name: "with few filters", filterRoom: 4 << 10},
		{name: "with no disk", filterRoom: 1 << 20, noDisk: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.noDisk {
				t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing"))
			}
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			s := New(testMaxRecords, c.filterRoom)
			defer s.Close()
			var volumes []*Volume
			held := map[*Volume][]string{}
			for range 24 {
				records := randomRecords(random)
				v, err := s.Add(Compress(records), keysOfWords)
				if err != nil {
					t.Fatal(err)
				}
				volumes = append(volumes, v)
				held[v] = records
				if old := volumes[random.IntN(len(volumes))]; held[old] != nil && random.IntN(2) == 0 {
					s.Drop(old)
					s.Tidy()
					delete(held, old)
				}
			}
			mustHold(t, s, held)
			s.Shrink()
			mustHold(t, s, held)
			if usage := s.Usage(); (usage.Disk == 0) != c.noDisk {
				t.Errorf("it takes %+v", usage)
			}
			for v := range held {
				s.Drop(v)
			}
			s.Tidy()
			if s.Usage() != (Usage{}) || int64(len(s.file.free))*pageBytes != s.file.end {
				t.Errorf("empty, it takes %+v, with %d free pages in %d bytes", s.Usage(), len(s.file.free), s.file.end)
			}
		})
	}
}

func mustHold(t *testing.T, s *Shelf, held map[*Volume][]string) {
	t.Helper()
	byKey := map[uint64][]string{0: nil}
	for v, records := range held {
		var got []string
		s.Each(v, func(record string) { got = append(got, record) })
		if !slices.Equal(got, records) {
			t.Fatalf("a volume of %d records gives %d", len(records), len(got))
		}
		for _, record := range records {
			keys, _ := keysOfWords(record)
			for _, key := range keys {
				byKey[key] = append(byKey[key], record)
			}
		}
	}
	for key, want := range byKey {
		found, crowded := s.Find(key)
		var got []string
		for _, record := range found {
			got = append(got, record.Data)
		}
		slices.Sort(got)
		slices.Sort(want)
		if crowded != (len(want) > testMaxRecords) || (!crowded && !slices.Equal(got, want)) {
			t.Fatalf("key %x has %d records, want %d; crowded: %t", key, len(got), len(want), crowded)
		}
	}
}

func TestAFailedReadIsReported(t *testing.T) {
	s := New(testMaxRecords, 1<<20)
	if _, err := s.Add(Compress([]string{"key text"}), keysOfWords); err != nil {
		t.Fatal(err)
	}
	s.Close()
	found, _ := s.Find(xxhash.Sum64String("key"))
	if count, err := s.Failures(); len(found) > 0 || count != 1 || err == nil {
		t.Error(found, count, err)
	}
}

func FuzzAdd(f *testing.F) {
	f.Add(Compress([]string{"a b text", "", "b text"})[0])
	f.Fuzz(func(t *testing.T, part []byte) {
		s := New(testMaxRecords, 1<<20)
		defer s.Close()
		var records []string
		v, err := s.Add([][]byte{part}, func(record string) ([]uint64, error) {
			records = append(records, record)
			return keysOfWords(record)
		})
		if err == nil {
			mustHold(t, s, map[*Volume][]string{v: records})
		}
	})
}
