// Package output writes results for people and for other programs.
package output

import (
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"

	"github.com/tracewarden/tracewarden/rules"
)

// A Style says what a stream can show. The zero value is plain text of any width.
type Style struct {
	Terminal, Colour bool
	Width            int
}

// StyleOf examines a stream. It honours NO_COLOR and TERM=dumb.
func StyleOf(stream any) Style {
	f, ok := stream.(*os.File)
	if !ok || !term.IsTerminal(int(f.Fd())) {
		return Style{}
	}
	width, _, _ := term.GetSize(int(f.Fd())) // Zero, if unknown, turns wrapping off.
	return Style{Terminal: true, Colour: os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb", Width: width}
}

func (s Style) paint(code, text string) string {
	if !s.Colour || text == "" {
		return text
	}
	return "\x1b[" + code + "m" + text + "\x1b[0m"
}

// Bold marks what to read first.
func (s Style) Bold(text string) string { return s.paint("1", text) }

// Faint marks supporting detail.
func (s Style) Faint(text string) string { return s.paint("2", text) }

// Severity colours text as a severity.
func (s Style) Severity(severity rules.Severity, text string) string {
	return s.paint([...]string{rules.Low: "36", rules.Medium: "33", rules.High: "1;31", rules.Critical: "1;35"}[severity], text)
}

// Indented returns the style for text after a margin of that many columns.
func (s Style) Indented(columns int) Style {
	s.Width -= columns
	return s
}

// Wrap breaks text into lines that fit after an indent of that many columns.
func (s Style) Wrap(text string, indent int) []string {
	const narrowest = 20
	width := s.Width - indent - 1
	if width < narrowest {
		return []string{text}
	}
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && runewidth.StringWidth(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// Number writes 290000 as 290,000.
func Number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count writes "1 file" or "2 files".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Lines writes lines of text at once.
func Lines(w io.Writer, lines []string) error {
	_, err := io.WriteString(w, strings.Join(append(lines, ""), "\n"))
	return err
}
