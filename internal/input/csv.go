package input

import (
	"bufio"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
)

// maxTitleLines is how many lines, such as a title or Excel's "sep=;", may stand above a header.
const maxTitleLines = 4

// csv reads a table that has whole records in one column, and refuses the
// exports that do not. It reports whether head is the start of either.
func (r *Reader) csv(in io.Reader, head string) bool {
	lines := strings.SplitN(head, "\n", maxTitleLines+2)
	for n, line := range lines[:min(len(lines), maxTitleLines+1)] {
		if strings.Contains(line, "{") {
			return false
		}
		for _, comma := range ",;\t|" {
			header := strings.Split(strings.ToLower(line), string(comma))
			for i := range header {
				header[i] = strings.Trim(header[i], "\" \r")
			}
			for _, name := range [...]string{"_raw", "event.original", "cloudtrailevent", "@message"} {
				if column := slices.Index(header, name); column >= 0 {
					r.rows(in, n+1, comma, column)
					return true
				}
			}
			if cause := refusedTable(header); cause != "" {
				r.reject(cause, "")
				return true
			}
		}
	}
	return false
}

func refusedTable(header []string) string {
	switch {
	case slices.Contains(header, "useridentity"):
		return athenaCause
	case slices.Contains(header, "event name"), slices.Contains(header, "trace name"):
		return "the console's CSV export has no identity or MFA fields; download the events as JSON"
	case slices.Contains(header, "_time"):
		return "this Splunk export has no _raw column; export the raw events"
	}
	return ""
}

func (r *Reader) rows(in io.Reader, skipLines int, comma rune, column int) {
	limited := &io.LimitedReader{R: in, N: maxRecordBytes}
	buffered := bufio.NewReader(limited)
	for range skipLines {
		_, _ = buffered.ReadString('\n') // An error comes again below.
	}
	table := csv.NewReader(buffered)
	table.Comma, table.FieldsPerRecord = comma, -1
	for r.ctx.Err() == nil {
		limited.N = maxRecordBytes
		row, err := table.Read()
		var bad *csv.ParseError
		switch {
		case limited.N == 0:
			r.reject("a row is larger than 16 MiB, and the rest of the table was not read", "")
			return
		case errors.Is(err, io.EOF):
			return
		case errors.As(err, &bad):
			r.at.Line = skipLines + bad.StartLine
			r.reject("invalid CSV: "+bad.Err.Error(), "")
		case err != nil:
			r.rejectFile(err)
			return
		case strings.TrimSpace(strings.Join(row, "")) != "":
			line, _ := table.FieldPos(0)
			r.at.Line = skipLines + line
			if column >= len(row) || strings.TrimSpace(row[column]) == "" {
				r.reject("the row has no record", "")
				continue
			}
			r.values(&cursor{text: row[column], err: io.EOF})
		}
	}
}
