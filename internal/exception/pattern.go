package exception

import (
	"regexp"
	"strings"
)

// caseless fits the names whose case means nothing: those with a mail
// address, hexadecimal ids, and the paths of Azure's resources.
var caseless = regexp.MustCompile(`@|^[0-9a-fA-F-]{32,36}$|^(?i:/subscriptions/)`)

// A pattern is a list of names, in which * stands for any text and \* for a star. A nil pattern is no condition.
type pattern struct {
	exact *regexp.Regexp
	lower *regexp.Regexp // for names in lower case
}

// newPattern returns nil if there are no names.
func newPattern(names []string) (*pattern, error) {
	if len(names) == 0 {
		return nil, nil
	}
	// In a quoted name, an escaped star is \\\* and a wildcard is \*.
	stars := strings.NewReplacer(`\\\*`, `\*`, `\*`, `.*`)
	var alternatives []string
	for _, name := range names {
		alternatives = append(alternatives, stars.Replace(regexp.QuoteMeta(name)))
	}
	expression := `(?s)^(?:` + strings.Join(alternatives, "|") + `)$`
	exact, err := regexp.Compile(expression)
	if err != nil {
		return nil, err
	}
	lower, err := regexp.Compile(lowerASCII(expression))
	return &pattern{exact: exact, lower: lower}, err
}

// fits reports whether the pattern, if there is one, fits any of the names. Case counts unless a name is caseless.
func (p *pattern) fits(names ...string) bool {
	if p == nil {
		return true
	}
	for _, name := range names {
		if name == "" {
			continue
		}
		if p.exact.MatchString(name) || (p.fitsInAnyCase(name) && caseless.MatchString(name)) {
			return true
		}
	}
	return false
}

func (p *pattern) fitsInAnyCase(name string) bool { return p.lower.MatchString(lowerASCII(name)) }

// lowerASCII leaves other letters alone. Unicode would turn the Kelvin sign into k, and so excuse a look-alike.
func lowerASCII(s string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, s)
}
