package input

import (
	"cmp"
	"fmt"

	"github.com/tracewarden/tracewarden/normalize"
)

// A Handler receives each record in exactly one of three ways. One reader's
// calls come one at a time, in the order of the input. The package comment says
// more about the memory that a handler borrows.
type Handler interface {
	// Event borrows e, its Resources and the memory of all its strings, until
	// it returns. It must copy what it keeps of them, with strings.Clone or
	// eventcodec.Pack. It may change e, but a slice that it leaves in Resources
	// is the reader's to write over. It may keep at.
	Event(e *normalize.Event, at Place)
	// Skip reports something that is rightly no event, such as "digest file". It may keep what.
	Skip(what string)
	// Reject reports input that could not be read. It may keep r.
	Reject(r Rejection)
}

// memberSeparator stands before each member of an archive in a place's File.
const memberSeparator = "!"

// A Place is where a record was found. It shares no memory with the text that was read.
type Place struct {
	// File is the path, with "!" before each member of an archive.
	File string `json:"file"`
	// Line counts from 1, in the unpacked text. It is 0 for the file as a whole.
	Line int `json:"line,omitempty"`
	// Record counts the file's records from 1.
	Record int `json:"record,omitempty"`
	// Message is the Index of the [Message] that held the record, if one did. It is not stored.
	Message int64 `json:"-"`
	// MemberOffset is where in File the path inside an archive starts, or 0 if
	// there is none. A file's own name may have a "!" too. It is not stored.
	MemberOffset int `json:"-"`
}

// Member returns the place's path inside an archive, or "" if it is in none.
// Inside a second archive it is "inner.zip!log".
func (p Place) Member() string {
	if p.MemberOffset == 0 {
		return ""
	}
	return p.File[p.MemberOffset:]
}

// inside returns the place of a member of the archive at p.
func (p Place) inside(member string) Place {
	return Place{
		File:         p.File + memberSeparator + member,
		Message:      p.Message,
		MemberOffset: cmp.Or(p.MemberOffset, len(p.File)+len(memberSeparator)),
	}
}

// String returns the file and line, and the record's number where the line does not tell it.
func (p Place) String() string {
	switch {
	case p.Line == 0:
		return p.File
	case p.Record == 0 || p.Record == p.Line:
		return fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Sprintf("%s:%d, record %d", p.File, p.Line, p.Record)
}

// A Rejection is input that could not be read. It shares no memory with the text that was read.
type Rejection struct {
	Place
	Cause string `json:"cause"`
	// Text is the start of the record, with secrets masked.
	Text string `json:"text,omitempty"`
}
