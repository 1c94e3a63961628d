package secret_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/tracewarden/tracewarden/internal/secret"
	"github.com/tracewarden/tracewarden/internal/secret/secrettest"
)

// In freeTexts, what must be masked stands between « and ». All else must stay.
var freeTexts = []string{
	"{accesskeyid=ASIA1, sessiontoken=«a/b+c==», expiration=Mar 2, 2026}",
	"{password=«two words, and more», user=ann}",
	"[{name=DB_PASSWORD, value=«x»}, {name=MODE, value=fast}]",
	"ParameterKey=DBPassword,ParameterValue=«x»",
	"https://b.example.com/k?X-Amz-Credential=ASIA1%2F2026&X-Amz-Signature=«ab12»&X-Amz-Security-Token=«a%2Fb»",
	`https://a.example.com/c?sp=r\u0026sig=«x»\u0026se=1`,
	"next=https%3A%2F%2Fa.example.com%2F%3Fsig%3D«x»%26sp%3Dr",
	"postgres://app:«p@ss»@db.example.com:5432/app",
	"AccountName=a;AccountKey=«x==»;EndpointSuffix=example.com",
	"Uid=a;Pwd=«{x y}»;",
	"Authorization: Basic «YTpi»",
	"sent Bearer «a1b2c3d4e5» twice",
	"saw «eyJhbGciOiJub25lIn0.eyJhIjoxfQ.c2ln» and «ya29.abcdefghij»",
	"saw «IQoJb3JpZ2luX2VjEXAMPLE//////////w==» here",
	"-----BEGIN PRIVATE KEY-----«\nabc\ndef\n»-----END PRIVATE KEY-----",
	"«abc\ndef\n»-----END EC PRIVATE KEY-----",
	"<AccessKeyId>ASIA1</AccessKeyId><SessionToken>«x»</SessionToken>",
	"login --user ann --password «x» --verbose",
	"{'password': '«x»', 'user': 'ann'}",
	`"{""password"":""«x»"",""user"":""ann""}"`,
	"The password '«x»' is too short",
	"Value '«x»' at 'masterUserPassword' failed to satisfy constraint",
	"bad password: «x» for ann",

	"Value 'x' at 'userName' failed to satisfy constraint",
	"ann may not perform: secretsmanager:GetSecretValue on resource: arn:aws:secretsmanager:r:1:secret:db-AbC",
	"InvalidToken: The provided token has expired",
	"The secret 'prod/db' was not found",
	"Bearer authentication failed",
	"https://example.com:8443/users/ann@example.com?nextToken=abc",
	"aws-cli/2.15.0 md/command#sts.get-session-token cfg/retry-mode#standard",
	"-----BEGIN CERTIFICATE-----\nabc\n-----END CERTIFICATE-----",
}

// unmark returns one of freeTexts as it is before and after masking.
func unmark(marked string) (text, masked string) {
	for part := range strings.SplitSeq(marked, "»") {
		plain, hidden, found := strings.Cut(part, "«")
		text += plain + hidden
		masked += plain
		if found {
			masked += secret.Mask
		}
	}
	return text, masked
}

func TestFreeText(t *testing.T) {
	for _, marked := range freeTexts {
		text, want := unmark(marked)
		if got := secret.Text(text); got != want {
			t.Errorf("\n got %q\nwant %q", got, want)
		}
	}
}

func TestAnIdentifierLosesOnlyTokensAndTheSecretsOfAURL(t *testing.T) {
	for _, marked := range []string{"token=BTC/1.csv", "https://a.example.com/c?sig=«x»", "keys/«ghp_abcdefghij»"} {
		text, want := unmark(marked)
		if got := secret.Identifier(text); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAMessageLosesWhatItQuotesOfItsRequest(t *testing.T) {
	got := secret.Message("hunter22 is too weak for annabel", `{"userName":"annabel","password":"hunter22"}`)
	if want := "REDACTED is too weak for annabel"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNoDamageLetsAPlantedSecretThrough(t *testing.T) {
	for seed := range uint64(3000) {
		planter := secrettest.NewPlanter(seed)
		if leak := planter.Leak(secret.Redact(planter.Whole())); leak != "" {
			t.Fatalf("seed %d: %s", seed, leak)
		}
		for line := range strings.SplitSeq(planter.Damaged(), "\n") {
			if leak := planter.Leak(secret.RedactDamaged(line)); leak != "" {
				t.Fatalf("seed %d: %s", seed, leak)
			}
		}
	}
}

// A search that started afresh at each repeat would take minutes over each of these.
func TestRepeatsAreReadInLinearTime(t *testing.T) {
	const size = 1 << 19
	for _, unit := range []string{
		"value=", `"value":"`, "name=", "pwd=arn:aws", "://a:", "eyJ-", "Bearer ", "-", "--a ", `\`, `\"`, " ", "{",
		"value '", "<pwd>", "-----END PRIVATE KEY-----", "pwd={", "pwd=[", "%25", "ghp_", "a:",
	} {
		text := strings.Repeat(unit, size/len(unit)) + "\n pwd=hunter22"
		if strings.Contains(secret.RedactDamaged(text), "hunter22") {
			t.Errorf("after repeats of %q the secret is left", unit)
		}
	}
}

// FuzzRepeats looks for work that grows faster than the text. The fuzzer fails an input that runs for ten seconds.
func FuzzRepeats(f *testing.F) {
	for _, unit := range []string{"value=", `"pwd":"\`, "://a:", "eyJ-", "%22"} {
		f.Add("", unit)
	}
	f.Fuzz(func(t *testing.T, start, unit string) {
		const size = 1 << 18
		if unit == "" || len(unit) > 32 {
			return
		}
		text := start + strings.Repeat(unit, size/len(unit))
		if masked := secret.RedactDamaged(text); len(masked) > 16*len(text) {
			t.Errorf("%d bytes became %d", len(text), len(masked))
		}
	})
}

func FuzzRedact(f *testing.F) {
	for _, m := range append(wholeTexts, damagedTexts...) {
		f.Add(m.text)
	}
	for _, marked := range freeTexts {
		text, _ := unmark(marked)
		f.Add(text)
	}
	maskers := map[string]func(string) string{
		"Redact":        secret.Redact,
		"RedactDamaged": secret.RedactDamaged,
		"Text":          secret.Text,
		"Identifier":    secret.Identifier,
	}
	f.Fuzz(func(t *testing.T, text string) {
		for name, mask := range maskers {
			masked := mask(text)
			if again := mask(masked); again != masked {
				t.Errorf("%s twice changes %q to %q", name, masked, again)
			}
			if masked != text && !strings.Contains(masked, secret.Mask) {
				t.Errorf("%s changed the text without a mask: %q", name, masked)
			}
		}

		quoted, _ := json.Marshal(text)
		for _, document := range []string{text, `{"body":` + string(quoted) + `}`} {
			for _, masked := range []string{secret.Redact(document), secret.RedactDamaged(document)} {
				if json.Valid([]byte(document)) && !json.Valid([]byte(masked)) {
					t.Errorf("the result is no JSON: %q", masked)
				}
			}
		}
		withSecret, _ := json.Marshal("x" + text)
		if got := secret.Redact(`{"pwd":` + string(withSecret) + `}`); got != `{"pwd":"REDACTED"}` {
			t.Errorf("as a secret it became %q", got)
		}
	})
}
