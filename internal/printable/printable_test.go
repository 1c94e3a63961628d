package printable

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestLogTextStaysText(t *testing.T) {
	const hostile = "=a\x1b[2J\u009b\u202e\n\x7f;@b 张"
	if got := Text(hostile); got != `=a\x1b[2J\u009b\u202e\n\x7f;@b 张` {
		t.Errorf("Text: %s", got)
	}
	if got := Cell(hostile); got != `'=a\x1b[2J\u009b\u202e\n\x7f;'@b 张` {
		t.Errorf("Cell: %s", got)
	}
	for _, text := range []string{hostile, "\x7f", "\U000E0041"} {
		encoded, _ := json.Marshal(text)
		escaped := JSON(encoded)
		var back string
		if err := json.Unmarshal(escaped, &back); err != nil || back != text {
			t.Errorf("JSON changed the meaning: %q, %v", escaped, err)
		}
		if Text(string(escaped)) != string(escaped) {
			t.Errorf("JSON left something harmful: %q", escaped)
		}
	}
}

func TestJSONFindsAControlCodeAtAnyOffset(t *testing.T) {
	const length = 20 // two words of eight bytes, and a rest
	for offset := range length {
		before := strings.Repeat("~", offset)
		after := strings.Repeat("~", length-offset-1)
		if got := string(JSON([]byte(before + "\x7f" + after))); got != before+`\u007f`+after {
			t.Errorf("offset %d: %q", offset, got)
		}
	}
}

func TestClipKeepsWholeCharactersWithinTheLimit(t *testing.T) {
	for text, want := range map[string]string{
		"1234567":  "1234567",
		"12345678": "1234…",
		"张张张":      "张…",
	} {
		if got := Clip(text, 7); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}
