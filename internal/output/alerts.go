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

// Formats lists the formats of Alerts.
func Formats() []string { return []string{"table", "ndjson", "csv"} }

// Alerts reports the groups, in their order.
func Alerts(w io.Writer, format string, groups []*correlate.Group) error {
	var header bytes.Buffer
	row := func(out *bytes.Buffer, a *alert.Alert) { a.WriteLine(out) }
	switch format {
	case "csv":
		csvLine(&header, "time", "severity", "rule", "count", "cloud", "account", "region", "user", "user_account",
			"role", "mfa", "address", "actions", "message", "end", "id")
		row = csvRow
	case "table":
		t := table{style: StyleOf(w), ruleWidth: len("RULE")}
		for _, g := range groups {
			t.ruleWidth = max(t.ruleWidth, len(g.Rule.ID))
		}
		if row = t.row; len(groups) > 0 {
			header.WriteString(t.style.Faint(t.columns("SEVERITY", "TIME (UTC)", "RULE", "EVENTS")) + "\n")
		}
	}
	if _, err := header.WriteTo(w); err != nil {
		return err
	}
	return render(w, groups, row)
}

// render builds rows on all cores, a few at a time, and writes them in order.
func render(w io.Writer, groups []*correlate.Group, row func(*bytes.Buffer, *alert.Alert)) error {
	const rowsPerTask = 256
	buffers := make([]bytes.Buffer, runtime.GOMAXPROCS(0))
	for round := range slices.Chunk(groups, rowsPerTask*len(buffers)) {
		var running sync.WaitGroup
		for i, task := range slices.Collect(slices.Chunk(round, (len(round)+len(buffers)-1)/len(buffers))) {
			running.Go(func() {
				for _, g := range task {
					row(&buffers[i], alert.New(g))
				}
			})
		}
		running.Wait()
		for i := range buffers {
			if _, err := buffers[i].WriteTo(w); err != nil {
				return err
			}
		}
	}
	return nil
}

type table struct {
	style     Style
	ruleWidth int
}

const severityWidth = len("SEVERITY")

func (t table) columns(severity, when, rule, count string) string {
	return fmt.Sprintf("%s  %-19s  %-*s  %6s", severity, when, t.ruleWidth, rule, count)
}

func (t table) row(out *bytes.Buffer, a *alert.Alert) {
	severity := a.Tracewarden.Severity
	label := t.style.Severity(severity, fmt.Sprintf("%-*s", severityWidth, severity))
	out.WriteString(t.columns(label, a.Timestamp.Format(time.DateTime), a.Rule.ID, Number(a.Tracewarden.Count)) + "\n")
	const indent = severityWidth + 2
	for _, line := range t.style.Wrap(printable.Text(a.Message), indent) {
		out.WriteString(strings.Repeat(" ", indent) + t.style.Bold(line) + "\n")
	}
}

func csvRow(out *bytes.Buffer, a *alert.Alert) {
	t := &a.Tracewarden
	csvLine(out, a.Timestamp.Format(time.RFC3339), t.Severity.String(), a.Rule.ID, strconv.Itoa(t.Count), a.Cloud.Provider,
		a.Cloud.Account.ID, a.Cloud.Region, a.User.Name, a.User.Domain, t.Principal.Role, string(t.Principal.MFA),
		a.Source.Address, strings.Join(t.Actions, " "), a.Message, a.Event.End.Format(time.RFC3339), a.Event.ID)
}

func csvLine(out *bytes.Buffer, cells ...string) {
	for i, cell := range cells {
		cells[i] = printable.Cell(cell)
	}
	_ = csv.NewWriter(out).WriteAll([][]string{cells}) // A buffer takes every write.
}
