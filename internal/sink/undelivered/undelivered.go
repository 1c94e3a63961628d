// Package undelivered is the file that keeps alerts which a sink did not take, until they are sent again.
package undelivered

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"reflect"
	"strconv"
	"strings"

	"github.com/rs/zerolog"

	"github.com/tracewarden/tracewarden/internal/sink"
)

const (
	formatVersion = 1
	maxLinesNamed = 10
)

// record is one line of an undelivered file. Each names its format, so files
// can be appended to and joined.
type record struct {
	Format int `json:"format"`
	sink.Document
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
func Keep(path string, docs []sink.Document) error {
	var lines []byte
	var errs []error
	for _, doc := range docs {
		line, err := json.Marshal(record{Format: formatVersion, Document: doc})
		if err != nil {
			errs = append(errs, fmt.Errorf("document %q: %w", doc.ID, err))
			continue
		}
		lines = append(lines, line...)
		lines = append(lines, '\n')
	}
	if len(lines) > 0 {
		errs = append(errs, appendLines(path, lines))
	}
	if err := errors.Join(errs...); err != nil {
		return fmt.Errorf("keep undelivered alerts: %w", err)
	}
	return nil
}

// A Result is what became of a file's documents.
type Result struct {
	Sent int
	Left []sink.Failure
}

// Resend writes the documents of a file to a sink, takes the acknowledged ones out of the file
// atomically, and removes it once it is empty. Lines that Keep adds meanwhile stay.
//
// Damaged lines stay too, and are reported as a [*DamagedError] beside a valid result. If any line
// has an unknown format, nothing is sent or changed. For a missing file, the error matches [fs.ErrNotExist].
func Resend(ctx context.Context, path string, destination sink.Sink) (Result, error) {
	data, err := readRegular(path)
	if err != nil {
		return Result{}, err
	}
	file, err := parse(data)
	if err != nil {
		return Result{}, fmt.Errorf("%s: %w", path, err)
	}

	var result Result
	courier := &sink.Courier{
		Named:     sink.Named{Sink: destination},
		OnSetback: sink.GiveUp,
		SetAside: func(failures []sink.Failure) error { // They simply stay in the file.
			result.Left = append(result.Left, failures...)
			return nil
		},
		Log: zerolog.Nop(),
	}
	if err := courier.Deliver(ctx, file.docs); err != nil {
		return Result{}, err
	}
	result.Sent = len(file.docs) - len(result.Left)

	rest, err := removeLines(path, file.linesWithout(result.Left))
	if errors.Is(err, fs.ErrNotExist) {
		return result, nil // Another Resend finished first.
	}
	if err != nil {
		return result, fmt.Errorf("update %s: %w", path, err)
	}
	file, err = parse(rest)
	if err != nil {
		return result, fmt.Errorf("%s: %w", path, err)
	}
	if len(file.damaged) > 0 {
		return result, &DamagedError{Path: path, Lines: file.damaged}
	}
	return result, nil
}

// linesWithout returns the lines of all documents but the failed ones, which are in the same order.
func (c *contents) linesWithout(failures []sink.Failure) map[string]bool {
	lines := map[string]bool{}
	for i, doc := range c.docs {
		if len(failures) > 0 && reflect.DeepEqual(failures[0].Document, doc) {
			failures = failures[1:]
			continue
		}
		lines[string(c.lines[i])] = true
	}
	return lines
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

// contents is a file, parsed.
type contents struct {
	docs    []sink.Document
	lines   [][]byte // the text of each of docs
	damaged []int
}

func parse(data []byte) (contents, error) {
	var file contents
	number := 0
	for line := range bytes.Lines(data) {
		number++
		line = bytes.TrimSpace(line)
		if len(line) == 0 {
			continue
		}
		// The format is read alone: another one may give the other fields other types.
		var header struct {
			Format *int `json:"format"`
		}
		var doc sink.Document
		switch {
		case json.Unmarshal(line, &header) != nil || header.Format == nil:
			file.damaged = append(file.damaged, number)
		case *header.Format != formatVersion:
			const text = "line %d: format %d is unknown; resend with the release that wrote the file"
			return contents{}, fmt.Errorf(text, number, *header.Format)
		case json.Unmarshal(line, &doc) != nil || doc.ID == "" || doc.Body == nil:
			file.damaged = append(file.damaged, number)
		default:
			file.docs = append(file.docs, doc)
			file.lines = append(file.lines, line)
		}
	}
	return file, nil
}
