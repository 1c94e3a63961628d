// Package fields writes and reads a row of numbers and texts. A number is
// a varint, and a text is its length as a number and then its bytes.
package fields

import (
	"encoding/binary"
	"errors"
)

var errCutOff = errors.New("a record is cut off")

// AppendNumber appends a number.
func AppendNumber(b []byte, n uint64) []byte { return binary.AppendUvarint(b, n) }

// AppendFlag appends 1 for true, and 0 for false.
func AppendFlag(b []byte, set bool) []byte {
	if set {
		return append(b, 1)
	}
	return append(b, 0)
}

// AppendText appends a text.
func AppendText(b []byte, text string) []byte {
	b = AppendNumber(b, uint64(len(text)))
	return append(b, text...)
}

// AppendTexts appends how many texts there are, and then each.
func AppendTexts(b []byte, texts []string) []byte {
	b = AppendNumber(b, uint64(len(texts)))
	for _, text := range texts {
		b = AppendText(b, text)
	}
	return b
}

// A Reader reads fields in their order. After an error it gives empty values, so the caller checks Err once.
type Reader struct {
	rest string
	err  error
}

// NewReader returns a reader whose texts share the record's memory.
func NewReader(record string) *Reader { return &Reader{rest: record} }

// More reports whether there is another field.
func (r *Reader) More() bool { return r.rest != "" }

// Rest returns what has not been read.
func (r *Reader) Rest() string { return r.rest }

// Err returns an error if the record ended within a field, or before one that was read.
func (r *Reader) Err() error { return r.err }

func (r *Reader) fail() {
	r.rest = ""
	r.err = errCutOff
}

// Number reads a number.
func (r *Reader) Number() uint64 {
	head := r.rest[:min(len(r.rest), binary.MaxVarintLen64)]
	n, size := binary.Uvarint([]byte(head))
	if size <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// Flag reads a flag.
func (r *Reader) Flag() bool { return r.Number() != 0 }

// Text reads a text.
func (r *Reader) Text() string {
	length := r.Number()
	if length > uint64(len(r.rest)) {
		r.fail()
		return ""
	}
	text := r.rest[:length]
	r.rest = r.rest[length:]
	return text
}

// Texts reads what AppendTexts wrote.
func (r *Reader) Texts() []string {
	var texts []string
	for left := r.Number(); left > 0 && r.err == nil; left-- {
		texts = append(texts, r.Text())
	}
	return texts
}
