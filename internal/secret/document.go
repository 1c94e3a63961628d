package secret

import (
	"encoding/json"
	"net/url"
	"strings"
	"sync"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const (
	// maxLayers caps the JSON inside strings inside JSON that is read by its structure. Below that it is read as text.
	maxLayers = 8
	// A message is searched for at most maxQuoted secrets, and for none so short that it may be a word.
	maxQuoted      = 32
	minQuotedBytes = 6
)

// parsers spares each document the allocation of an index.
var parsers = sync.Pool{New: func() any { return new(jsonindex.Parser) }}

// A masker says how text is masked.
type masker struct {
	// damaged is set for [RedactDamaged].
	damaged bool
	// layer is how many strings are around the text.
	layer int
}

// document masks text that should be JSON.
func (m masker) document(text string) string {
	if masked, ok := m.structured(text); ok {
		return masked
	}
	masked := m.text(text)
	if masked == text {
		return text
	}
	if mended, ok := m.structured(masked); ok { // A mask has hidden the damage.
		return mended
	}
	// JSON that is too deep or too large for the index was read as text, which can take a quote for part of a secret.
	if json.Valid([]byte(text)) && !json.Valid([]byte(masked)) {
		return `"` + Mask + `"`
	}
	return masked
}

// content masks a string that is no secret as a whole.
func (m masker) content(name, value string) string {
	if masked, ok := m.embedded(value); ok {
		return masked
	}
	var masked string
	if isIdentifier(name) && !m.damaged {
		masked = identifier(value)
	} else {
		masked = m.text(value)
	}
	if masked != value { // A mask may have hidden what kept the string from being JSON.
		masked, _ = m.embedded(masked)
	}
	return masked
}

// embedded masks a string that holds JSON, and reports whether it does. IAM also logs a policy in a URL's encoding.
// If that were read as text, its author could have a mask swallow the statements that rules look for.
func (m masker) embedded(value string) (masked string, ok bool) {
	if m.layer >= maxLayers {
		return value, false
	}
	m.layer++
	switch byteAt(value, spaceBytes.skip(value, 0)) {
	case '{', '[', '"':
		return m.structured(value)
	case '%':
		decoded, _ := url.QueryUnescape(value) // After an error it is empty, and so no JSON.
		masked, ok = m.structured(decoded)
		if masked == decoded {
			return value, ok
		}
		return url.QueryEscape(masked), ok
	}
	return value, false
}

// structured masks JSON, and reports whether the text is JSON that can be indexed.
func (m masker) structured(text string) (masked string, ok bool) {
	w := walker{masker: m}
	if !w.read(text) {
		return text, false
	}
	if len(w.secrets) > 0 && w.hasMessage {
		w = walker{masker: m, quoted: w.secrets}
		w.read(text)
	}
	return replace(text, w.spans), true
}

// secretsIn returns the secrets of a JSON text that a message could quote.
func secretsIn(text string) []string {
	w := walker{namesOnly: true}
	w.read(text)
	return w.secrets
}

// withoutQuoted masks each of the secrets in a message.
func withoutQuoted(message string, secrets []string) string {
	var spans []span
	for _, secret := range secrets {
		for from := 0; ; {
			found := strings.Index(message[from:], secret)
			if found < 0 {
				break
			}
			start := from + found
			from = start + len(secret)
			spans = append(spans, span{start: start, end: from, with: Mask})
		}
	}
	return replace(message, spans)
}

// A walker finds the values of one JSON document that must change.
type walker struct {
	masker
	// namesOnly leaves the strings alone that are not secrets as a whole.
	namesOnly bool
	// quoted are secrets to be masked in messages.
	quoted []string

	spans      []span
	secrets    []string
	hasMessage bool
}

func (w *walker) read(text string) (ok bool) {
	if text == "" {
		return false
	}
	parser := parsers.Get().(*jsonindex.Parser)
	root := parser.Document(text)
	ok = root.Kind() != jsonindex.Absent
	w.value(place{}, root)
	parsers.Put(parser)
	return ok
}

// A place is where a value stands.
type place struct {
	// name is that of the member. A list's items go by the list's name.
	name   string
	secret bool
	inList bool
}

func (w *walker) value(at place, v jsonindex.Value) {
	switch v.Kind() {
	case jsonindex.Object:
		w.object(at, v)
	case jsonindex.Array:
		w.list(at, v)
	case jsonindex.String, jsonindex.Number:
		w.scalar(at, v)
	}
}

// object lets members go by their own names, as in "secret":{"name":"db"}. But a member such as "value" is a secret
// if the object stands under a secret's name, or has a label that is one.
func (w *walker) object(at place, object jsonindex.Value) {
	var scopes map[string]bool // It is made when the first such member needs it.
	for name, v := range object.Members() {
		inner := place{name: name, secret: Named(name)}
		if !inner.secret && isPairValue(name) {
			if scopes == nil {
				scopes = secretScopes(object)
			}
			inner.secret = at.secret || scopes[scopeOf(name)]
		}
		w.value(inner, v)
	}
}

// secretScopes returns the scopes in which an object has a secret's label. That of a plain pair is "".
func secretScopes(object jsonindex.Value) map[string]bool {
	scopes := map[string]bool{}
	for name, v := range object.Members() {
		if isLabel(name) && isSecretLabel(v.Text()) {
			scopes[scopeOf(name)] = true
		}
	}
	return scopes
}

// list also knows the secret after an option, as in ["--password","x"], and that in a list of pairs, [["pwd","x"]].
func (w *walker) list(at place, list jsonindex.Value) {
	isPair := at.inList && countItems(list) == 2
	follows := false // The item follows a secret's name.
	for item := range list.Items() {
		w.value(place{name: at.name, secret: at.secret || follows, inList: true}, item)
		label := item.Text()
		isOption := strings.HasPrefix(label, "--") && nameBytes.skip(label, 0) == len(label)
		follows = (isPair || isOption) && isSecretLabel(label)
	}
}

func countItems(list jsonindex.Value) (n int) {
	for range list.Items() {
		n++
	}
	return n
}

func (w *walker) scalar(at place, v jsonindex.Value) {
	value := v.Text()
	masked := value
	switch {
	case at.secret && mayBeSecret(at.name, value):
		masked = Mask
		if len(value) >= minQuotedBytes && value != Mask && len(w.secrets) < maxQuoted {
			w.secrets = append(w.secrets, value)
		}
	case w.namesOnly || v.Kind() == jsonindex.Number:
	case isMessage(at.name):
		w.hasMessage = true
		masked = w.content(at.name, withoutQuoted(value, w.quoted))
	default:
		masked = w.content(at.name, value)
	}
	if masked != value {
		w.spans = append(w.spans, span{start: v.Offset(), end: v.Offset() + len(v.Raw()), with: quote(masked)})
	}
}

// quote returns a string's JSON, in which a URL stays readable.
func quote(text string) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // A string always encodes.
	return strings.TrimSuffix(out.String(), "\n")
}
