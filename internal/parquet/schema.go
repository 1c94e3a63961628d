package parquet

import (
	"errors"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/tracewarden/tracewarden/internal/printable"
)

const (
	maxSchemaDepth = 32
	maxColumns     = 4096
	// maxNameBytes caps a column's name in an error.
	maxNameBytes = 100
)

// A shape is how a node is written as JSON.
type shape int

const (
	scalarShape  shape = iota // a leaf
	objectShape               // a group, with a member for each child
	wrapperShape              // a group that stands for its only child, as those around a list's items do
	entriesShape              // a map's repeated group, whose children are a key and a value
)

// A node is a field of the schema.
type node struct {
	name     string
	shape    shape
	repeated bool
	// definition is the least definition level at which the field is present.
	definition byte
	// repetition is the repetition level at which the nearest repeated field gets another item.
	repetition byte
	children   []*node
	// columns are those of all the leaves at or below the node. There is at least one.
	columns []*column
}

func (n *node) child(name string) *node {
	for _, child := range n.children {
		if child.name == name {
			return child
		}
	}
	return nil
}

// A schemaReader builds the tree of a schema whose elements are listed depth first.
type schemaReader struct {
	rest    []format.SchemaElement
	columns int
}

func newSchema(elements []format.SchemaElement) (*node, error) {
	if len(elements) == 0 {
		return nil, errors.New("it is empty")
	}
	s := schemaReader{rest: elements[1:]}
	root := &node{shape: objectShape}
	err := s.readChildren(root, elements[0].NumChildren.V, nil)
	return root, err
}

func (s *schemaReader) readChildren(parent *node, count int32, path []string) error {
	if count <= 0 {
		return errors.New("a group has no fields")
	}
	if len(path) == maxSchemaDepth {
		return errors.New("its groups nest too deeply")
	}
	for range count {
		child, err := s.readField(parent, path)
		if err != nil {
			return err
		}
		parent.children = append(parent.children, child)
		parent.columns = append(parent.columns, child.columns...)
	}
	return nil
}

func (s *schemaReader) readField(parent *node, path []string) (*node, error) {
	if len(s.rest) == 0 {
		return nil, errors.New("a group lacks some of its fields")
	}
	element := &s.rest[0]
	s.rest = s.rest[1:]
	path = append(path, printable.Clip(element.Name, maxNameBytes))

	n := &node{name: element.Name, definition: parent.definition, repetition: parent.repetition}
	switch element.RepetitionType.V {
	case format.Optional:
		n.definition++
	case format.Repeated:
		n.repeated = true
		n.definition++
		n.repetition++
	}
	if !element.Type.Valid || element.NumChildren.V > 0 {
		if err := s.readChildren(n, element.NumChildren.V, path); err != nil {
			return nil, err
		}
		n.shapeGroup(element)
		return n, nil
	}

	s.columns++
	if s.columns > maxColumns {
		return nil, errors.New("it has more than 4,096 columns")
	}
	n.columns = []*column{{
		name:          printable.Clip(strings.Join(path, "."), maxNameBytes),
		valueType:     valueType{physical: element.Type.V, timeUnit: timeUnitOf(element)},
		maxDefinition: n.definition,
		maxRepetition: n.repetition,
	}}
	return n, nil
}

// shapeGroup recognises lists and maps, also in the layouts of older writers. Any other group is an object.
func (n *node) shapeGroup(element *format.SchemaElement) {
	n.shape = objectShape
	inner := n.children[0]
	if len(n.children) != 1 || !inner.repeated {
		return
	}
	_, isList := element.LogicalType.Value.(*format.ListType)
	_, isMap := element.LogicalType.Value.(*format.MapType)
	if converted := element.ConvertedType; converted.Valid {
		isList = converted.V == deprecated.List
		isMap = converted.V == deprecated.Map || converted.V == deprecated.MapKeyValue
	}
	switch {
	case isMap && len(inner.children) == 2 && isTextKey(inner.children[0], inner):
		n.shape = wrapperShape
		inner.shape = entriesShape
	case isList:
		n.shape = wrapperShape
		isItemItself := inner.name == "array" || inner.name == n.name+"_tuple"
		if len(inner.children) == 1 && !isItemItself {
			inner.shape = wrapperShape
		}
	}
}

// isTextKey reports whether a map's key can name a JSON member: it is a string, and always there.
func isTextKey(key, entry *node) bool {
	isText := key.shape == scalarShape && key.columns[0].valueType.physical == format.ByteArray
	return isText && key.definition == entry.definition
}

// timeUnitOf returns what the numbers of a timestamp count, or 0 for any other field.
func timeUnitOf(element *format.SchemaElement) time.Duration {
	if timestamp, ok := element.LogicalType.Value.(*format.TimestampType); ok {
		switch timestamp.Unit.Value.(type) {
		case *format.MilliSeconds:
			return time.Millisecond
		case *format.MicroSeconds:
			return time.Microsecond
		case *format.NanoSeconds:
			return time.Nanosecond
		}
	}
	switch converted := element.ConvertedType; {
	case converted.Valid && converted.V == deprecated.TimestampMillis:
		return time.Millisecond
	case converted.Valid && converted.V == deprecated.TimestampMicros:
		return time.Microsecond
	}
	return 0
}
