package input

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/normalize"
)

const tooWrappedCause = "lists and envelopes nest more than 16 levels deep"

// record accounts for one complete value: it is reported, or what it holds is.
func (r *Reader) record(v jsonindex.Value) {
	if v.Kind() == jsonindex.String {
		r.unwrap(contentOf("", v))
		return
	}
	err := r.mapper.Map(v, &r.event)
	switch {
	case err == nil && r.copies != nil && r.copies.isCopy(&r.event):
		// Another member of its envelope held it too.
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
	if isSplunkNotice(v) {
		r.reject(incompleteCause, v.Raw())
		return
	}
	if name := v.Get("field").Text(); name != "" && v.Get("value").Exists() {
		r.insightsField(name, v)
		return
	}
	cause, refused := refusedExport(v)
	for _, e := range envelopes {
		content := v.Get(e.path...)
		holdsJSON := !refused && e.holdsJSON(content)
		if holdsJSON && e.common && r.isForeignShell(v, content) {
			continue
		}
		// A refused export's objects are its own, but it may still carry the original record as text.
		if holdsJSON || e.holdsText(content) {
			r.envelope(v, e.name(), content)
			return
		}
	}
	if !refused {
		cause = r.whyUnknown(v, mapErr)
	}
	r.reject(cause, v.Raw())
}

// isForeignShell reports whether v is another system's record, which only has a member named as an envelope's is.
func (r *Reader) isForeignShell(v, content jsonindex.Value) bool {
	_, isForeign := foreignLog(v)
	return isForeign && !r.holdsRecords("", content, maxSearchedStrings)
}

// whyUnknown returns the cause for rejecting a value that is neither a record nor an envelope.
func (r *Reader) whyUnknown(v jsonindex.Value, mapErr error) string {
	if cause, isForeign := foreignLog(v); isForeign {
		return cause
	}
	for name, member := range v.Members() {
		if r.holdsRecords(name, member, maxSearchedStrings) {
			const format = "the member %.40q holds audit records, but this is no known envelope; " +
				"take them out first, for example with jq"
			return fmt.Sprintf(format, name)
		}
	}
	return mapErr.Error()
}

// insightsField reads one field of a CloudWatch Logs Insights result. A result
// is a list of fields, of which one holds the record.
func (r *Reader) insightsField(name string, field jsonindex.Value) {
	switch {
	case name == "@message":
		r.unwrap(contentOf(name, field.Get("value")))
	case strings.HasPrefix(name, "@"):
		// The service's other fields, such as @timestamp, are not records and are not counted.
	default:
		r.reject("a Logs Insights result needs the field @message, and no other but @ fields", field.Raw())
	}
}

// unwrap reads the content of an envelope. It uses the parser again, so no Value from before is valid afterwards.
func (r *Reader) unwrap(held content) {
	if r.wrappers >= maxWrappers {
		r.reject(tooWrappedCause, held.text)
		return
	}
	r.wrappers++
	defer func() { r.wrappers-- }()

	text := held.text
	if isBlank(text) {
		r.reject("the envelope is empty", "")
		return
	}
	switch held.encoding {
	case plainJSON:
		r.values(textCursor(text))
	case highlightedText:
		text = strings.NewReplacer("<HighLightTag>", "", "</HighLightTag>", "").Replace(text)
		r.values(textCursor(text))
	case base64Text:
		decoded, err := decodeBase64(text)
		if err != nil {
			r.reject("the envelope's data is not base64", "")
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
