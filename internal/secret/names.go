package secret

import (
	"regexp"
	"slices"
	"strings"
)

// The lists in this file are in lower case, and without the separators that names have between their words.

// secretEndings end the names of secrets.
var secretEndings = byLastLetter(
	"password", "passwords", "passwd", "pwd", "adminpass", "passphrase", "passcode", "passwordhash", "passworddata",
	"token", "tokencode", "signedjwt", "samlassertion", "samlresponse", "clientassertion", "loginto",
	"authorization", "cookie", "signature", "accesssas",
	"secret", "secretkey", "secretaccesskey", "secretstring", "secretbinary", "secrettext", "securestring",
	"apikey", "privatekey", "privatekeydata", "privatekeypem", "keymaterial", "keystring", "presharedkey",
	"accountkey", "sharedkey", "sharedaccesskey", "primarykey", "secondarykey", "masterkey", "subscriptionkey",
	"encryptioncustomerkey", "connectionstring", "userdata", "customdata", "startupscript",
)

// harmlessEndings look like those of secrets, but end the names of things that grant nothing.
var harmlessEndings = byLastLetter(
	"nexttoken", "pagetoken", "paginationtoken", "continuationtoken", "forwardtoken", "backwardtoken",
	"clienttoken", "requesttoken", "idempotencytoken", "creationtoken", "changetoken", "locktoken", "sequencetoken",
	"resultsignature", "methodsignature",
)

// secretShortNames are too short to be endings.
var secretShortNames = []string{"sig", "sk", "pass", "jwt"}

// secretWords make a secret of an environment variable, wherever they stand in its name.
var secretWords = []string{"PASSWORD", "PASSWD", "PASS", "PW", "SECRET", "TOKEN", "CREDENTIALS"}

// describingWords end the name of a variable that only says something about a secret.
var describingWords = []string{"ID", "ARN", "NAME", "URL", "FILE", "PATH", "TYPE", "LENGTH", "ENABLED", "TTL"}

// labelNames name the member of a name/value pair that says what the value is.
var labelNames = []string{
	"name", "key", "type", "field", "header", "displayName", "parameterKey", "parameterName", "optionName",
	"parameter_key", "parameter_name", "option_name", "display_name",
}

// An endings table holds words by their last letter, which rules out most names at once.
type endings [256][]string

func byLastLetter(words ...string) *endings {
	table := new(endings)
	for _, word := range words {
		last := word[len(word)-1]
		table[last] = append(table[last], word)
	}
	return table
}

func (e *endings) match(name string) bool {
	if name == "" {
		return false
	}
	for _, ending := range e[lower(name[len(name)-1])] {
		if hasEnding(name, ending) {
			return true
		}
	}
	return false
}

// Named reports whether a string or number under this name is a secret. Case and separators do not matter, so
// "sessionToken", "SESSION_TOKEN" and "credentials.session-token" all are.
func Named(name string) bool {
	name = withoutNumber(name)
	if rest, ok := cutEnding(name, "value"); ok { // As in "password.value".
		name = withoutNumber(rest)
	}
	if secretEndings.match(name) {
		return !harmlessEndings.match(name)
	}
	return isOneOf(name, secretShortNames) || hasLastWord(name, "_pass") || isSecretVariable(name)
}

// withoutNumber takes off what follows a name in "password2", "token[0]" and Log Analytics' "token_s".
func withoutNumber(name string) string {
	name = strings.TrimSuffix(name, "_s")
	for name != "" && !isLetter(name[len(name)-1]) {
		name = name[:len(name)-1]
	}
	return name
}

// isSecretVariable reports whether a name in capitals, such as STRIPE_KEY or PASSWORD_PROD, is a secret's.
func isSecretVariable(name string) bool {
	if name == "" || !isUpper(name[len(name)-1]) {
		return false
	}
	name = name[strings.LastIndexAny(name, "./")+1:]
	split := strings.LastIndexByte(name, '_')
	if split < 0 || name != strings.ToUpper(name) {
		return false
	}
	lastWord := name[split+1:]
	if lastWord == "KEY" {
		return !strings.HasSuffix(name, "PUBLIC_KEY")
	}
	if slices.Contains(describingWords, lastWord) {
		return false
	}
	for word := range strings.SplitSeq(name, "_") {
		if slices.Contains(secretWords, word) {
			return true
		}
	}
	return false
}

// isLabel reports whether a member of this name may be the label of a pair, also in a flattened "env[0].name".
func isLabel(name string) bool { return isOneOf(name[len(scopeOf(name)):], labelNames) }

// notASetting fits an action such as sts:GetSessionToken, an ARN, a type such as AWS::KMS::Key, and a text of JSON.
var notASetting = regexp.MustCompile(`^[a-z0-9-]+:[A-Z][a-z]+[A-Z]|^arn:|::|":`)

// isSecretLabel reports whether a pair with this label holds a secret. Labels are variables in whatever case.
func isSecretLabel(label string) bool {
	named := Named(label) || (strings.Contains(label, "_") && isSecretVariable(strings.ToUpper(label)))
	return named && !notASetting.MatchString(label)
}

// isPairValue reports whether a member of this name may be the value of a pair.
func isPairValue(name string) bool { return hasEnding(name, "value") || hasEnding(name, "values") }

// scopeOf returns the path before the last part of a flattened name, with its dot. A pair's members have the same.
func scopeOf(name string) string { return name[:strings.LastIndexByte(name, '.')+1] }

// isIdentifier reports whether a member of this name holds the name of a thing.
func isIdentifier(name string) bool {
	return name == "key" || hasEnding(name, "name") || hasEnding(name, "id") || hasEnding(name, "arn")
}

// isMessage reports whether a member of this name may hold an error message.
func isMessage(name string) bool {
	return hasEnding(name, "message") || hasEnding(name, "msg") || hasEnding(name, "reason") ||
		hasEnding(name, "description")
}

func isOneOf(name string, names []string) bool {
	for _, other := range names {
		if len(name) == len(other) && strings.EqualFold(name, other) {
			return true
		}
	}
	return false
}

func hasLastWord(name, word string) bool {
	return len(name) >= len(word) && strings.EqualFold(name[len(name)-len(word):], word)
}

func hasEnding(name, ending string) bool {
	_, ok := cutEnding(name, ending)
	return ok
}

// cutEnding is strings.CutSuffix for which the name's case and separators do not matter.
func cutEnding(name, ending string) (rest string, ok bool) {
	i := len(name) - 1
	for j := len(ending) - 1; j >= 0; j-- {
		if i > 0 && (name[i] == '_' || name[i] == '-' || name[i] == '.' || name[i] == ' ') {
			i--
		}
		if i < 0 || lower(name[i]) != ending[j] {
			return name, false
		}
		i--
	}
	return name[:i+1], true
}
