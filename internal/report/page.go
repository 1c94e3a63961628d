package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"io"
	"strings"
)

//go:embed page
var pageFiles embed.FS

// writePage fills page/report.html. Its content security policy lets only the page's own style and script run.
func writePage(w io.Writer, d *document) error {
	style := asset("report.css")
	script := asset(
		"data.js", "dom.js", "overview.js", "timeline.js", "graph.js",
		"detail.js", "alerts.js", "hygiene.js", "main.js",
	)
	policy := "default-src 'none'; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; " +
		"style-src " + digest(style) + "; script-src " + digest(script)
	fill := strings.NewReplacer("{{policy}}", policy, "{{style}}", style, "{{script}}", script)

	before, after, _ := strings.Cut(asset("report.html"), "{{data}}")
	if _, err := fill.WriteString(w, before); err != nil {
		return err
	}
	// The encoder escapes <, > and &, so no text can end the element that holds the data.
	if err := json.NewEncoder(w).Encode(d); err != nil {
		return err
	}
	_, err := fill.WriteString(w, after)
	return err
}

// asset joins files of the page. A browser turns CRLF into LF before it hashes a script or style, so asset does too.
func asset(names ...string) string {
	var all []byte
	for _, name := range names {
		content, _ := pageFiles.ReadFile("page/" + name) // Reading an embedded file cannot fail.
		all = append(all, content...)
	}
	return strings.ReplaceAll(string(all), "\r\n", "\n")
}

// digest returns the hash by which a content security policy allows a script or style.
func digest(content string) string {
	sum := sha256.Sum256([]byte(content))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
