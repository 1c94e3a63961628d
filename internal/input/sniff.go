package input

import (
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/tracewarden/tracewarden/internal/parquet"
)

// The functions here recognise a stream by its head: its first sniffBytes, or all of it if it is shorter.

func isGzip(head string) bool { return strings.HasPrefix(head, "\x1f\x8b") }

// isZstd also accepts a skippable frame, whose first byte is any from 0x50 to 0x5f.
func isZstd(head string) bool {
	skippable := hasAt(head, 1, "\x2a\x4d\x18") && head[0]&0xf0 == 0x50
	return skippable || strings.HasPrefix(head, "\x28\xb5\x2f\xfd")
}

// isBzip2 also checks the first block's mark, since text may start with "BZh".
func isBzip2(head string) bool { return strings.HasPrefix(head, "BZh") && hasAt(head, 4, "1AY&SY") }

func isSnappy(head string) bool { return strings.HasPrefix(head, "\xff\x06\x00\x00sNaPpY") }

// isZip accepts the header of a member, or the end record with which an empty archive starts.
func isZip(head string) bool {
	return strings.HasPrefix(head, "PK\x03\x04") || strings.HasPrefix(head, "PK\x05\x06")
}

func isParquet(head string) bool { return strings.HasPrefix(head, parquet.Magic) }

// isTar also wants a zero byte before the mark, since text may have "ustar" anywhere.
func isTar(head string) bool {
	const mark = "ustar"
	const offset = 257
	return len(head) > offset+len(mark) && hasAt(head, offset, mark) && strings.Contains(head[:offset], "\x00")
}

func hasAt(head string, offset int, mark string) bool {
	return len(head) >= offset && strings.HasPrefix(head[offset:], mark)
}

// wideEncoding recognises UTF-16 and UTF-32, by their mark or by the zero bytes
// around ASCII. It returns nil for any other text.
func wideEncoding(head string) encoding.Encoding {
	// With UseBOM, a mark overrides the byte order that is given.
	switch {
	case strings.HasPrefix(head, "\xff\xfe\x00\x00"), strings.HasPrefix(head, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(head, "\xff\xfe"), strings.HasPrefix(head, "\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case len(head) < 4:
		return nil
	case head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// mayBeJSON reports whether head starts an object or a list, or has only white space so far.
func mayBeJSON(head string) bool {
	start := strings.TrimSpace(head)
	return start == "" || start[0] == '{' || start[0] == '['
}

const officeCause = "an Office document is not supported; export the events as JSON"

// refusedFormats lists the binary formats that people export but that cannot be read.
var refusedFormats = [...]struct{ magic, cause string }{
	{magic: "\xfd7zXZ\x00", cause: "xz is not supported; unpack it first, or pipe it in with xz -dc"},
	{magic: "7z\xbc\xaf\x27\x1c", cause: "7-Zip is not supported; unpack it first"},
	{magic: "Rar!\x1a", cause: "RAR is not supported; unpack it first"},
	{magic: "\xd0\xcf\x11\xe0", cause: officeCause},
}

// refusedBinary says why a stream cannot be read, if it is not text.
func refusedBinary(head string) (cause string, refused bool) {
	for _, format := range refusedFormats {
		if strings.HasPrefix(head, format.magic) {
			return format.cause, true
		}
	}
	// Zero bytes beside lines of JSON are only damage.
	if strings.Contains(head, "\x00") && !strings.Contains(head, "\n{") {
		return "binary data, and no supported archive or compression", true
	}
	return "", false
}

// isLitter recognises the files that systems and people leave beside logs.
// The name only excuses a file whose content is no log.
func isLitter(file, head string) bool {
	if strings.HasPrefix(head, `{`) || strings.HasPrefix(head, `[{`) {
		return false
	}
	innermost := file[strings.LastIndex(file, memberSeparator)+1:]
	name := strings.ToLower(path.Base(filepath.ToSlash(innermost)))
	switch name {
	case ".ds_store", "thumbs.db", "desktop.ini", ".directory",
		".gitkeep", ".gitignore", ".gitattributes",
		"aws-logs-write-test", "_success":
		return true
	}
	isMetadata := strings.HasPrefix(name, "._") || strings.HasSuffix(name, ":zone.identifier")
	isDocument := strings.HasPrefix(name, "license") || strings.HasPrefix(name, "readme")
	return isMetadata || isDocument
}
