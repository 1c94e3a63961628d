package input

import (
	"bytes"
	"encoding/base64"
	"errors"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/normalize"
)

const tooWrappedCause = "lists and envelopes nest more than 16 levels deep"

// record accounts for one complete value: it is reported, or what it holds is.
func (r *Reader) record(v jsonindex.Value) {
	if v.Kind() == jsonindex.String {
		r.unwrap(v, envelope{encoding: plainJSON})
		return
	}
	err := r.mapper.Map(v, &r.event)
	switch {
	case err == nil:
		r.at.Record++
		r.handler.Event(&r.event, r.at)
	case errors.Is(err, normalize.ErrOtherLog):
		r.skip("non-audit record")
	case errors.Is(err, normalize.ErrNotRecord):
		r.nonRecord(v, err)
	default:
		r.reject(err.Error(), v.Raw())
	}
}

// nonRecord accounts for a value that no cloud's mapper knows. If it is nothing
// else that is known either, it is rejected with the mapper's error.
func (r *Reader) nonRecord(v jsonindex.Value, mapErr error) {
	if what, ok := nonEvent(v); ok {
		r.skip(what)
		return
	}
	if name := v.Get("field").Text(); name != "" && v.Get("value").Exists() {
		r.insightsField(name, v)
		return
	}
	cause, refused := refusedExport(v)
	for _, e := range envelopes {
		content := v.Get(e.path...)
		// A refused export's objects are its own, but it may still carry the original record as text.
		if e.holdsText(content) || (!refused && e.holdsJSON(content)) {
			r.unwrap(content, e)
			return
		}
	}
	if !refused {
		cause = mapErr.Error()
	}
	r.reject(cause, v.Raw())
}

// insightsField reads one field of a CloudWatch Logs Insights result. A result
// is a list of fields, of which one holds the record.
func (r *Reader) insightsField(name string, field jsonindex.Value) {
	switch {
	case name == "@message":
		r.unwrap(field.Get("value"), envelope{encoding: plainJSON})
	case strings.HasPrefix(name, "@"):
		// The service's other fields, such as @timestamp, are not records and are not counted.
	default:
		r.reject("a Logs Insights result needs the field @message, and no other but @ fields", field.Raw())
	}
}

// unwrap reads the content of an envelope. It uses the parser again, so no Value from before is valid afterwards.
func (r *Reader) unwrap(content jsonindex.Value, e envelope) {
	if r.wrappers >= maxWrappers {
		r.reject(tooWrappedCause, content.Raw())
		return
	}
	r.wrappers++
	defer func() { r.wrappers-- }()

	text := content.Raw()
	if content.Kind() == jsonindex.String {
		text = content.Text()
	}
	if isBlank(text) {
		r.reject("the envelope is empty", "")
		return
	}
	switch e.encoding {
	case plainJSON:
		r.values(textCursor(text))
	case highlightedText:
		text = strings.NewReplacer("<HighLightTag>", "", "</HighLightTag>", "").Replace(text)
		r.values(textCursor(text))
	case base64Text:
		decoded, err := decodeBase64(text)
		if err != nil {
			r.reject("the envelope's "+strings.Join(e.path, ".")+" is not base64", "")
			return
		}
		r.nested(bytes.NewReader(decoded))
	}
}

// decodeBase64 also takes the alphabet for URLs, in which gcloud prints Pub/Sub messages.
func decodeBase64(text string) ([]byte, error) {
	decoded, err := base64.StdEncoding.DecodeString(text)
	if err != nil {
		return base64.URLEncoding.DecodeString(text)
	}
	return decoded, nil
}
