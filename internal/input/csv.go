package input

import (
	"bufio"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
)

const (
	// maxTitleLines is how many lines, such as a title or Excel's "sep=;", may stand above a header.
	maxTitleLines = 4
	// csvSeparators are tried on each line that may be a header.
	csvSeparators = ",;\t|"
)

// recordColumns are the names, in lower case and best first, of the columns that hold whole records.
var recordColumns = [...]string{"_raw", "event.original", "cloudtrailevent", "@message"}

// A tableLayout says where a table's records are.
type tableLayout struct {
	headerLines int // the header, and the titles above it
	separator   rune
	column      int // counted from 0
}

// csv reads a table that has whole records in one column, and refuses the
// exports that do not. It reports whether head is the start of either; if not,
// it has read nothing from in. A table that was interrupted goes on without a header.
func (r *Reader) csv(in io.Reader, head string, before interruption) bool {
	const maxHeaderLines = maxTitleLines + 1
	lines := strings.SplitN(head, "\n", maxHeaderLines+1)
	lines = lines[:min(len(lines), maxHeaderLines)]
	for i, line := range lines {
		if strings.Contains(line, "{") { // Records have begun, and no header came before them.
			break
		}
		for _, separator := range csvSeparators {
			header := columnNames(line, separator)
			if column, found := recordColumn(header); found {
				r.csvRows(in, tableLayout{headerLines: i + 1, separator: separator, column: column}, before.lines)
				return true
			}
			if cause, refused := refusedTable(header); refused {
				r.reject(cause, "")
				return true
			}
		}
	}
	if before.table == nil {
		return false
	}
	r.csvRows(in, tableLayout{separator: before.table.separator, column: before.table.column}, before.lines)
	return true
}

// columnNames splits a header line into names in lower case. It drops a time's zone, as in "TimeGenerated [UTC]".
func columnNames(line string, separator rune) []string {
	names := strings.Split(strings.ToLower(line), string(separator))
	for i := range names {
		name, _, _ := strings.Cut(names[i], " [")
		names[i] = strings.Trim(name, "\" \r")
	}
	return names
}

func recordColumn(header []string) (column int, found bool) {
	for _, name := range recordColumns {
		if i := slices.Index(header, name); i >= 0 {
			return i, true
		}
	}
	return 0, false
}

// csvRows reads the record in each row of a table, which starts after linesBefore lines of its file.
func (r *Reader) csvRows(in io.Reader, layout tableLayout, linesBefore int) {
	linesBefore += layout.headerLines
	lastLine := linesBefore
	// Package csv has no cap on a row's size, so each row gets a new allowance of bytes.
	limited := &io.LimitedReader{R: in, N: maxRecordBytes}
	buffered := bufio.NewReader(limited)
	for range layout.headerLines {
		_, _ = buffered.ReadString('\n') // An error comes again below.
	}
	table := csv.NewReader(buffered)
	table.Comma = layout.separator
	table.FieldsPerRecord = -1 // Rows may differ in length.
	for r.ctx.Err() == nil {
		limited.N = maxRecordBytes
		row, err := table.Read()
		invalid, isInvalid := errors.AsType[*csv.ParseError](err)
		switch {
		case limited.N == 0:
			r.reject("a row is larger than 16 MiB, and the rest of the table was not read", "")
			return
		case errors.Is(err, io.EOF):
			return
		case isInvalid:
			lastLine = linesBefore + invalid.Line
			r.at.Line = linesBefore + invalid.StartLine
			r.reject("invalid CSV: "+invalid.Err.Error(), "")
		case err != nil:
			r.at.Line = lastLine + 1
			r.rejectFile(err)
			r.interrupted = interruption{file: r.at.File, wrappers: r.wrappers, lines: r.at.Line, table: &layout}
			return
		case !isBlank(strings.Join(row, "")):
			line, _ := table.FieldPos(0)
			lastLine = linesBefore + line
			r.at.Line = lastLine
			r.cell(row, layout.column)
		}
	}
}

// cell reads the record in one column of a row.
func (r *Reader) cell(row []string, column int) {
	if column >= len(row) || isBlank(row[column]) {
		r.reject("the row has no record", "")
		return
	}
	r.values(textCursor(row[column]))
}

func isBlank(text string) bool { return strings.TrimSpace(text) == "" }
