package bucket

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/aws/aws-sdk-go-v2/service/s3"
)

// A key may hold characters that XML forbids. A store that does not encode its keys lists them all the same, and the
// SDK's parser would then refuse the whole page. So they are replaced before it sees them, and restored afterwards.

const (
	// standInMark starts the stand-in for a character, and the character's code follows in four hexadecimal digits.
	// Unicode reserves the mark for such internal use.
	standInMark = '\uFDD0'
	// maxPageBytes is several times the size of a full page of the longest keys.
	maxPageBytes = 32 << 20
)

var (
	// suspectCharacter finds what may need a stand-in: the forbidden characters, the mark, and character references.
	suspectCharacter = regexp.MustCompile(
		`[\x00-\x08\x0B\x0C\x0E-\x1F\x{FDD0}\x{FFFE}\x{FFFF}]|&#x[[:xdigit:]]+;|&#\d+;`)
	standIn = regexp.MustCompile(`\x{FDD0}[[:xdigit:]]{4}`)
)

// allowAnyCharacter is an option for a call that lists. Its names must then go through restoreCharacters.
func allowAnyCharacter(o *s3.Options) { o.HTTPClient = listingClient{inner: o.HTTPClient} }

// A listingClient reads each answer whole, and replaces the characters that XML forbids.
type listingClient struct {
	inner s3.HTTPClient
}

func (c listingClient) Do(request *http.Request) (*http.Response, error) {
	ctx, abort := context.WithCancel(request.Context())
	defer abort()
	response, err := c.inner.Do(request.WithContext(ctx))
	if err != nil {
		return response, err
	}
	stall := time.AfterFunc(stallTimeout, abort)
	defer stall.Stop()
	body, err := io.ReadAll(http.MaxBytesReader(nil, response.Body, maxPageBytes))
	_ = response.Body.Close() // Nothing was written.
	if err != nil {
		return nil, fmt.Errorf("the listing broke off: %w", err)
	}
	body = replaceCharacters(body)
	response.Body = io.NopCloser(bytes.NewReader(body))
	response.ContentLength = int64(len(body))
	return response, nil
}

// replaceCharacters returns XML text with a stand-in for each character that needs one.
func replaceCharacters(text []byte) []byte {
	return suspectCharacter.ReplaceAllFunc(text, func(found []byte) []byte {
		c := characterOf(found)
		if !needsStandIn(c) {
			return found
		}
		return fmt.Appendf(nil, "%c%04x", standInMark, c)
	})
}

// characterOf reads one character, or a reference such as &#x1; or &#1;. One that is too large is utf8.RuneError.
func characterOf(text []byte) rune {
	number, isReference := strings.CutPrefix(strings.TrimSuffix(string(text), ";"), "&#")
	if !isReference {
		c, _ := utf8.DecodeRune(text)
		return c
	}
	base := 10
	number, isHexadecimal := strings.CutPrefix(number, "x")
	if isHexadecimal {
		base = 16
	}
	code, err := strconv.ParseInt(number, base, 32)
	if err != nil {
		return utf8.RuneError
	}
	return rune(code)
}

func needsStandIn(c rune) bool {
	switch c {
	case '\t', '\n', '\r':
		return false
	case standInMark, '\uFFFE', '\uFFFF':
		return true
	}
	return c < ' '
}

// restoreCharacters undoes replaceCharacters in a parsed name.
func restoreCharacters(name string) string {
	if !strings.ContainsRune(name, standInMark) {
		return name
	}
	return standIn.ReplaceAllStringFunc(name, func(found string) string {
		code, _ := strconv.ParseInt(found[utf8.RuneLen(standInMark):], 16, 32) // The pattern ensures the digits.
		return string(rune(code))
	})
}
