package jsonindex

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
)

// generic returns a value as encoding/json would decode it.
func generic(v Value) any {
	switch v.Kind() {
	case Object:
		m := map[string]any{}
		for name := range v.Members() {
			if _, done := m[name]; !done {
				m[name] = generic(v.Get(name))
			}
		}
		return m
	case Array:
		items := []any{}
		for item := range v.Items() {
			items = append(items, generic(item))
		}
		return items
	case String:
		return v.Text()
	case Number:
		return json.Number(v.Text())
	case Bool:
		return v.Text() == "true"
	}
	return nil
}

func FuzzParseAgreesWithTheStandardLibrary(f *testing.F) {
	seeds := []string{
		`{"a":[1,-2.5e+3,true,null,{}],"b":{"c":[]},"a":0}`,
		`"\ud83d\ude00 \ud83d \u00e9\n\/"`,
		"\"caf\xe9 and more text\"",
		`{"\u0061":"eight by!#\" tes"}`,
		`{"a":1,}`, `[1,]`, `01`, `{"a" 1}`, `[}`, "\"a\nb\"", `"\x"`, ` [ ] `, `tru`, `-`, `1.e1`, `1E2`,
	}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var p Parser
		if _, _, err := p.Parse(text); errors.Is(err, ErrDeep) {
			return
		}
		v := p.Document(text)
		valid := json.Valid([]byte(text))
		if valid != (v.Kind() != Absent) {
			t.Fatalf("valid is %v, parsed kind %v", valid, v.Kind())
		}
		if !valid {
			return
		}
		var want any
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		if err := decoder.Decode(&want); err != nil {
			t.Fatal(err)
		}
		if got := generic(v); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %#v, want %#v", got, want)
		}
	})
}

func TestEveryPrefixOfADocumentAsksForMore(t *testing.T) {
	const text = `{"a" : [10.5e-3, true, null, "x\u00e9\"é"], "b": {"c": false}}`
	for n := range len(text) {
		if _, _, err := new(Parser).Parse(text[:n]); !errors.Is(err, ErrShort) {
			t.Errorf("%q: %v", text[:n], err)
		}
	}
}

func TestLimitsAreRefused(t *testing.T) {
	for want, text := range map[error]string{
		ErrDeep:    strings.Repeat("[", MaxDepth+1),
		ErrCrowded: "[" + strings.Repeat("1,", MaxValues) + "1]",
	} {
		if _, _, err := new(Parser).Parse(text); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestParseStopsAtAChosenList(t *testing.T) {
	p := Parser{StopAt: func(outer, key string) bool { return outer == "hits" && key == "hits" }}
	const text = `{"a":[1],"hits":{"total":2,"hits":[1,2]}}`
	_, n, err := p.Parse(text)
	if !errors.Is(err, ErrStopped) || text[n:] != "[1,2]}}" {
		t.Errorf("stopped at %q: %v", text[n:], err)
	}
}
