package elastic

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"
)

const (
	undeliveredFormat = 1
	maxLinesNamed     = 10
)

// record is one line of an undelivered file. Each names its format, so files
// can be appended to and joined.
type record struct {
	Format int `json:"format"`
	Document
}

// DamagedError names the lines of an undelivered file that hold no document.
type DamagedError struct {
	Path  string
	Lines []int // counted from 1, in the file as Resend left it
}

func (e *DamagedError) Error() string {
	var numbers []string
	for _, line := range e.Lines[:min(len(e.Lines), maxLinesNamed)] {
		numbers = append(numbers, strconv.Itoa(line))
	}
	where := "line " + strings.Join(numbers, ", ")
	if more := len(e.Lines) - len(numbers); more > 0 {
		where += fmt.Sprintf(" and %d more", more)
	}
	return fmt.Sprintf("%s: %s: damaged, and kept in the file; repair or delete by hand", e.Path, where)
}

// Keep appends docs to the undelivered file at path, which it creates with
// mode 0600, and returns once they are on disk. A document that cannot be
// encoded is reported and does not stop the others.
func Keep(path string, docs []Document) error {
	var lines []byte
	var errs []error
	for _, doc := range docs {
		line, err := json.Marshal(record{undeliveredFormat, doc})
		if err != nil {
			errs = append(errs, fmt.Errorf("document %q: %w", doc.ID, err))
			continue
		}
		lines = append(append(lines, line...), '\n')
	}
	if len(lines) > 0 {
		errs = append(errs, appendLines(path, lines))
	}
	if err := errors.Join(errs...); err != nil {
		return fmt.Errorf("keep undelivered alerts: %w", err)
	}
	return nil
}

// Resend writes the documents of an undelivered file, takes the acknowledged
// ones out of it atomically, and removes it once it is empty. Lines that Keep
// adds meanwhile stay.
//
// Damaged lines stay too, and are reported as a [*DamagedError] beside valid
// values of sent and left. If any line has an unknown format, nothing is sent
// or changed. For a missing file, err matches [fs.ErrNotExist].
func (w *Writer) Resend(ctx context.Context, path string) (sent int, left []Failure, err error) {
	data, err := readRegular(path)
	if err != nil {
		return 0, nil, err
	}
	file, err := parseUndelivered(data)
	if err != nil {
		return 0, nil, fmt.Errorf("%s: %w", path, err)
	}

	delivered := map[string]bool{}
	for i, outcome := range w.deliver(ctx, file.docs) {
		if outcome != nil {
			left = append(left, *outcome)
			continue
		}
		delivered[string(file.lines[i])] = true
		sent++
	}

	rest, err := removeLines(path, delivered)
	if errors.Is(err, fs.ErrNotExist) {
		return sent, left, nil // another Resend finished first
	}
	if err != nil {
		return sent, left, fmt.Errorf("update %s: %w", path, err)
	}
	if file, err = parseUndelivered(rest); err != nil {
		return sent, left, fmt.Errorf("%s: %w", path, err)
	}
	if len(file.damaged) > 0 {
		return sent, left, &DamagedError{path, file.damaged}
	}
	return sent, left, nil
}

// readRegular refuses devices and pipes, which Resend must not replace or remove.
func readRegular(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: not a regular file", path)
	}
	return os.ReadFile(path)
}

type undelivered struct {
	docs    []Document
	lines   [][]byte // the text of each of docs
	damaged []int
}

func parseUndelivered(data []byte) (undelivered, error) {
	var file undelivered
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if line = bytes.TrimSpace(line); len(line) == 0 {
			continue
		}
		// The format is read alone: another one may give the other fields other types.
		var header struct {
			Format *int `json:"format"`
		}
		var doc Document
		switch {
		case json.Unmarshal(line, &header) != nil || header.Format == nil:
			file.damaged = append(file.damaged, number)
		case *header.Format != undeliveredFormat:
			return undelivered{}, fmt.Errorf("line %d: format %d is unknown; resend with the release that wrote the file", number, *header.Format)
		case json.Unmarshal(line, &doc) != nil || doc.ID == "" || doc.Body == nil:
			file.damaged = append(file.damaged, number)
		default:
			file.docs = append(file.docs, doc)
			file.lines = append(file.lines, line)
		}
	}
	return file, nil
}
