package shelf

import "sync"

// A findRoom is the memory that a lookup needs only while it lasts.
type findRoom struct {
	stretch [stretchEntries * entryBytes]byte
	entries []entry
	reader  blockReader
}

var rooms = sync.Pool{New: func() any { return new(findRoom) }}

// MayHave reports whether a key can have records. It does not read the file.
func (s *Shelf) MayHave(key uint64) bool {
	for _, r := range s.runs {
		if r.filter.mayHave(key) {
			return true
		}
	}
	return false
}

// Find returns the records with a key, in no set order. If the key is crowded, it returns none.
func (s *Shelf) Find(key uint64) (records []Record, crowded bool) {
	room := rooms.Get().(*findRoom)
	defer rooms.Put(room)
	room.entries = room.entries[:0]
	for _, r := range s.runs {
		if r.filter.mayHave(key) {
			s.gather(room, r, key)
		}
		if len(room.entries) > s.maxRecords {
			return nil, true
		}
	}
	for _, e := range room.entries {
		v := s.volumes[e.volume]
		data, err := v.record(&room.reader, e.place)
		if err != nil {
			s.noteFailure(err)
			continue
		}
		records = append(records, Record{Data: data, Volume: v})
	}
	return records, false
}

// gather adds a run's entries for a key to the room's, until they are too many.
func (s *Shelf) gather(room *findRoom, r *run, key uint64) {
	c := r.from(key, room.stretch[:])
	c.skipBelow(key)
	for len(room.entries) <= s.maxRecords && c.next() && c.entry.key == key {
		if s.volumes[c.entry.volume] != nil {
			room.entries = append(room.entries, c.entry)
		}
	}
	s.noteFailure(c.err)
}

func (v *Volume) record(reader *blockReader, place uint32) (string, error) {
	block, err := reader.load(&v.blocks, int(place/maxBlockRecords))
	if err != nil {
		return "", err
	}
	records, err := reader.split(block)
	position := int(place % maxBlockRecords)
	if err != nil || position >= len(records) {
		return "", errDamaged
	}
	return string(records[position]), nil
}

// Each calls visit for each of a volume's records.
func (s *Shelf) Each(v *Volume, visit func(record string)) {
	var reader blockReader
	for offset := 0; offset < v.blocks.size; {
		block, err := reader.load(&v.blocks, offset)
		if err != nil {
			s.noteFailure(err)
			return
		}
		records, err := reader.split(block)
		s.noteFailure(err)
		for _, record := range records {
			visit(string(record))
		}
		offset += len(block)
	}
}
