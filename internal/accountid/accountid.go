// Package accountid reads the ids of accounts as people type or paste them.
package accountid

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// awsDigits is the length of an AWS account's id.
const awsDigits = 12

// roundedNumber is how a spreadsheet shows a long number, such as 1.23457E+11.
var roundedNumber = regexp.MustCompile(`^\d[.,]\d+[eE]\+?\d+$`)

// Spellings returns the ways in which a log may write the account that a person means.
// The error names an id that no log could match.
func Spellings(written string) ([]string, error) {
	id := strings.TrimSpace(written)
	if digits, ok := groupedDigits(id); ok {
		// A short number is a Google Cloud project's, or an AWS account's that has lost its leading zeros.
		padded := strings.Repeat("0", awsDigits-len(digits)) + digits
		return slices.Compact([]string{digits, padded}), nil
	}
	if fault := faultOf(id); fault != "" {
		return nil, fmt.Errorf("%q is not one account id; %s", written, fault)
	}
	bare := withoutDecoration(id)
	// Logs have hexadecimal ids, domains and mail addresses in lower case. Any other id is meant as it is written.
	return slices.Compact([]string{bare, strings.ToLower(bare)}), nil
}

// AllSpellings joins the spellings of several ids.
func AllSpellings(written []string) ([]string, error) {
	var all []string
	for _, id := range written {
		spellings, err := Spellings(id)
		if err != nil {
			return nil, err
		}
		all = append(all, spellings...)
	}
	return all, nil
}

// groupedDigits returns the digits of a number no longer than an AWS account's id.
// Dashes or spaces may divide it, as in the console's 1111-2222-3333.
func groupedDigits(id string) (digits string, ok bool) {
	isDivider := func(r rune) bool { return unicode.Is(unicode.Pd, r) || unicode.IsSpace(r) }
	digits = strings.Join(strings.FieldsFunc(id, isDivider), "")
	allDigits := digits != "" && strings.Trim(digits, "0123456789") == ""
	return digits, allDigits && len(digits) <= awsDigits
}

// faultOf says what to do about an id that cannot be used. It returns "" for any other.
func faultOf(id string) string {
	// Quotes from a word processor, and characters that do not show, come along when text is pasted.
	isPasted := func(r rune) bool { return unicode.In(r, unicode.Pi, unicode.Pf, unicode.C) }
	switch {
	case id == "":
		return "it is empty"
	case roundedNumber.MatchString(id):
		return "a spreadsheet has rounded it, so copy all of its digits"
	case strings.Contains(id, "*"):
		return "wildcards are not supported, so list each account"
	case strings.Contains(id, ":"):
		return "give the id alone"
	case strings.Contains(id, ",") || strings.ContainsFunc(id, unicode.IsSpace):
		return "write several as a list"
	case strings.ContainsFunc(id, isPasted):
		return "it has a curly quote or a character that does not show, so type it again"
	}
	return ""
}

// withoutDecoration drops what consoles and tools put around an id.
func withoutDecoration(id string) string {
	for _, prefix := range [...]string{"/subscriptions/", "subscriptions/", "/tenants/", "projects/", "@"} {
		if len(id) > len(prefix) && strings.EqualFold(id[:len(prefix)], prefix) {
			return id[len(prefix):]
		}
	}
	if len(id) > len("{}") && id[0] == '{' && id[len(id)-1] == '}' { // PowerShell's form of a GUID
		return id[1 : len(id)-1]
	}
	return id
}
