package bucket

import (
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A store is a fake with one bucket, called "trail", in which each object holds its own key.
// With no quirk set it behaves as S3 does.
type store struct {
	keys     []string
	pageSize int

	ignoresListType bool // it answers the newer call as the older one
	refusesListType bool
	omitsToken      bool
	ignoresToken    bool
	ignoresMarker   bool
	omitsNextMarker bool
	startsEmpty     bool // the first page of each listing has no names
	// escape, if set, writes a name in XML, and the store ignores encoding-type.
	escape func(string) string
}

// beforeAll is a position that sorts before the keys of all tests.
const beforeAll = "!"

func (s store) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	key := strings.TrimPrefix(strings.TrimPrefix(r.URL.Path, "/trail"), "/")
	switch {
	case slices.Contains(s.keys, key):
		_, _ = io.WriteString(w, key)
	case key != "":
		http.Error(w, "<Error><Code>NoSuchKey</Code></Error>", http.StatusNotFound)
	case s.refusesListType && r.URL.Query().Has("list-type"):
		http.Error(w, "<Error><Code>NotImplemented</Code></Error>", http.StatusNotImplemented)
	default:
		s.list(w, r.URL.Query())
	}
}

func (s store) list(w io.Writer, q url.Values) {
	byToken := q.Has("list-type") && !s.ignoresListType
	after := ""
	switch {
	case byToken && !s.ignoresToken:
		after, _ = url.QueryUnescape(q.Get("continuation-token"))
	case !byToken && !s.ignoresMarker:
		after = q.Get("marker")
	}
	size := s.pageSize
	if q.Get("max-keys") == "1" {
		size = 1
	}
	if s.startsEmpty && after == "" {
		size = 0
	}
	names := s.names(q.Get("prefix"), q.Has("delimiter"), after)
	truncated := len(names) > size
	names = names[:min(size, len(names))]

	var body strings.Builder
	escape := s.escape
	if escape == nil {
		escape = html.EscapeString
		if q.Get("encoding-type") == "url" {
			escape = url.QueryEscape
			body.WriteString("<EncodingType>url</EncodingType>")
		}
	}
	last := beforeAll
	for _, name := range names {
		last = name
		if strings.HasSuffix(name, "/") {
			fmt.Fprintf(&body, "<CommonPrefixes><Prefix>%s</Prefix></CommonPrefixes>", escape(name))
		} else {
			fmt.Fprintf(&body, "<Contents><Key>%s</Key><Size>%d</Size></Contents>", escape(name), len(name))
		}
	}
	switch {
	case truncated && byToken && !s.omitsToken:
		fmt.Fprintf(&body, "<NextContinuationToken>%s</NextContinuationToken>", url.QueryEscape(last))
	case truncated && !byToken && !s.omitsNextMarker:
		fmt.Fprintf(&body, "<NextMarker>%s</NextMarker>", escape(last))
	}
	_, _ = fmt.Fprintf(w, "<ListBucketResult><IsTruncated>%t</IsTruncated>%s</ListBucketResult>", truncated, &body)
}

// names returns the keys, and the folders if they are asked for, that sort after a position.
func (s store) names(prefix string, asFolders bool, after string) []string {
	var names []string
	for _, key := range s.keys {
		rest, inside := strings.CutPrefix(key, prefix)
		if folder, _, deeper := strings.Cut(rest, "/"); asFolders && deeper {
			key = prefix + folder + "/"
		}
		if inside && key > after {
			names = append(names, key)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// readAll lists a path on a loopback server, and returns the content of each object and the cause of each failure.
// It uses nothing of the user's environment: static keys, and no instance metadata.
func readAll(t *testing.T, handler http.Handler, path string, o Options) (contents, failures []string) {
	t.Helper()
	absent := filepath.Join(t.TempDir(), "absent")
	t.Setenv("AWS_CONFIG_FILE", absent)
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", absent)
	t.Setenv("AWS_PROFILE", "")
	t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	t.Setenv("AWS_ACCESS_KEY_ID", "key")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "secret")
	t.Setenv("AWS_MAX_ATTEMPTS", "1")
	server := httptest.NewServer(handler)
	defer server.Close()
	o.Endpoint = server.URL

	files, _, err := List(t.Context(), path, o)
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range files {
		reader, err := file.Open(t.Context())
		if err != nil {
			failures = append(failures, err.Error())
			continue
		}
		content, err := io.ReadAll(reader)
		if err != nil {
			t.Fatal(err)
		}
		_ = reader.Close()
		contents = append(contents, string(content))
	}
	return contents, failures
}
