package undelivered

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/tracewarden/tracewarden/internal/sink"
)

const (
	maxLinesNamed = 10
	// maxLineBytes is far above the size of any alert.
	maxLineBytes = 64 << 20
)

// A defect says why a line gives no document, and what to do. It costs only that line.
type defect string

func (d defect) Error() string { return string(d) }

const errDamaged defect = "damaged, and not sent; repair or delete by hand"

// DamagedError names the lines that hold no document.
type DamagedError struct {
	path   string
	groups []damagedLines
}

// damagedLines are the lines that have one defect.
type damagedLines struct {
	defect defect
	first  []int // counted from 1, in the file as Resend left it
	count  int
}

func (e *DamagedError) Error() string {
	var parts []string
	for _, group := range e.groups {
		var numbers []string
		for _, line := range group.first {
			numbers = append(numbers, strconv.Itoa(line))
		}
		where := "line " + strings.Join(numbers, ", ")
		if more := group.count - len(numbers); more > 0 {
			where += fmt.Sprintf(" and %d more", more)
		}
		parts = append(parts, fmt.Sprintf("%s: %s", where, group.defect))
	}
	return e.path + ": " + strings.Join(parts, ". Also ")
}

// contents is a file, parsed.
type contents struct {
	docs      []sink.Document
	keptLines map[int]string // by position in docs, the text of those that Keep wrote
	letters   int            // the dead letters, of any kind
	skipped   int            // those of them that hold rejected input
	damaged   []damagedLines
}

// parse reads lines that Keep wrote, and dead letters. They may be in UTF-16, as PowerShell saves a program's output.
func parse(text io.Reader, windows Windows) (*contents, error) {
	file := &contents{keptLines: map[int]string{}}
	lines := bufio.NewScanner(transform.NewReader(text, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(nil, maxLineBytes)
	number := 0
	for lines.Scan() {
		number++
		line := bytes.TrimSpace(lines.Bytes())
		if len(line) == 0 {
			continue
		}
		err := file.add(line, windows)
		if found, ok := errors.AsType[defect](err); ok {
			file.noteDefect(number, found)
		} else if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, fmt.Errorf("line %d: %w", number+1, err)
	}
	return file, nil
}

func (c *contents) add(line []byte, windows Windows) error {
	// The format is read alone: another one may give the other fields other types.
	var header struct {
		Format  *int            `json:"format"`
		Version json.RawMessage `json:"version"`
		Cause   json.RawMessage `json:"cause"`
	}
	switch {
	case json.Unmarshal(line, &header) != nil:
		return errDamaged
	case header.Format != nil:
		return c.addKept(line, *header.Format)
	case header.Version != nil && header.Cause != nil:
		return c.addLetter(line, header.Version, windows)
	}
	return errDamaged
}

func (c *contents) addKept(line []byte, format int) error {
	if format != formatVersion {
		return fmt.Errorf("format %d is unknown; resend with the release that wrote the file", format)
	}
	var doc sink.Document
	if json.Unmarshal(line, &doc) != nil || doc.ID == "" {
		return errDamaged
	}
	if doc.Withdrawn {
		doc.Body = nil
	} else if doc.Body == nil {
		return errDamaged
	}
	c.keptLines[len(c.docs)] = string(line)
	c.docs = append(c.docs, doc)
	return nil
}

func (c *contents) noteDefect(line int, found defect) {
	for i := range c.damaged {
		group := &c.damaged[i]
		if group.defect != found {
			continue
		}
		group.count++
		if len(group.first) < maxLinesNamed {
			group.first = append(group.first, line)
		}
		return
	}
	c.damaged = append(c.damaged, damagedLines{defect: found, first: []int{line}, count: 1})
}

// damage returns a [*DamagedError], or nil if every line was whole.
func (c *contents) damage(path string) error {
	if len(c.damaged) == 0 {
		return nil
	}
	return &DamagedError{path: path, groups: c.damaged}
}
