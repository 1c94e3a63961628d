// Package jsonquote writes JSON strings, for code that builds a record's text.
package jsonquote

// Append appends text as a JSON string. Bytes that are not UTF-8 stay as they are, as they would in a log.
func Append[T string | []byte](b []byte, text T) []byte {
	const hexDigits = "0123456789abcdef"
	b = append(b, '"')
	copied := 0
	for i := range len(text) {
		c := text[i]
		if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		b = append(b, text[copied:i]...)
		copied = i + 1
		if c < ' ' {
			b = append(b, '\\', 'u', '0', '0', hexDigits[c>>4], hexDigits[c&0xf])
		} else {
			b = append(b, '\\', c)
		}
	}
	b = append(b, text[copied:]...)
	return append(b, '"')
}
