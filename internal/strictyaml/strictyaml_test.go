package strictyaml_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/strictyaml"
)

type server struct {
	Host string `yaml:"host"`
	Port int    `yaml:"port,omitempty"`
}

type settings struct {
	Enabled  *bool          `yaml:"enabled"`
	Wait     time.Duration  `yaml:"wait"`
	Servers  []server       `yaml:"servers"`
	Extra    map[string]any `yaml:"extra"`
	Untagged string
}

func TestAGoodDocumentIsDecoded(t *testing.T) {
	const text = `
enabled: true
wait: 15m
servers:
  - &first {host: a, port: 1}
  - {<<: *first, host: b}
extra: {anything: [1]}
---
`
	want := settings{
		Enabled: new(true),
		Wait:    15 * time.Minute,
		Servers: []server{{Host: "a", Port: 1}, {Host: "b", Port: 1}},
		Extra:   map[string]any{"anything": []any{1}},
	}
	var got settings
	if err := strictyaml.Unmarshal("a.yaml", []byte(text), &got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestWhatIsNotSetKeepsItsDefault(t *testing.T) {
	for _, text := range []string{"", "# a comment", "servers:"} {
		got := settings{Wait: time.Hour}
		if err := strictyaml.Unmarshal("a.yaml", []byte(text), &got); err != nil {
			t.Errorf("%q: %v", text, err)
		}
		if diff := cmp.Diff(settings{Wait: time.Hour}, got); diff != "" {
			t.Errorf("%q: %s", text, diff)
		}
	}
}

func TestAMistakeIsNamedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"servers:\n- hots: a":        `a.yaml:2: unknown key "hots"; did you mean "host"?`,
		"servers:\n- <<: {prot: 1}":  `a.yaml:2: unknown key "prot"; did you mean "port"?`,
		"untagged: a":                `a.yaml:1: unknown key "untagged"; the choices are enabled, wait, servers, extra`,
		"- a":                        "a.yaml:1: the top level takes keys with values",
		"enabled: maybe":             "a.yaml:1: enabled takes true or false",
		"wait: 15":                   "a.yaml:1: wait takes a duration such as 15m",
		"servers: a":                 "a.yaml:1: servers takes a list",
		"servers:\n- host: [a]":      "a.yaml:2: host takes one value",
		"servers:\n- port: a":        "a.yaml:2: port takes a whole number",
		"wait: 1m\nwait: 2m":         `a.yaml:2: mapping key "wait" already defined at line 1`,
		"wait: 1m\n---\nwait: 2m":    "a.yaml:2: only one YAML document is allowed",
		"wait: 1m\nservers: a: b: c": "a.yaml:2: mapping values are not allowed in this context",
		"wait: *other":               "a.yaml: yaml: unknown anchor 'other' referenced",
	} {
		err := strictyaml.Unmarshal("a.yaml", []byte(text), new(settings))
		if err == nil || err.Error() != want {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestSuggest(t *testing.T) {
	for _, c := range []struct{ name, known, want string }{
		{name: "ruless", known: "rule rules", want: `; did you mean "rules"?`},
		{name: "rile", known: "role rule", want: `; did you mean "role"?`},
		{name: "id", known: "to of", want: "; the choices are to, of"},
		{name: "severity_all", known: "severity", want: "; the choices are severity"},
		{name: "other", known: "a b c d e f g h i j k l m", want: ""},
		{name: "other", known: "", want: ""},
	} {
		if got := strictyaml.Suggest(c.name, strings.Fields(c.known)); got != c.want {
			t.Errorf("%s among %q: got %q, want %q", c.name, c.known, got, c.want)
		}
	}
}

func TestParseTime(t *testing.T) {
	for text, want := range map[string]string{
		"2026-03-31":                "2026-03-31 00:00:00 to 2026-04-01 00:00:00",
		"2026-03-31T09:00:00+02:00": "2026-03-31 07:00:00 to 2026-03-31 07:00:00",
		"soon":                      `"soon" is not a day such as 2026-03-31 or a time such as 2026-03-31T09:00:00Z`,
	} {
		start, end, err := strictyaml.ParseTime(text)
		got := start.UTC().Format(time.DateTime) + " to " + end.UTC().Format(time.DateTime)
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}
