package input

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const (
	rowsMember = "rows"
	// maxColumnBytes caps a column's name, which is repeated in every row's object.
	maxColumnBytes = 256
)

// A table is a query's result as JSON: the names of its columns, and rows that are lists of values.
type table struct {
	columns []column
	// earlyRows is a list of rows that came before the columns, and waits for them.
	earlyRows string
}

type column struct {
	quotedName []byte
	dynamic    bool // its values are JSON, which Log Analytics writes as strings
}

// namesColumns reports whether a member may list the columns, as in Log Analytics and in Splunk's json_rows.
func namesColumns(member string) bool { return member == "columns" || member == "fields" }

func (t *table) hasColumns() bool { return len(t.columns) > 0 }

// setColumns takes a list of names, or of objects with a name and a type. It reports whether v is such a list.
func (t *table) setColumns(v jsonindex.Value) bool {
	var columns []column
	for item := range v.Items() {
		name := item.Text()
		if item.Kind() == jsonindex.Object {
			name = item.Get("name").Text()
		}
		if name == "" || len(name) > maxColumnBytes || mayBeJSON(name) {
			return false
		}
		quoted, _ := json.Marshal(name) // A string cannot fail.
		columns = append(columns, column{quotedName: quoted, dynamic: item.Get("type").Text() == "dynamic"})
	}
	t.columns = columns
	return t.hasColumns()
}

// object returns a row as an object, with a member for each column.
func (t *table) object(row jsonindex.Value) (string, error) {
	var object strings.Builder
	object.WriteByte('{')
	cells := 0
	for cell := range row.Items() {
		if cells < len(t.columns) {
			if cells > 0 {
				object.WriteByte(',')
			}
			t.columns[cells].write(&object, cell)
		}
		cells++
	}
	if cells != len(t.columns) {
		return "", fmt.Errorf("the row has %d values, but its table has %d columns", cells, len(t.columns))
	}
	object.WriteByte('}')
	return object.String(), nil
}

func (c column) write(object *strings.Builder, cell jsonindex.Value) {
	if c.dynamic {
		if decoded := cell.Decoded(); decoded.Kind() >= jsonindex.Array {
			cell = decoded
		}
	}
	object.Write(c.quotedName)
	object.WriteByte(':')
	object.WriteString(cell.Raw())
}

// rows streams the list of rows at the cursor.
func (r *Reader) rows(c *cursor, t *table) (inside bool) {
	// After damage, the reader looks for what starts as lastGood does.
	lastRecord := c.lastGood
	c.lastGood = `[""]`
	defer func() { c.lastGood = lastRecord }()

	return r.list(c, func(c *cursor) bool {
		if r.row(c, t) {
			return true
		}
		// Where each row has a line, damage does not end the table.
		goesOn := !c.leavingLists && c.next() && c.atRow()
		c.damageEnd = c.offset
		return goesOn
	})
}

// atRow reports whether the window starts as the rows before it did.
func (c *cursor) atRow() bool {
	opening := c.opening()
	return opening[0] == '[' && strings.HasPrefix(c.peek(len(opening)), opening)
}

func (r *Reader) row(c *cursor, t *table) (inside bool) {
	if c.text[0] == '{' {
		return r.value(c)
	}
	r.locate(c)
	v, n, err := r.parseWhole(c, maxRecordBytes)
	if err != nil {
		return r.unparsed(c, n, err)
	}
	if v.Kind() != jsonindex.Array {
		return r.abandon(c, "not a row", c.opening())
	}
	// After a table that is cut, the next line may be a list of records.
	if c.atFreshLine() && firstItem(v).Kind() == jsonindex.Object && r.holdsRecords("", v, maxSearchedStrings) {
		return r.value(c)
	}
	c.lastGood = v.Raw()
	object, err := t.object(v)
	if err != nil {
		r.reject(err.Error(), "") // Without their names, secrets among the values could not be masked.
	} else {
		r.values(textCursor(object))
	}
	c.advance(n)
	return true
}

// earlyRows reads the rows that have waited for the columns.
func (r *Reader) earlyRows(t *table) {
	if t.earlyRows != "" {
		r.rows(textCursor(t.earlyRows), t)
		t.earlyRows = ""
	}
}

// looseRows reads rows for which no columns came, as any other list.
func (r *Reader) looseRows(t *table) {
	if t.earlyRows != "" {
		r.values(textCursor(t.earlyRows))
		t.earlyRows = ""
	}
}
