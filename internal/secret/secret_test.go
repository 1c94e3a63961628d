package secret_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/internal/secret"
)

var (
	secretNames = []string{
		"password", "masterUserPassword", "PWD", "sessionToken", "security_token", "X-Auth-Token", "client_secret",
		"secretAccessKey", "privateKeyData", "SAMLAssertion", "primaryConnectionString",
	}
	ordinaryNames = []string{"", "userName", "accessKeyId", "secretId", "passwordResetRequired", "nextToken", "key"}
)

func TestANameIsSecretByItsEnding(t *testing.T) {
	for _, name := range secretNames {
		if !secret.Named(name) {
			t.Errorf("%q is not taken for a secret's name", name)
		}
	}
	for _, name := range ordinaryNames {
		if secret.Named(name) {
			t.Errorf("%q is taken for a secret's name", name)
		}
	}
}

func TestString(t *testing.T) {
	for _, c := range []struct{ member, value, want string }{
		{member: "password", value: "x", want: "REDACTED"},
		{member: "password", value: " ", want: " "},
		{member: "password", value: `{"a":1}`, want: "REDACTED"},
		{member: "name", value: "password", want: "password"},
		{member: "body", value: ` [{"pwd":"x"}]`, want: ` [{"pwd":"REDACTED"}]`},
		{member: "body", value: "{no JSON}", want: "{no JSON}"},
		{member: "url", value: "https://a.test/b?sig=x&sp=r", want: "https://a.test/b?sig=REDACTED&sp=r"},
		{member: "url", value: "https://a.test/b?sp=r&sig=x", want: "https://a.test/b?sp=r&sig=REDACTED"},
		{member: "url", value: "https://a.test/b?nosig=x", want: "https://a.test/b?nosig=x"},
	} {
		if got := secret.String(c.member, c.value); got != c.want {
			t.Errorf("%s %q: got %q, want %q", c.member, c.value, got, c.want)
		}
	}
}

// A masking is a text and the whole of what must become of it.
type masking struct{ name, text, want string }

var wholeTexts = []masking{
	{
		name: "every secret is masked",
		text: `{"password":"x","user":"ann","credentials":{"sessionToken":"y"}}`,
		want: `{"password":"REDACTED","user":"ann","credentials":{"sessionToken":"REDACTED"}}`,
	},
	{
		name: "the rest keeps its spelling",
		text: ` { "a" : "\u0041<", "pwd" : "x", "n" : 1.0e1 } `,
		want: ` { "a" : "\u0041<", "pwd" : "REDACTED", "n" : 1.0e1 } `,
	},
	{
		name: "a list goes by its name",
		text: `{"password":["x",["y"]]}`,
		want: `{"password":["REDACTED",["REDACTED"]]}`,
	},
	{
		name: "an object's members go by their own names",
		text: `{"secret":{"name":"db"}}`,
		want: `{"secret":{"name":"db"}}`,
	},
	{
		name: "flags and empty values stay",
		text: `{"hasPassword":true,"pwd":null,"secret":""}`,
		want: `{"hasPassword":true,"pwd":null,"secret":""}`,
	},
	{
		name: "a repeated name is masked each time",
		text: `{"pwd":"x","pwd":"y"}`,
		want: `{"pwd":"REDACTED","pwd":"REDACTED"}`,
	},
	{
		name: "escapes hide neither a name nor the end of a secret",
		text: `{"p\u0077d":"x\"y"}`,
		want: `{"p\u0077d":"REDACTED"}`,
	},
	{
		name: "JSON in a string is masked",
		text: `{"body":"{\"pwd\":\"x\",\"a\":1}"}`,
		want: `{"body":"{\"pwd\":\"REDACTED\",\"a\":1}"}`,
	},
	{
		name: "a URL loses its signature",
		text: `["https://a.test/b?sig=x"]`,
		want: `["https://a.test/b?sig=REDACTED"]`,
	},
}

var damagedTexts = []masking{
	{
		name: "the cut is in the secret",
		text: `{"user":"ann","password":"x`,
		want: `{"user":"ann","password":"REDACTED`,
	},
	{
		name: "the cut is after the secret",
		text: `{"password" : "x\ny","user":"an`,
		want: `{"password" : "REDACTED","user":"an`,
	},
	{
		name: "the start is missing",
		text: `n","X-Auth-Token":"x"}`,
		want: `n","X-Auth-Token":"REDACTED"}`,
	},
	{
		name: "the JSON is in a string",
		text: `{"body":"{\"pwd\":\"x\",\"a`,
		want: `{"body":"{\"pwd\":\"REDACTED\",\"a`,
	},
	{name: "there is no JSON", text: "wrong password", want: "wrong password"},
	{name: "there is no text", text: "", want: ""},
}

func TestWholeJSON(t *testing.T) {
	for _, m := range wholeTexts {
		t.Run(m.name, func(t *testing.T) {
			if got := secret.Redact(m.text); got != m.want {
				t.Errorf("Redact gave %s, want %s", got, m.want)
			}
			if got := secret.RedactDamaged(m.text); got != m.want {
				t.Errorf("RedactDamaged gave %s, want %s", got, m.want)
			}
		})
	}
}

