package output

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tracewarden/tracewarden/internal/alert"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/printable"
)

// rowsPerTask is how many rows one goroutine builds before they are written. It bounds the memory that rows take.
const rowsPerTask = 256

// Formats lists the formats of Alerts.
func Formats() []string { return []string{"table", "ndjson", "csv"} }

// A rowFunc adds one alert to a buffer. It is called from several goroutines at once, each with its own buffer.
type rowFunc func(out *bytes.Buffer, a *alert.Alert)

// Alerts reports the groups, in their order.
func Alerts(w io.Writer, format string, groups []*correlate.Group) error {
	var header bytes.Buffer
	var row rowFunc
	switch format {
	case "csv":
		csvHeader(&header)
		row = csvRow
	case "table":
		t := newTable(StyleOf(w), groups)
		if len(groups) > 0 {
			t.header(&header)
		}
		row = t.row
	default:
		row = ndjsonRow
	}
	if _, err := header.WriteTo(w); err != nil {
		return err
	}
	return writeRows(w, groups, row)
}

// writeRows builds rows on all cores, a round at a time, and writes them in order.
func writeRows(w io.Writer, groups []*correlate.Group, row rowFunc) error {
	buffers := make([]bytes.Buffer, runtime.GOMAXPROCS(0))
	for round := range slices.Chunk(groups, rowsPerTask*len(buffers)) {
		buildRows(buffers, round, row)
		for i := range buffers {
			// Writing empties the buffer for the next round.
			if _, err := buffers[i].WriteTo(w); err != nil {
				return err
			}
		}
	}
	return nil
}

// buildRows shares the groups out among the buffers, in order, and returns once all their rows are built.
func buildRows(buffers []bytes.Buffer, groups []*correlate.Group, row rowFunc) {
	// Rounding up leaves no more tasks than buffers.
	taskSize := (len(groups) + len(buffers) - 1) / len(buffers)
	tasks := slices.Collect(slices.Chunk(groups, taskSize))
	var running sync.WaitGroup
	for i, task := range tasks {
		running.Go(func() {
			for _, g := range task {
				row(&buffers[i], alert.New(g))
			}
		})
	}
	running.Wait()
}

func ndjsonRow(out *bytes.Buffer, a *alert.Alert) { a.WriteLine(out) }

// A table gives each alert a line of columns, with its message indented below.
type table struct {
	style     Style
	ruleWidth int
}

// These are widths in a table, in columns of the terminal.
const (
	severityWidth = len("SEVERITY")
	timeWidth     = len(time.DateTime)
	countWidth    = len("EVENTS")
	messageIndent = severityWidth + columnGap
)

// newTable returns a table that is wide enough for the groups' rules.
func newTable(style Style, groups []*correlate.Group) table {
	t := table{style: style, ruleWidth: len("RULE")}
	for _, g := range groups {
		t.ruleWidth = max(t.ruleWidth, len(g.Rule.ID))
	}
	return t
}

// columns lays out one line. The caller pads the severity, since its colour codes would count as width here.
func (t table) columns(severity, when, rule, count string) string {
	return fmt.Sprintf("%s  %-*s  %-*s  %*s", severity, timeWidth, when, t.ruleWidth, rule, countWidth, count)
}

func (t table) header(out *bytes.Buffer) {
	titles := t.columns("SEVERITY", "TIME (UTC)", "RULE", "EVENTS")
	out.WriteString(t.style.Faint(titles) + "\n")
}

func (t table) row(out *bytes.Buffer, a *alert.Alert) {
	severity := a.Tracewarden.Severity
	label := t.style.Severity(severity, fmt.Sprintf("%-*s", severityWidth, severity))
	when := a.Timestamp.Format(time.DateTime)
	out.WriteString(t.columns(label, when, a.Rule.ID, Number(a.Tracewarden.Count)) + "\n")
	for _, line := range t.style.Wrap(printable.Text(a.Message), messageIndent) {
		out.WriteString(strings.Repeat(" ", messageIndent) + t.style.Bold(line) + "\n")
	}
}

// csvHeader names the cells of csvRow, line for line.
func csvHeader(out *bytes.Buffer) {
	csvLine(out,
		"time", "severity", "rule", "count",
		"cloud", "account", "region",
		"user", "user_account", "role", "mfa",
		"address", "actions", "message",
		"end", "id",
	)
}

func csvRow(out *bytes.Buffer, a *alert.Alert) {
	own := &a.Tracewarden
	csvLine(out,
		a.Timestamp.Format(time.RFC3339), own.Severity.String(), a.Rule.ID, strconv.Itoa(own.Count),
		a.Cloud.Provider, a.Cloud.Account.ID, a.Cloud.Region,
		a.User.Name, a.User.Domain, own.Principal.Role, string(own.Principal.MFA),
		a.Source.Address, strings.Join(own.Actions, " "), a.Message,
		a.Event.End.Format(time.RFC3339), a.Event.ID,
	)
}

func csvLine(out *bytes.Buffer, cells ...string) {
	for i, cell := range cells {
		cells[i] = printable.Cell(cell)
	}
	_ = csv.NewWriter(out).WriteAll([][]string{cells}) // A buffer takes every write.
}
