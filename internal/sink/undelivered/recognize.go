package undelivered

import (
	"bytes"
	"io"
	"regexp"
)

// recognizedBytes is how much of a file is searched for a document.
const recognizedBytes = 1 << 20

// lineStart is how each line begins, in any format.
var lineStart = regexp.MustCompile(`(?m)^\{"format":\d+,"id":"[^"\n]*","time":"`)

// Recognize reports whether content is that of an undelivered file, so that [Keep] may add to it.
// A file with damaged lines still is one, and so is one in which a crash tore the only line.
func Recognize(content io.Reader) bool {
	head, err := io.ReadAll(io.LimitReader(content, recognizedBytes))
	if err != nil {
		return false
	}
	return lineStart.Match(head) || tornLine.Match(bytes.TrimSpace(head))
}

// tornLine is a line that ends before lineStart does.
var tornLine = regexp.MustCompile(`^\{"format":\d+,"id":"[^"\n]*$`)
