package connect

import (
	"bytes"
	"errors"
	"os"

	"golang.org/x/text/encoding/unicode"
)

const (
	utf8Mark         = "\xEF\xBB\xBF"
	littleEndianMark = "\xFF\xFE"
	bigEndianMark    = "\xFE\xFF"
)

var errNotText = errors.New("the file has zero bytes in it, so it is not text that can be read; save it as UTF-8")

// readText reads a file as Windows tools may have saved it: with a byte-order mark, which
// is taken off, and perhaps in UTF-16. The bytes of any other file are left as they are.
func readText(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(data, []byte(littleEndianMark)) || bytes.HasPrefix(data, []byte(bigEndianMark)) {
		data, err = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Bytes(data)
		if err != nil {
			return nil, err
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, errNotText
	}
	return bytes.TrimPrefix(data, []byte(utf8Mark)), nil
}
