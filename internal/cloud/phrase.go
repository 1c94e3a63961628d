package cloud

import (
	"strings"
	"unicode"
)

// A Phrase is an action's name in plain words.
type Phrase struct {
	// Words has the verb first, if the name has one.
	Words []string
	// NamesObject is set if the words after the verb say what the event's object is, as in "delete user".
	NamesObject bool
}

// verbFirst reads a name such as DeleteUser, which may come after a dotted path.
func verbFirst(action string) Phrase {
	words := splitWords(action[strings.LastIndexByte(action, '.')+1:])
	return Phrase{Words: words, NamesObject: len(words) == 2}
}

// verbAndCollection makes "delete disk" of delete and disks.
func verbAndCollection(verb, collection string) Phrase {
	return Phrase{Words: append([]string{verb}, splitWords(singular(collection))...), NamesObject: true}
}

func singular(noun string) string {
	if stem, ok := strings.CutSuffix(noun, "ies"); ok {
		return stem + "y"
	}
	if strings.HasSuffix(noun, "sses") {
		return strings.TrimSuffix(noun, "es")
	}
	return strings.TrimSuffix(noun, "s")
}

// splitWords splits DeleteDBInstanceV5 into delete, DB and instance. V5 is the version of Huawei Cloud's newer APIs.
func splitWords(name string) []string {
	runes := []rune(strings.TrimSuffix(name, "V5"))
	var words []string
	start := 0
	for i := 1; i <= len(runes); i++ {
		separator := i == len(runes) || strings.ContainsRune("-_ ", runes[i])
		if !separator && !startsWord(runes, i) {
			continue
		}
		if i > start {
			word := string(runes[start:i])
			abbreviation := len(words) > 0 && word == strings.ToUpper(word)
			if !abbreviation {
				word = strings.ToLower(word)
			}
			words = append(words, word)
		}
		start = i
		if separator {
			start++
		}
	}
	return words
}

// startsWord reports whether a rune is a capital that starts a word, as the D and the I of DeleteDBInstance do.
func startsWord(runes []rune, i int) bool {
	if !unicode.IsUpper(runes[i]) {
		return false
	}
	afterCapital := unicode.IsUpper(runes[i-1])
	beforeSmallLetter := i+1 < len(runes) && unicode.IsLower(runes[i+1])
	return !afterCapital || beforeSmallLetter
}
