// Package secret keeps the tokens and passwords that audit logs contain from
// reaching rules, stored state and output.
//
// It knows a secret by the name that it stands under (names.go), by the label beside it in a name/value pair, or by
// its shape (shapes.go). It reads JSON by its structure (document.go), and all other text by its punctuation (text.go
// and assignment.go). A secret with no such name and no such shape is not found.
//
// Masking takes time in proportion to the text, and masking twice changes nothing more. So a rule sees the same,
// whether or not its event was stored in between. Text without a secret is returned as it is, and not copied.
package secret

import "strings"

// Mask stands in for a secret.
const Mask = "REDACTED"

// Redact masks the secrets in JSON text, also inside its strings. Outside the values that it changes, the text keeps
// its bytes, and JSON stays JSON. Text that is no JSON is masked as by [Text].
func Redact(text string) string { return masker{}.document(text) }

// RedactDamaged is Redact for a record that could not be read, and that no rule will see. A name may have been cut
// off, so it also masks a value whose name or label is missing, and whatever looks like random base64.
func RedactDamaged(text string) string { return masker{damaged: true}.document(text) }

// String returns the value of the named member with its secrets masked. A blank value is no secret.
func String(name, value string) string {
	if Named(name) && mayBeSecret(name, value) {
		return Mask
	}
	return masker{}.content(name, value)
}

// Text masks the secrets in free text, such as a user agent.
func Text(text string) string {
	return cleanTexts.unlessKnown(text, func(text string) string { return masker{}.content("", text) })
}

// Identifier masks the secrets in the name of a thing. In one such as "prices/token=BTC/1.csv" an equals sign assigns
// nothing, so unless it is a URL only shapes count.
func Identifier(name string) string { return identifier(name) }

// Message is [Text] for an error message, which may also quote a secret of the JSON request that it answers.
func Message(message, request string) string {
	if len(message) >= minQuotedBytes && request != "" {
		message = withoutQuoted(message, secretsIn(request))
	}
	return Text(message)
}

// mayBeSecret reports whether a value that stands under a secret's name is worth masking.
func mayBeSecret(name, value string) bool {
	value = strings.TrimSpace(value)
	switch value {
	case "", "null", "true", "false", "True", "False", "Success", "Failure":
		return false
	}
	if value[0] == '{' && hasEnding(name, "authorization") { // Azure describes a role assignment so.
		return false
	}
	isReference := strings.HasPrefix(value, "arn:aws") && !strings.ContainsAny(value, " \t\n\"")
	return !isReference
}
