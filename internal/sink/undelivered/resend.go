package undelivered

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"

	"github.com/rs/zerolog"

	"github.com/tracewarden/tracewarden/internal/sink"
)

// A Result is what became of a file's documents.
type Result struct {
	Sent int
	Left []sink.Failure
	// Skipped counts the dead letters that hold rejected input, and so no alert.
	Skipped int
}

// Resend writes the documents of a file to a sink, takes the acknowledged ones out of the file
// atomically, and removes it once it is empty. Lines that Keep adds meanwhile stay.
// So do dead letters, since a file of them is someone's copy of the topic.
//
// Damaged lines stay too, and are reported as a [*DamagedError] beside a valid result. If any line
// has an unknown format, nothing is sent or changed. For a missing file, the error matches [fs.ErrNotExist].
func Resend(ctx context.Context, path string, destination sink.Sink, windows Windows) (Result, error) {
	file, err := readRegular(path, windows)
	if err != nil {
		return Result{}, err
	}
	result, err := file.send(ctx, destination)
	if err != nil {
		return Result{}, err
	}
	delivered := file.linesWithout(result.Left)
	if len(delivered) == 0 && file.letters > 0 {
		return result, file.damage(path)
	}

	rest, err := removeLines(path, delivered)
	if errors.Is(err, fs.ErrNotExist) {
		return result, nil // Another Resend finished first.
	}
	if err != nil {
		return result, fmt.Errorf("update %s: %w", path, err)
	}
	file, err = parse(bytes.NewReader(rest), windows) // The damaged lines have moved.
	if err != nil {
		return result, fmt.Errorf("%s: %w", path, err)
	}
	return result, file.damage(path)
}

// Send is [Resend] for lines that come from a pipe, where nothing can be taken out. Errors call it by the name.
func Send(ctx context.Context, name string, lines io.Reader, destination sink.Sink, windows Windows) (Result, error) {
	file, err := parse(lines, windows)
	if err != nil {
		return Result{}, fmt.Errorf("%s: %w", name, err)
	}
	result, err := file.send(ctx, destination)
	if err != nil {
		return Result{}, err
	}
	return result, file.damage(name)
}

func (c *contents) send(ctx context.Context, destination sink.Sink) (Result, error) {
	result := Result{Skipped: c.skipped}
	courier := &sink.Courier{
		Named:     sink.Named{Sink: destination},
		OnSetback: sink.GiveUp,
		SetAside: func(failures []sink.Failure) error { // They simply stay in the file.
			result.Left = append(result.Left, failures...)
			return nil
		},
		Log: zerolog.Nop(),
	}
	if err := courier.Deliver(ctx, c.docs); err != nil {
		return Result{}, err
	}
	result.Sent = len(c.docs) - len(result.Left)
	return result, nil
}

// linesWithout returns the lines that Keep wrote, less those of the failures, which are in the same order.
func (c *contents) linesWithout(failures []sink.Failure) map[string]bool {
	lines := map[string]bool{}
	for i, doc := range c.docs {
		if len(failures) > 0 && reflect.DeepEqual(failures[0].Document, doc) {
			failures = failures[1:]
			continue
		}
		if line, kept := c.keptLines[i]; kept {
			lines[line] = true
		}
	}
	return lines
}

// readRegular refuses devices and pipes, which Resend must not replace or remove.
func readRegular(path string, windows Windows) (*contents, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf(`%s: not a regular file; give "-" to read standard input`, path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	file, err := parse(f, windows)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return file, nil
}
