package accountid

import (
	"strings"
	"testing"
)

func TestAnIDIsFoundAsLogsWriteIt(t *testing.T) {
	const guid = "0a1b2c3d-0000-4000-8000-00000000000f"
	for written, want := range map[string]string{
		"111122223333":                     "111122223333",
		" 1111-2222-3333 ":                 "111122223333",
		"1111 2222\u00a03333":              "111122223333",
		"1111–2222–3333":                   "111122223333",
		"12345670123":                      "12345670123 012345670123",
		"123-4567-0123":                    "12345670123 012345670123",
		"1234567890123":                    "1234567890123",
		"my-project-1":                     "my-project-1",
		"projects/my-project":              "my-project",
		"organizations/123":                "organizations/123",
		"Ann.Lee@Gmail.com":                "Ann.Lee@Gmail.com ann.lee@gmail.com",
		"@example.com":                     "example.com",
		"{" + guid + "}":                   guid,
		"/Subscriptions/" + guid:           guid,
		strings.ToUpper(guid):              strings.ToUpper(guid) + " " + guid,
		"11111111-1111-1111-1111-11111111": "11111111-1111-1111-1111-11111111",
	} {
		got, err := Spellings(written)
		if err != nil || strings.Join(got, " ") != want {
			t.Errorf("%q: got %q and %v, want %s", written, got, err, want)
		}
	}
}

func TestAnIDThatCannotMatchIsRefused(t *testing.T) {
	for written, want := range map[string]string{
		" ":                              "empty",
		"1.23457E+11":                    "spreadsheet",
		"1111*":                          "wildcards",
		"arn:aws:iam::111122223333:root": "the id alone",
		"111122223333, 444455556666":     "as a list",
		"111122223333 444455556666":      "as a list",
		"“111122223333”":                 "curly quote",
		"111122223333\u200b":             "does not show",
	} {
		if _, err := Spellings(written); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", written, err, want)
		}
	}
}
