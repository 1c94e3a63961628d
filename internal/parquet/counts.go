package parquet

import "encoding/binary"

// The functions here go through encoded values without decoding them. A few
// bytes can stand for billions of values, and the decoders would make room for all.

// maxPadding is how many values a writer may add to fill its last block.
const maxPadding = 1024

// A scanner reads encoded bytes. Once it has run out of them it has failed, and returns zeros.
type scanner struct {
	rest   []byte
	failed bool
}

func (s *scanner) number() uint64 {
	n, length := binary.Uvarint(s.rest)
	if length <= 0 {
		s.failed = true
		return 0
	}
	s.rest = s.rest[length:]
	return n
}

func (s *scanner) take(length uint64) []byte {
	if length > uint64(len(s.rest)) {
		s.failed = true
		return nil
	}
	taken := s.rest[:length]
	s.rest = s.rest[length:]
	return taken
}

// checkRuns checks that runs of values of some bits each are whole, and hold no more than count.
func checkRuns(data []byte, width, count int) error {
	const valuesPerGroup = 8
	s := scanner{rest: data}
	room := uint64(count + maxPadding)
	for len(s.rest) > 0 {
		header := s.number()
		length := header >> 1
		isBitPacked := header&1 == 1
		if length > room {
			return errDamaged
		}
		switch {
		case length == 0:
		case isBitPacked:
			s.take(length * uint64(width))
			length *= valuesPerGroup
		default: // One value is repeated.
			s.take(uint64(width+7) / 8)
		}
		if s.failed || length > room {
			return errDamaged
		}
		room -= length
	}
	return nil
}

// cutDeltas takes exactly count delta-encoded numbers, of at most width bits, off the start of data.
func cutDeltas(data []byte, width byte, count int) (deltas, rest []byte, err error) {
	const maxBlockValues = 1 << 16
	const miniblockMultiple = 32
	s := scanner{rest: data}
	blockValues := s.number()
	miniblocks := s.number()
	total := s.number()
	s.number() // The first value stands in the header.
	if s.failed || total != uint64(count) || blockValues > maxBlockValues || miniblocks == 0 {
		return nil, nil, errDamaged
	}
	miniblockValues := blockValues / miniblocks
	if miniblockValues == 0 || miniblockValues%miniblockMultiple != 0 {
		return nil, nil, errDamaged
	}
	left := count - 1
	for left > 0 && !s.failed {
		s.number() // Each block starts with its least delta.
		for _, miniblockWidth := range s.take(miniblocks) {
			if left <= 0 {
				break
			}
			if miniblockWidth > width {
				return nil, nil, errDamaged
			}
			s.take(miniblockValues * uint64(miniblockWidth) / 8)
			left -= int(miniblockValues)
		}
	}
	if s.failed {
		return nil, nil, errDamaged
	}
	return data[:len(data)-len(s.rest)], s.rest, nil
}
