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
		"secretAccessKey", "privateKeyData", "SAMLAssertion", "primaryConnectionString", "token", "apiKey", "userData",
		"X-Amz-Security-Token", "STRIPE_KEY", "PASSWORD_PROD", "db_pass", "password2", "sessionToken_s", "password.value",
		"responseElements.credentials.sessionToken",
	}
	ordinaryNames = []string{
		"", "userName", "accessKeyId", "secretId", "passwordResetRequired", "nextToken", "key", "clientRequestToken",
		"AWS_ACCESS_KEY_ID", "SECRET_NAME", "httpTokens", "bypass", "tokenIssuer", "resultSignature",
	}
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
		name: "a pair's label may come first or last",
		text: `[{"name":"DB_PASSWORD","value":"x"},{"Value":"x","Key":"apiKey"},{"name":"MODE","value":"x"}]`,
		want: `[{"name":"DB_PASSWORD","value":"REDACTED"},{"Value":"REDACTED","Key":"apiKey"},{"name":"MODE","value":"x"}]`,
	},
	{
		name: "flattened pairs do not mix",
		text: `{"env[0].name":"API_TOKEN","env[0].value":"x","env[1].name":"MODE","env[1].value":"x"}`,
		want: `{"env[0].name":"API_TOKEN","env[0].value":"REDACTED","env[1].name":"MODE","env[1].value":"x"}`,
	},
	{
		name: "lists hold pairs and options",
		text: `{"map":[["credentials.sessionToken","x"]],"command":["run","--password","x","y"]}`,
		want: `{"map":[["credentials.sessionToken","REDACTED"]],"command":["run","--password","REDACTED","y"]}`,
	},
	{
		name: "a number and a wrapped value are masked",
		text: `{"password":1234,"userData":{"value":"x"}}`,
		want: `{"password":"REDACTED","userData":{"value":"REDACTED"}}`,
	},
	{
		name: "a message loses what it quotes of the request",
		text: `{"errorMessage":"hunter22 is too weak","request":{"password":"hunter22"}}`,
		want: `{"errorMessage":"REDACTED is too weak","request":{"password":"REDACTED"}}`,
	},
	{
		name: "actions and references stay",
		text: `{"Action":["sts:GetSessionToken","s3:Get"],"DB_SECRET":"arn:aws:secretsmanager:r:1:secret:db"}`,
		want: `{"Action":["sts:GetSessionToken","s3:Get"],"DB_SECRET":"arn:aws:secretsmanager:r:1:secret:db"}`,
	},
	{
		name: "a policy in a URL's encoding keeps its statements",
		text: `{"policy":"%7B%22a%22%3A%22pwd%3D%27x%22%2C%22Action%22%3A%22%2A%22%7D"}`,
		want: `{"policy":"%7B%22a%22%3A%22pwd%3D%27REDACTED%22%2C%22Action%22%3A%22%2A%22%7D"}`,
	},
	{
		name: "a label may be a section's setting or in lower case, but is no action",
		text: `[{"name":"Mail:Password","value":"a"},{"name":"openai_key","value":"b"},` +
			`{"name":"sts:GetSessionToken","value":"c"}]`,
		want: `[{"name":"Mail:Password","value":"REDACTED"},{"name":"openai_key","value":"REDACTED"},` +
			`{"name":"sts:GetSessionToken","value":"c"}]`,
	},
	{
		name: "depth hides nothing",
		text: strings.Repeat("[", 300) + `{"pwd":12,"token":"x"}` + strings.Repeat("]", 300),
		want: strings.Repeat("[", 300) + `{"pwd":"REDACTED","token":"REDACTED"}` + strings.Repeat("]", 300),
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
		want: `REDACTED","X-Auth-Token":"REDACTED"}`,
	},
	{
		name: "the JSON is in a string",
		text: `{"body":"{\"pwd\":\"x\",\"a`,
		want: `{"body":"{\"pwd\":\"REDACTED\",\"a`,
	},
	{
		name: "the name is cut",
		text: `word":"x","user":"ann"}`,
		want: `word":"REDACTED","user":"ann"}`,
	},
	{
		name: "the colon is missing",
		text: `{"pwd""x","user":"ann"}`,
		want: `{"pwd""REDACTED","user":"ann"}`,
	},
	{
		name: "the label is cut off",
		text: `[{"name":"MODE","value":"x"},{"value":"x","na`,
		want: `[{"name":"MODE","value":"x"},{"value":"REDACTED","na`,
	},
	{
		name: "the secret has a quote in it",
		text: `{"pwd":"x\"y","user":"an`,
		want: `{"pwd":"REDACTED","user":"an`,
	},
	{
		name: "only the middle of a token is left",
		text: `aB3dEf9hIjK2mNoP/rStU7wXyZ+bCdE`,
		want: `REDACTED`,
	},
	{
		name: "ids and ARNs are no tokens",
		text: `{"id":"7c0e5f3a-11aa-4b6e-9c1d-0a1b2c3d4e5f","arn":"arn:aws:sts::1:assumed-role/AWSReservedSSO_Admin_1a2b3c/ann`,
		want: `{"id":"7c0e5f3a-11aa-4b6e-9c1d-0a1b2c3d4e5f","arn":"arn:aws:sts::1:assumed-role/AWSReservedSSO_Admin_1a2b3c/ann`,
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
	return p.pick(`"ann"`, `"password reset"`, `""`, `"a \"b\" \\ 张"`, `"https://a.test/?a=b"`, "1.50", "true", "null", "{}")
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
			// The backslashes before its closing quote go with it, if the quote is cut off.
			endsAtTheCut := len(strings.TrimRight(text[:cut], `\`)) <= len(got) && len(got) <= cut+len(secret.Mask)
			if !strings.HasPrefix(masked, got) || !endsAtTheCut {
				t.Fatalf("seed %d, cut at %d:\n got %s\nwant %s", seed, cut, got, masked[:cut])
			}
			if again := secret.RedactDamaged(got); again != got {
				t.Fatalf("seed %d, cut at %d: masking twice changes\n%s to\n%s", seed, cut, got, again)
			}
		}
	}
}
