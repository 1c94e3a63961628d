package kafka

import (
	"encoding/binary"
	"testing"
)

func FuzzCountRecords(f *testing.F) {
	f.Add([]byte{})
	f.Add([]byte{2, 'a', 4, 'b', 'c'})
	f.Add([]byte{0xfe, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01})
	f.Fuzz(func(t *testing.T, rest []byte) {
		const record = "a record"
		batch := append(binary.AppendVarint(nil, int64(len(record))), record...)
		if got, want := countRecords(append(batch, rest...)), 1+countRecords(rest); got != want {
			t.Errorf("%d records, want %d", got, want)
		}
	})
}
