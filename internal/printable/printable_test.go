package printable

import (
	"encoding/json"
	"testing"
)

func TestLogTextStaysText(t *testing.T) {
	const hostile = "=a\x1b[2J\u009b\u202e\n\x7f;@b 张"
	if got, want := Text(hostile), `=a\x1b[2J\u009b\u202e\n\x7f;@b 张`; got != want {
		t.Errorf("Text: %s", got)
	}
	if got, want := Cell(hostile), `'=a\x1b[2J\u009b\u202e\n\x7f;'@b 张`; got != want {
		t.Errorf("Cell: %s", got)
	}
	for _, text := range []string{hostile, "\x7f", "\U000E0041"} {
		encoded, _ := json.Marshal(text)
		escaped := JSON(encoded)
		var back string
		if err := json.Unmarshal(escaped, &back); err != nil || back != text || Text(string(escaped)) != string(escaped) {
			t.Errorf("JSON: %q", escaped)
		}
	}
}
