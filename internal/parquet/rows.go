package parquet

import (
	"errors"
	"fmt"
	"iter"

	"github.com/tracewarden/tracewarden/internal/jsonquote"
)

// maxRowBytes caps a row's JSON.
const maxRowBytes = 16 << 20

var errLargeRow = errors.New("the row is larger than 16 MiB")

// A Row is a row of the file, or a stretch of rows that cannot be read.
type Row struct {
	// Number counts the file's rows from 1.
	Number int64
	// JSON is an object, without the members that are null. It is empty if Err is set.
	JSON string
	// Err says why the row, and perhaps the rest of its row group, cannot be read.
	Err error
}

// Rows yields the rows in order. Damage costs the rest of the row group that it is in. Call it once.
func (f *File) Rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		defer f.unpacker.close()
		var before int64
		for i := range f.groups {
			group := &f.groups[i]
			if !f.yieldGroup(group, before, yield) {
				return
			}
			before += max(group.Rows, 0)
		}
	}
}

// yieldGroup yields a row group, before which the file has some rows. It reports whether to go on.
func (f *File) yieldGroup(group *rowGroup, before int64, yield func(Row) bool) bool {
	lost := func(done int64, cause error) Row {
		first := before + done + 1
		last := max(first, before+group.Rows)
		return Row{Number: first, Err: fmt.Errorf("rows %d to %d cannot be read: %w", first, last, cause)}
	}
	columns := f.root.columns
	if len(group.Chunks) != len(columns) || group.Rows < 0 {
		return yield(lost(0, errors.New("their row group does not fit the schema")))
	}
	f.heldBytes = 0
	for i, c := range columns {
		c.start(f, &group.Chunks[i].Pages)
	}

	var a assembler
	for done := range group.Rows {
		a.row(f.root)
		if a.err != nil {
			return yield(lost(done, a.err))
		}
		row := Row{Number: before + done + 1}
		if a.full() {
			row.Err = errLargeRow
		} else {
			row.JSON = string(a.text)
		}
		if !yield(row) {
			return false
		}
	}
	if a.more(columns[0]) {
		last := before + group.Rows
		return yield(Row{Number: last + 1, Err: fmt.Errorf("more rows follow row %d than the footer counts", last)})
	}
	return true
}

// An assembler puts a row together from its columns. Each entry of a column has a definition level, which says how
// much of its path is present, and a repetition level, which says in which list it starts a new item.
type assembler struct {
	text []byte
	// err is the first failure. After it the methods do nothing that matters, and their loops end.
	err error
}

func (a *assembler) row(root *node) {
	a.text = a.text[:0]
	for _, c := range root.columns {
		if a.expect(c) && c.repetition() != 0 {
			a.fail(c, errDamaged)
		}
	}
	a.value(root)
}

// full reports whether the row is too large. Its entries are then still passed over, so that the next row is whole.
func (a *assembler) full() bool { return len(a.text) > maxRowBytes }

func (a *assembler) write(punctuation string) {
	if !a.full() {
		a.text = append(a.text, punctuation...)
	}
}

func (a *assembler) fail(c *column, err error) {
	if a.err == nil {
		a.err = fmt.Errorf("column %q: %w", c.name, err)
	}
}

// more reports whether a column has another entry.
func (a *assembler) more(c *column) bool {
	if a.err != nil {
		return false
	}
	more, err := c.more()
	if err != nil {
		a.fail(c, err)
	}
	return more
}

// expect is more for a column that must have another entry.
func (a *assembler) expect(c *column) bool {
	more := a.more(c)
	if !more {
		a.fail(c, errors.New("it ends too soon"))
	}
	return more
}

// skipIfAbsent passes over a field that is null or an empty list, and reports whether it was.
func (a *assembler) skipIfAbsent(n *node) bool {
	first := n.columns[0]
	if a.expect(first) && first.definition() >= n.definition {
		return false
	}
	for _, c := range n.columns {
		if !a.expect(c) {
			break
		}
		if c.definition() >= n.definition {
			a.fail(c, errDamaged)
		}
		c.skip()
	}
	return true
}

// field writes a field that may be absent.
func (a *assembler) field(n *node) {
	switch {
	case !a.skipIfAbsent(n):
		a.present(n)
	case n.shape == entriesShape:
		a.write("{}")
	case n.repeated:
		a.write("[]")
	default:
		a.write("null")
	}
}

// present writes a field that is not absent: its value, or if it is repeated all of them.
func (a *assembler) present(n *node) {
	if !n.repeated {
		a.value(n)
		return
	}
	opening := "["
	closing := "]"
	if n.shape == entriesShape {
		opening = "{"
		closing = "}"
	}
	a.write(opening)
	a.value(n)
	first := n.columns[0]
	for a.more(first) && first.repetition() >= n.repetition {
		a.write(",")
		a.value(n)
	}
	a.write(closing)
}

func (a *assembler) value(n *node) {
	switch n.shape {
	case scalarShape:
		a.scalar(n.columns[0])
	case objectShape:
		a.object(n)
	case wrapperShape:
		a.field(n.children[0])
	case entriesShape:
		a.value(n.children[0])
		a.write(":")
		a.field(n.children[1])
	}
}

func (a *assembler) object(n *node) {
	a.write("{")
	separator := ""
	for _, child := range n.children {
		if a.skipIfAbsent(child) {
			continue
		}
		a.write(separator)
		separator = ","
		if !a.full() {
			a.text = jsonquote.Append(a.text, child.name)
		}
		a.write(":")
		a.present(child)
	}
	a.write("}")
}

func (a *assembler) scalar(c *column) {
	switch {
	case !a.expect(c):
	case c.definition() != c.maxDefinition:
		a.fail(c, errDamaged)
	case a.full():
		c.skip()
	default:
		a.text = c.take(a.text)
	}
}
