package bucket

import (
	"encoding/xml"
	"fmt"
	"html"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unicode/utf8"
)

// byFolder makes a listing go folder by folder.
var byFolder = Options{Since: time.Date(2026, time.March, 2, 0, 0, 0, 0, time.UTC)}

// awkwardKeys returns keys, in order, that need encoding in a URL or in XML.
func awkwardKeys() []string {
	var keys []string
	for _, name := range []string{"a", "b c", "d+e", "f%2Fg", "h\x01i", "j&#1;<", "k\uFDD00001", "l\x1b\uFFFF", "mé"} {
		keys = append(keys, "logs/"+name, "logs/"+name+"/1", "logs/"+name+"/2")
	}
	slices.Sort(keys)
	return keys
}

// asReferences writes each character of a name as a reference of the given format.
func asReferences(format string) func(string) string {
	return func(name string) string {
		var text strings.Builder
		for _, c := range name {
			fmt.Fprintf(&text, format, c)
		}
		return text.String()
	}
}

func TestEveryObjectIsReadOnceHoweverTheStorePages(t *testing.T) {
	stores := map[string]store{
		"by token":                       {},
		"by marker only":                 {ignoresListType: true},
		"by the last key only":           {ignoresListType: true, omitsNextMarker: true},
		"refusing the newer call":        {refusesListType: true},
		"with no token":                  {omitsToken: true},
		"ignoring its own token":         {ignoresToken: true},
		"from an empty page":             {startsEmpty: true},
		"by marker from an empty page":   {ignoresListType: true, startsEmpty: true},
		"with raw control characters":    {escape: html.EscapeString},
		"with hexadecimal references":    {escape: asReferences("&#x%X;")},
		"by marker, in decimal notation": {ignoresListType: true, escape: asReferences("&#%d;")},
	}
	for name, s := range stores {
		t.Run(name, func(t *testing.T) {
			s.keys = append(awkwardKeys(), "logs-old/other")
			for _, s.pageSize = range []int{1, 4} {
				for _, options := range []Options{{}, byFolder} {
					got, failures := readAll(t, s, "s3://trail/logs", options)
					if !slices.Equal(got, awkwardKeys()) || failures != nil {
						t.Errorf("pages of %d, %+v: read %q, failed %q", s.pageSize, options, got, failures)
					}
				}
			}
		})
	}
}

func TestAListingThatDoesNotAdvanceFailsAndKeepsWhatItGot(t *testing.T) {
	s := store{keys: []string{"a", "b", "c"}, pageSize: 2, ignoresListType: true, ignoresMarker: true}
	got, failures := readAll(t, s, "s3://trail", Options{})
	if !slices.Equal(got, []string{"a", "b"}) {
		t.Errorf("read %q", got)
	}
	if len(failures) != 1 || !strings.Contains(failures[0], "incomplete: the store gives the same page again") {
		t.Errorf("failed %q", failures)
	}
}

func TestABrokenListingIsAFailureAndNotAnEmptyBucket(t *testing.T) {
	const truncated = "<ListBucketResult><IsTruncated>true</IsTruncated>"
	const endless = truncated + "<NextMarker>N</NextMarker><NextContinuationToken>N</NextContinuationToken>"
	tests := map[string]struct {
		answer string // ">N<" in it is a new position each time
		want   string
	}{
		"no way on":     {answer: truncated + "</ListBucketResult>", want: "does not say how"},
		"endless pages": {answer: endless + "</ListBucketResult>", want: "nothing new"},
		"cut XML":       {answer: "<ListBucketResult><Contents><Key>a</Key></Contents>", want: "EOF"},
		"no body":       {answer: "", want: "not a listing"},
		"a web page":    {answer: "<html><body>Please sign in</body></html>", want: "not a listing"},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			var requests atomic.Int64
			handler := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				position := fmt.Sprintf(">%d<", requests.Add(1))
				_, _ = io.WriteString(w, strings.ReplaceAll(test.answer, ">N<", position))
			})
			_, failures := readAll(t, handler, "s3://trail", Options{})
			if len(failures) != 1 || !strings.Contains(failures[0], test.want) {
				t.Errorf("failed %q, want %q", failures, test.want)
			}
		})
	}
}

func TestSecurityLakeObjectsAreChosenByTheirDay(t *testing.T) {
	key := func(day string) string {
		return "aws/CLOUD_TRAIL_MGMT/2.0/region=eu-west-1/accountId=111111111111/eventDay=" + day + "/f.gz.parquet"
	}
	s := store{keys: []string{key("20260228"), key("20260301"), key("20260302")}, pageSize: 2}
	got, failures := readAll(t, s, "s3://trail/aws", byFolder)
	if !slices.Equal(got, s.keys[1:]) || failures != nil {
		t.Errorf("read %q, failed %q", got, failures)
	}
}

func FuzzAnyKeySurvivesTheXMLParser(f *testing.F) {
	for _, key := range awkwardKeys() {
		f.Add(key)
	}
	f.Fuzz(func(t *testing.T, key string) {
		if !utf8.ValidString(key) {
			t.Skip("keys are UTF-8")
		}
		raw := strings.ReplaceAll(html.EscapeString(key), "\r", "&#13;") // XML reads a bare one as a line feed.
		for _, text := range []string{raw, asReferences("&#x%x;")(key), asReferences("&#%d;")(key)} {
			var parsed string
			if err := xml.Unmarshal(replaceCharacters([]byte("<Key>"+text+"</Key>")), &parsed); err != nil {
				t.Fatalf("%q: %v", text, err)
			}
			if got := restoreCharacters(parsed); got != key {
				t.Fatalf("%q gave %q, want %q", text, got, key)
			}
		}
	})
}
