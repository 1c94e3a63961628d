package trace

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"

	"github.com/tracewarden/tracewarden/internal/printable"
)

const jsonIndent = "  "

// WriteJSON writes the document {"who", "origins"}. It encodes a node at a time, since the whole can be large.
// The sessions that are too deep to nest are in their root's list "continued".
func WriteJSON(w io.Writer, who string, trees []*Node) error {
	j := jsonWriter{out: bufio.NewWriter(w)}
	j.openObject(struct {
		Who string `json:"who"`
	}{Who: who}, "")
	j.list("origins", trees, jsonIndent)
	j.text("\n}\n")
	if j.err != nil {
		return j.err
	}
	return j.out.Flush()
}

// A jsonWriter lays JSON out as [json.MarshalIndent] does. After an error it writes no more.
type jsonWriter struct {
	out *bufio.Writer
	err error
}

func (j *jsonWriter) text(text string) {
	if j.err == nil {
		_, j.err = j.out.WriteString(text)
	}
}

// openObject writes a struct without its closing brace, so that more members can follow.
func (j *jsonWriter) openObject(value any, indent string) {
	if j.err != nil {
		return
	}
	var encoded []byte
	encoded, j.err = json.MarshalIndent(value, indent, jsonIndent)
	if j.err != nil {
		return
	}
	encoded = bytes.TrimSuffix(encoded, []byte("\n"+indent+"}"))
	_, j.err = j.out.Write(printable.JSON(encoded))
}

// list adds a member to the open object.
func (j *jsonWriter) list(name string, nodes []*Node, indent string) {
	j.text(",\n" + indent + `"` + name + `": [`)
	inner := indent + jsonIndent
	for i, n := range nodes {
		if i > 0 {
			j.text(",")
		}
		j.text("\n" + inner)
		j.node(n, inner)
	}
	if len(nodes) > 0 {
		j.text("\n" + indent)
	}
	j.text("]")
}

func (j *jsonWriter) node(n *Node, indent string) {
	j.openObject(n.describe(), indent)
	if n.number == 0 && len(n.sessions) > 0 {
		j.list("sessions", n.sessions, indent+jsonIndent)
	}
	if n.isRoot() {
		continued := n.appendContinued(nil, func(n *Node) []*Node { return n.sessions })
		if len(continued) > 0 {
			j.list("continued", continued, indent+jsonIndent)
		}
	}
	j.text("\n" + indent + "}")
}
