// Package secret keeps the tokens and passwords that audit logs contain from
// reaching rules, stored state and output.
package secret

import (
	"encoding/json"
	"regexp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// Mask stands in for a secret.
const Mask = "REDACTED"

// Named reports whether a string under this member name is a secret.
func Named(name string) bool {
	for _, suffix := range [...]string{
		"password", "passwd", "pwd", "adminpass", "passphrase", "passcode",
		"sessiontoken", "session_token", "securitytoken", "security_token", "accesstoken", "access_token",
		"refreshtoken", "refresh_token", "identitytoken", "id_token", "authtoken", "auth-token", "subject-token",
		"secret", "secretkey", "secret_key", "secretaccesskey", "secret_access_key", "secretstring", "secret_string",
		"privatekey", "private_key", "privatekeydata", "private_key_data", "samlassertion", "loginto",
		"secrettext", "connectionstring", "accountkey", "sharedkey", "sastoken", "accesssas", "keystring", "signedjwt",
	} {
		if cut := len(name) - len(suffix); cut >= 0 && name[len(name)-1]|0x20 == suffix[len(suffix)-1] && strings.EqualFold(name[cut:], suffix) {
			return true
		}
	}
	return false
}

// Redact masks the secrets in JSON text, also inside strings that hold JSON.
// Text that is not JSON is returned as it is.
func Redact(text string) string {
	var (
		out  strings.Builder
		done int
		walk func(name string, v jsonindex.Value)
	)
	walk = func(name string, v jsonindex.Value) {
		for member, inner := range v.Members() {
			walk(member, inner)
		}
		for item := range v.Items() {
			walk(name, item)
		}
		if v.Kind() != jsonindex.String {
			return
		}
		if before, masked := v.Text(), String(name, v.Text()); masked != before {
			quoted, _ := json.Marshal(masked) // A string always marshals.
			out.WriteString(text[done:v.Offset()])
			out.Write(quoted)
			done = v.Offset() + len(v.Raw())
		}
	}
	walk("", new(jsonindex.Parser).Document(text))
	if done == 0 {
		return text
	}
	return out.String() + text[done:]
}

// String returns the value of the named member with its secrets masked.
func String(name, value string) string {
	switch trimmed := strings.TrimSpace(value); {
	case trimmed == "":
		return value
	case Named(name):
		return Mask
	case trimmed[0] == '{' || trimmed[0] == '[':
		return Redact(value)
	case strings.HasPrefix(trimmed, "https://") && strings.Contains(value, "sig="):
		return signature.ReplaceAllString(value, "${1}"+Mask)
	}
	return value
}

// signature matches what makes an Azure URL a credential.
var signature = regexp.MustCompile(`([?&]sig=)[^&]*`)

// member matches a name and the start of its string, however often the JSON was quoted.
var member = regexp.MustCompile(`([\w-]+)(\\*"\s*:\s*\\*")((?:[^"\\]|\\+[^"\\])*)`)

// RedactDamaged is Redact for text that may be broken JSON.
func RedactDamaged(text string) string {
	if json.Valid([]byte(text)) {
		return Redact(text)
	}
	return member.ReplaceAllStringFunc(text, func(pair string) string {
		if parts := member.FindStringSubmatch(pair); Named(parts[1]) {
			return parts[1] + parts[2] + Mask
		}
		return pair
	})
}
