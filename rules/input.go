// This file turns an event into the value that Rego sees as input, with its secrets masked.
//
// An event's strings may point into a buffer that is reused once Evaluate returns. OPA's values outlive
// that: in matches, in the memo, and in OPA's own caches, such as that of regular expressions. So every
// string that goes from the event into a term is copied, and this file is the only place that makes such terms.

package rules

import (
	"encoding/json"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/internal/secret"
	"github.com/tracewarden/tracewarden/normalize"
)

// A number that is longer, or has a longer exponent, is given to Rego as a string.
const (
	maxNumberBytes   = 100
	maxExponentBytes = len("e+308")
)

// An eventView serves reads from the event that is being evaluated. It copies nothing: between two
// events it still points into the last one's memory, so reset must come before any other call.
type eventView struct {
	event   *normalize.Event
	request lazyDocument
	raw     lazyDocument
}

// A lazyDocument is JSON text of the event that is parsed when it is first read.
type lazyDocument struct {
	parser jsonindex.Parser
	root   jsonindex.Value
	parsed bool
}

func (v *eventView) reset(e *normalize.Event) {
	v.event = e
	v.request.parsed = false
	v.raw.parsed = false
}

// lookup returns the value at a path into request or raw. It points into the event's memory.
func (v *eventView) lookup(path inputPath) jsonindex.Value {
	document := &v.request
	text := v.event.Request
	if path[0] == rawMember {
		document = &v.raw
		text = v.event.Raw
	}
	if !document.parsed {
		document.root = document.parser.Document(secret.Redact(text))
		document.parsed = true
	}
	return document.root.Get(path[1:]...)
}

// input returns the part of the event that the reads cover. They must be as readsOf returns them.
func (v *eventView) input(reads []read) *ast.Term {
	return ast.NewTerm(v.object(reads, 0))
}

// object builds the object that holds the reads, whose paths all begin with the same depth names.
// As in the event's JSON, absent values and empty objects are left out.
func (v *eventView) object(reads []read, depth int) ast.Object {
	object := ast.NewObject()
	for len(reads) > 0 {
		// The reads are sorted, so those under one member stand together.
		first := &reads[0]
		n := 1
		for n < len(reads) && reads[n].path[depth] == first.path[depth] {
			n++
		}
		if len(first.path) > depth+1 {
			if inner := v.object(reads[:n], depth+1); inner.Len() > 0 {
				object.Insert(first.keys[depth], ast.NewTerm(inner))
			}
		} else if value := v.value(first); value != nil {
			object.Insert(first.keys[depth], value)
		}
		reads = reads[n:]
	}
	return object
}

// value returns a copy of what the event has at a read, or nil if it has nothing.
func (v *eventView) value(r *read) *ast.Term {
	if r.field == nil {
		return jsonTerm(r.path[len(r.path)-1], v.lookup(r.path))
	}
	text := r.field.Text(v.event)
	if text == "" {
		return nil
	}
	switch r.field.Kind {
	case eventfield.List, eventfield.Int:
		return jsonTerm("", new(jsonindex.Parser).Document(text))
	case eventfield.Bool, eventfield.OptionalBool:
		return ast.BooleanTerm(text == "true")
	default:
		return copiedString(text)
	}
}

// jsonTerm copies a JSON value, or returns nil if it is absent. The name of the member that holds
// the value decides whether it is a secret.
func jsonTerm(name string, v jsonindex.Value) *ast.Term {
	switch v.Kind() {
	case jsonindex.Object:
		object := ast.NewObject()
		for member, inner := range v.Members() {
			object.Insert(copiedString(member), jsonTerm(member, inner))
		}
		return ast.NewTerm(object)
	case jsonindex.Array:
		var items []*ast.Term
		for item := range v.Items() {
			items = append(items, jsonTerm(name, item))
		}
		return ast.ArrayTerm(items...)
	case jsonindex.String:
		return copiedString(secret.String(name, v.Text()))
	case jsonindex.Number:
		return copiedNumber(v.Text())
	case jsonindex.Bool:
		return ast.BooleanTerm(v.Text() == "true")
	case jsonindex.Null:
		return ast.NullTerm()
	default:
		return nil
	}
}

func copiedString(text string) *ast.Term { return ast.StringTerm(strings.Clone(text)) }

// copiedNumber makes a string of a number that no cloud would log, because OPA's
// exact arithmetic on one such as 1e999999999 cannot be interrupted.
func copiedNumber(text string) *ast.Term {
	exponent := strings.IndexAny(text, "eE")
	hasLongExponent := exponent >= 0 && len(text)-exponent > maxExponentBytes
	if len(text) > maxNumberBytes || hasLongExponent {
		return copiedString(text)
	}
	return ast.NumberTerm(json.Number(strings.Clone(text)))
}

// wholeInput returns all of the event, without help from the analysis.
// It encodes the event as JSON and decodes that, which copies every string.
func wholeInput(e *normalize.Event) (*ast.Term, error) {
	whole := struct {
		*normalize.Event
		Request json.RawMessage `json:"request,omitempty"`
		Raw     json.RawMessage `json:"raw,omitempty"`
	}{
		Event:   e,
		Request: json.RawMessage(secret.Redact(e.Request)),
		Raw:     json.RawMessage(secret.Redact(e.Raw)),
	}
	value, err := ast.InterfaceToValue(whole)
	if err != nil {
		return nil, err
	}
	return ast.NewTerm(value), nil
}
