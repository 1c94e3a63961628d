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
// it has read nothing from in.
func (r *Reader) csv(in io.Reader, head string) bool {
	const maxHeaderLines = maxTitleLines + 1
	lines := strings.SplitN(head, "\n", maxHeaderLines+1)
	lines = lines[:min(len(lines), maxHeaderLines)]
	for i, line := range lines {
		if strings.Contains(line, "{") { // Records have begun, and no header came before them.
			return false
		}
		for _, separator := range csvSeparators {
			header := columnNames(line, separator)
			if column, found := recordColumn(header); found {
				r.rows(in, tableLayout{headerLines: i + 1, separator: separator, column: column})
				return true
			}
			if cause, refused := refusedTable(header); refused {
				r.reject(cause, "")
				return true
			}
		}
	}
	return false
}

// columnNames splits a header line into names in lower case.
func columnNames(line string, separator rune) []string {
	names := strings.Split(strings.ToLower(line), string(separator))
	for i := range names {
		names[i] = strings.Trim(names[i], "\" \r")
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

// refusedTable says why a table cannot be used, if its header is that of a known export.
func refusedTable(header []string) (cause string, refused bool) {
	switch {
	case slices.Contains(header, "useridentity"):
		return athenaCause, true
	case slices.Contains(header, "event name"), slices.Contains(header, "trace name"):
		return "the console's CSV export has no identity or MFA fields; download the events as JSON", true
	case slices.Contains(header, "_time"):
		return "this Splunk export has no _raw column; export the raw events", true
	}
	return "", false
}

// rows reads the record in each row of a table.
func (r *Reader) rows(in io.Reader, layout tableLayout) {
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
			r.at.Line = layout.headerLines + invalid.StartLine
			r.reject("invalid CSV: "+invalid.Err.Error(), "")
		case err != nil:
			r.rejectFile(err)
			return
		case !isBlank(strings.Join(row, "")):
			line, _ := table.FieldPos(0)
			r.at.Line = layout.headerLines + line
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
