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

const (
	// columnGap is the number of spaces between two columns.
	columnGap = 2
	// narrowestWrap is the least width to which text is wrapped. With less room, it stays on one line.
	narrowestWrap = 20
)

// These are the parameters of the ANSI sequence that sets how text looks.
const (
	bold        = "1"
	faint       = "2"
	cyan        = "36"
	yellow      = "33"
	boldRed     = "1;31"
	boldMagenta = "1;35"
)

// A Style says what a stream can show. The zero value is plain text of any width.
type Style struct {
	// Terminal is set if the stream is a terminal, on which a line can be drawn again.
	Terminal bool
	// Colour is set if text may be coloured, bold or faint.
	Colour bool
	// Width is the number of columns, or zero if it is not known.
	Width int
}

// StyleOf examines a stream. It honours NO_COLOR and TERM=dumb.
func StyleOf(stream any) Style {
	f, ok := stream.(*os.File)
	if !ok || !term.IsTerminal(int(f.Fd())) {
		return Style{}
	}
	width, _, _ := term.GetSize(int(f.Fd())) // Zero, if unknown, turns wrapping off.
	colour := os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	return Style{Terminal: true, Colour: colour, Width: width}
}

func (s Style) paint(code, text string) string {
	if !s.Colour || text == "" {
		return text
	}
	return "\x1b[" + code + "m" + text + "\x1b[0m"
}

// Bold marks what to read first.
func (s Style) Bold(text string) string { return s.paint(bold, text) }

// Faint marks supporting detail.
func (s Style) Faint(text string) string { return s.paint(faint, text) }

// Severity colours text as a severity.
func (s Style) Severity(severity rules.Severity, text string) string {
	codes := [...]string{
		rules.Low:      cyan,
		rules.Medium:   yellow,
		rules.High:     boldRed,
		rules.Critical: boldMagenta,
	}
	return s.paint(codes[severity], text)
}

// Indented returns the style for text after a margin of that many columns.
func (s Style) Indented(columns int) Style {
	s.Width -= columns
	return s
}

// Wrap breaks text into lines that fit after an indent of that many columns. It never breaks a word.
func (s Style) Wrap(text string, indent int) []string {
	// The last column stays free, since some terminals start a new line once it is filled.
	width := s.Width - indent - 1
	if width < narrowestWrap {
		return []string{text}
	}
	var lines []string
	for word := range strings.FieldsSeq(text) {
		last := len(lines) - 1
		if last >= 0 && runewidth.StringWidth(lines[last]+" "+word) <= width {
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

// Lines writes lines of text, each with its line end, in one write.
func Lines(w io.Writer, lines []string) error {
	text := strings.Join(lines, "\n")
	if len(lines) > 0 {
		text += "\n"
	}
	_, err := io.WriteString(w, text)
	return err
}
