// Package secret keeps the tokens and passwords that audit logs contain from
// reaching rules, stored state and output.
//
// It knows a secret by the name of its JSON member, not by its looks.
// The one exception is the signature of an Azure URL.
package secret

import (
	"encoding/json"
	"regexp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// Mask stands in for a secret.
const Mask = "REDACTED"

// secretEndings end the names of secrets. They must be in lower case, and end in a letter.
var secretEndings = []string{
	"password", "passwd", "pwd", "adminpass", "passphrase", "passcode",
	"sessiontoken", "session_token", "securitytoken", "security_token", "accesstoken", "access_token",
	"refreshtoken", "refresh_token", "identitytoken", "id_token", "authtoken", "auth-token", "subject-token",
	"secret", "secretkey", "secret_key", "secretaccesskey", "secret_access_key", "secretstring", "secret_string",
	"privatekey", "private_key", "privatekeydata", "private_key_data", "samlassertion", "loginto",
	"secrettext", "connectionstring", "accountkey", "sharedkey", "sastoken", "accesssas", "keystring", "signedjwt",
}

// urlSignature matches the parameter that makes an Azure URL a credential.
var urlSignature = regexp.MustCompile(`([?&]sig=)[^&]*`)

// stringMember matches a member whose value is a string. Any number of backslashes may stand before each quote, so it
// also matches inside JSON that is itself in a string.
var stringMember = regexp.MustCompile(
	`([\w-]+)` + // the name
		`(\\*"\s*:\s*\\*")` + // the colon and the quotes around it
		`((?:[^"\\]|\\+[^"\\])*)`, // the value, up to the next quote or the end of the text
)

// Named reports whether a string under this member name is a secret. Case does not matter.
func Named(name string) bool {
	const lowerCaseBit = 0x20
	if name == "" {
		return false
	}
	// Comparing the last letter first rules out most endings cheaply.
	lastLetter := name[len(name)-1] | lowerCaseBit
	for _, ending := range secretEndings {
		start := len(name) - len(ending)
		if start >= 0 && lastLetter == ending[len(ending)-1] && strings.EqualFold(name[start:], ending) {
			return true
		}
	}
	return false
}

// String returns the value of the named member with its secrets masked. A blank value is no secret.
func String(name, value string) string {
	trimmed := strings.TrimSpace(value)
	switch {
	case trimmed == "":
		return value
	case Named(name):
		return Mask
	case trimmed[0] == '{' || trimmed[0] == '[':
		return Redact(value)
	case strings.HasPrefix(trimmed, "https://") && strings.Contains(value, "sig="):
		return urlSignature.ReplaceAllString(value, "${1}"+Mask)
	}
	return value
}

// Redact masks the secrets in JSON text, also inside strings that hold JSON. Outside the strings that it changes, the
// text keeps its bytes. Text that [jsonindex] does not accept is returned as it is.
func Redact(text string) string {
	r := redactor{text: text}
	r.walk("", new(jsonindex.Parser).Document(text))
	if r.out.Len() == 0 { // Nothing was masked, so nothing needs a copy.
		return text
	}
	return r.out.String() + text[r.copied:]
}

// A redactor copies a JSON text as far as its last secret, with masks in place of the secrets.
type redactor struct {
	text   string
	out    strings.Builder
	copied int // Out stands for text[:copied].
}

// walk masks the strings in v, which is the value of the named member. A list's elements go by the list's name.
func (r *redactor) walk(name string, v jsonindex.Value) {
	switch v.Kind() {
	case jsonindex.Object:
		for innerName, inner := range v.Members() {
			r.walk(innerName, inner)
		}
	case jsonindex.Array:
		for item := range v.Items() {
			r.walk(name, item)
		}
	case jsonindex.String:
		value := v.Text()
		if masked := String(name, value); masked != value {
			r.replace(v, masked)
		}
	}
}

// replace writes the string masked in place of v, which must come after all that was replaced before.
func (r *redactor) replace(v jsonindex.Value, masked string) {
	quoted, _ := json.Marshal(masked) // A string always marshals.
	r.out.WriteString(r.text[r.copied:v.Offset()])
	r.out.Write(quoted)
	r.copied = v.Offset() + len(v.Raw())
}

// RedactDamaged is Redact for text that may be broken JSON. In broken JSON it finds less: only a string that directly
// follows a secret's name, and only as far as the first quote in it.
func RedactDamaged(text string) string {
	if json.Valid([]byte(text)) {
		return Redact(text)
	}
	return stringMember.ReplaceAllStringFunc(text, func(member string) string {
		groups := stringMember.FindStringSubmatch(member)
		name := groups[1]
		separator := groups[2]
		if !Named(name) {
			return member
		}
		return name + separator + Mask
	})
}