func TestDamagedJSON(t *testing.T) {
	for _, m := range damagedTexts {
		t.Run(m.name, func(t *testing.T) {
			if got := secret.Redact(m.text); got != m.text {
				t.Errorf("Redact gave %s, want the text as it is", got)
			}
			if got := secret.RedactDamaged(m.text); got != m.want {
				t.Errorf("RedactDamaged gave %s, want %s", got, m.want)
			}
		})
	}
}

// A planter makes random JSON with secrets in it. Two planters of one seed make the same text but for the secrets.
type planter struct {
	random *rand.Rand
	secret string
}

// plantedSecret is as long as the mask, and its character occurs nowhere else in a planter's text.
const plantedSecret = "########"

// plant returns a random text with secrets, and the same text with masks in their place.
func plant(seed uint64) (text, masked string) {
	const depth = 4
	withSecrets := planter{random: rand.New(rand.NewPCG(seed, 0)), secret: plantedSecret}
	withMasks := planter{random: rand.New(rand.NewPCG(seed, 0)), secret: secret.Mask}
	return withSecrets.object(depth), withMasks.object(depth)
}

// object makes an object with at least one secret, at any place among its members.
func (p planter) object(depth int) string {
	members := make([]string, 1+p.random.IntN(4))
	secretAt := p.random.IntN(len(members))
	for i := range members {
		if i == secretAt {
			members[i] = fmt.Sprintf("%q:%q", p.pick(secretNames...), p.secret)
		} else {
			members[i] = fmt.Sprintf("%q: %s", p.pick(ordinaryNames...), p.value(depth-1))
		}
	}
	return "{" + strings.Join(members, ",") + "}"
}

func (p planter) value(depth int) string {
	if depth > 0 {
		switch p.pick("object", "list", "JSON in a string", "scalar") {
		case "object":
			return p.object(depth)
		case "list":
			return "[" + p.value(depth-1) + "," + p.value(depth-1) + "]"
		case "JSON in a string":
			quoted, _ := json.Marshal(p.object(depth))
			return string(quoted)
		}
	}
	return p.pick(`"ann"`, `"password"`, `""`, `"a \"b\" \\ 张"`, `"https://a.test/?a=b"`, "1.50", "true", "null", "{}")
}

func (p planter) pick(choices ...string) string { return choices[p.random.IntN(len(choices))] }

func TestPlantedSecretsAreMaskedAndNothingElseChanges(t *testing.T) {
	for seed := range uint64(500) {
		text, want := plant(seed)
		if got := secret.Redact(text); got != want {
			t.Fatalf("seed %d:\n got %s\nwant %s", seed, got, want)
		}
		if again := secret.Redact(want); again != want {
			t.Fatalf("seed %d: masking twice changes\n%s to\n%s", seed, want, again)
		}
	}
}

func TestNoCutLetsAPlantedSecretThrough(t *testing.T) {
	const cutsPerText = 10
	for seed := range uint64(200) {
		text, masked := plant(seed)
		cuts := rand.New(rand.NewPCG(seed, 1))
		for range cutsPerText {
			cut := cuts.IntN(len(text))
			got := secret.RedactDamaged(text[:cut])
			// A secret that was cut gets a whole mask, so the result may be that much longer.
			endsAtTheCut := cut <= len(got) && len(got) <= cut+len(secret.Mask)
			if !strings.HasPrefix(masked, got) || !endsAtTheCut {
				t.Fatalf("seed %d, cut at %d:\n got %s\nwant %s", seed, cut, got, masked[:cut])
			}
			if again := secret.RedactDamaged(got); again != got {
				t.Fatalf("seed %d, cut at %d: masking twice changes\n%s to\n%s", seed, cut, got, again)
			}
		}
	}
}

func FuzzRedact(f *testing.F) {
	for _, m := range wholeTexts {
		f.Add(m.text)
	}
	for _, m := range damagedTexts {
		f.Add(m.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		masked := secret.Redact(text)
		if again := secret.Redact(masked); again != masked {
			t.Errorf("masking twice changes %q to %q", masked, again)
		}
		maskedAsDamaged := secret.RedactDamaged(text)
		if maskedAsDamaged != text && !strings.Contains(maskedAsDamaged, secret.Mask) {
			t.Errorf("the text changed without gaining a mask: %q", maskedAsDamaged)
		}
		if !json.Valid([]byte(text)) {
			if masked != text {
				t.Errorf("Redact changed what is no JSON to %q", masked)
			}
			return
		}
		if !json.Valid([]byte(masked)) {
			t.Errorf("the result is no JSON: %q", masked)
		}
		if maskedAsDamaged != masked {
			t.Errorf("RedactDamaged gave %q, but Redact %q", maskedAsDamaged, masked)
		}

		// JSON that is itself a secret is masked whole.
		quoted, _ := json.Marshal(text)
		if got := secret.Redact(`{"pwd":` + string(quoted) + `}`); got != `{"pwd":"REDACTED"}` {
			t.Errorf("as a secret it became %q", got)
		}
	})
}
