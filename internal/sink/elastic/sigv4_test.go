package elastic

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/rs/zerolog"
)

const (
	testRegion       = "eu-west-1"
	testSecretKey    = "made-up/secret"
	testSessionToken = "made-up/token"
)

// isolateAWS hides the machine's own AWS settings, turns instance metadata off, and returns the credentials file.
func isolateAWS(t *testing.T) string {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	path := filepath.Join(t.TempDir(), "credentials")
	t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	t.Setenv("AWS_CONFIG_FILE", filepath.Join(t.TempDir(), "none"))
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", path)
	return path
}

func saveCredentials(t *testing.T, path, secretKey, token string) {
	const form = "[default]\naws_access_key_id = KEY\naws_secret_access_key = %s\naws_session_token = %s\n"
	if err := os.WriteFile(path, fmt.Appendf(nil, form, secretKey, token), 0o600); err != nil {
		t.Fatal(err)
	}
}

var signedHeaders = regexp.MustCompile(`SignedHeaders=([^,]+)`)

// rightAuthorization works out a request's Authorization header from the specification, without the SDK.
func rightAuthorization(r *http.Request, body []byte) (header, canonical string) {
	names := "host"
	if match := signedHeaders.FindStringSubmatch(r.Header.Get("Authorization")); match != nil {
		names = match[1]
	}
	lines := []string{r.Method, r.URL.EscapedPath(), r.URL.Query().Encode()}
	for name := range strings.SplitSeq(names, ";") {
		value := r.Header.Get(name)
		if name == "host" {
			value = r.Host
		}
		lines = append(lines, name+":"+value)
	}
	lines = append(lines, "", names, fmt.Sprintf("%x", sha256.Sum256(body)))
	canonical = strings.Join(lines, "\n")

	stamp := r.Header.Get("X-Amz-Date")
	day, _, _ := strings.Cut(stamp, "T")
	scope := day + "/" + testRegion + "/es/aws4_request"
	text := fmt.Sprintf("AWS4-HMAC-SHA256\n%s\n%s\n%x", stamp, scope, sha256.Sum256([]byte(canonical)))
	key := []byte("AWS4" + testSecretKey)
	for _, part := range append(strings.Split(scope, "/"), text) {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(part))
		key = mac.Sum(nil)
	}
	const form = "AWS4-HMAC-SHA256 Credential=KEY/%s, SignedHeaders=%s, Signature=%x"
	return fmt.Sprintf(form, scope, names, key), canonical
}

// domainConfig starts a proxy that passes on only what is rightly signed, as a domain does.
func domainConfig(t *testing.T, f *fake) Config {
	behind, err := url.Parse(f.URL)
	if err != nil {
		t.Fatal(err)
	}
	forward := httputil.NewSingleHostReverseProxy(behind)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		header, canonical := rightAuthorization(r, body)
		switch {
		case !strings.HasPrefix(r.Header.Get("X-Amz-Security-Token"), testSessionToken):
			http.Error(w, `{"message":"The security token in the request is expired"}`, http.StatusForbidden)
		case r.Header.Get("Authorization") != header:
			http.Error(w, fmt.Sprintf(`{"message":%q}`, "wrong request signature for "+canonical), http.StatusForbidden)
		default:
			forward.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(proxy.Close)
	return Config{URL: proxy.URL, AWSSigV4: true, AWSRegion: testRegion}
}

func TestEveryAttemptIsSignedWithTheCredentialsOfItsMoment(t *testing.T) {
	saveCredentials(t, isolateAWS(t), testSecretKey, testSessionToken)
	f := newFake(t)
	var logs strings.Builder
	w := newWriter(t, domainConfig(t, f), &logs)
	mustWrite(t, w, documents(1)...)
	want(t, "template", f.template, compact(t, template))
	want(t, "warned", strings.Contains(logs.String(), "warn"), false)

	issued := 0
	expiring := func(context.Context) (aws.Credentials, error) {
		issued++
		return aws.Credentials{
			AccessKeyID:     "KEY",
			SecretAccessKey: testSecretKey,
			SessionToken:    fmt.Sprint(testSessionToken, issued),
			CanExpire:       true,
			Expires:         time.Unix(0, 0),
		}, nil
	}
	w.client.signer.provider = aws.NewCredentialsCache(aws.CredentialsProviderFunc(expiring))
	tokens := map[string]bool{}
	f.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		if !isBulk(r) {
			return false
		}
		tokens[r.Header.Get("X-Amz-Security-Token")] = true
		if len(tokens) < 3 {
			w.WriteHeader(http.StatusTooManyRequests)
		}
		return len(tokens) < 3
	}
	mustWrite(t, w, documents(2)...)
	want(t, "stored", len(f.stored), 2)
	want(t, "bulk requests", f.bulkRequests(), 4)
}

func TestAWrongSignatureIsReportedWithoutTheToken(t *testing.T) {
	saveCredentials(t, isolateAWS(t), "wrong", testSessionToken)
	var logs strings.Builder
	failures := newWriter(t, domainConfig(t, newFake(t)), &logs).Write(t.Context(), documents(1))
	wantFailures(t, failures, false, "x-amz-security-token:[redacted]", "a0")
	want(t, "the token is logged", strings.Contains(logs.String(), testSessionToken), false)
}

func TestARenewedCredentialsFileIsReadAgain(t *testing.T) {
	path := isolateAWS(t)
	saveCredentials(t, path, testSecretKey, "expired-one")
	f := newFake(t)
	w := newWriter(t, domainConfig(t, f), io.Discard)
	wantFailures(t, w.Write(t.Context(), documents(1)), false, "is expired", "a0")
	saveCredentials(t, path, testSecretKey, testSessionToken)
	mustWrite(t, w, documents(1)...)
	want(t, "template", f.template, compact(t, template))
}

func TestWithoutAWSCredentialsNothingIsSent(t *testing.T) {
	isolateAWS(t)
	f := newFake(t)
	w := newWriter(t, Config{URL: f.URL, AWSSigV4: true, AWSRegion: testRegion}, io.Discard)
	wantFailures(t, w.Write(t.Context(), documents(1)), false, "no AWS credentials", "a0")
	want(t, "requests", len(f.requests), 0)
}

func TestTheRegionComesFromTheHostName(t *testing.T) {
	for host, region := range map[string]string{
		"search-logs-abc.eu-west-1.es.amazonaws.com":  "eu-west-1",
		"VPC-logs-abc.us-gov-west-1.es.amazonaws.com": "us-gov-west-1",
		"search-a.cn-north-1.es.amazonaws.com.cn":     "cn-north-1",
		"search-logs-abc.aos.us-east-2.on.aws":        "us-east-2",
		"a.eu-west-1.es.amazonaws.com.example.com":    "",
	} {
		want(t, host, regionOf(host), region)
	}
}

func TestWrongAWSSettingsAreRefusedAtOnce(t *testing.T) {
	saveCredentials(t, isolateAWS(t), testSecretKey, testSessionToken)
	const address = "https://search.invalid"
	for text, config := range map[string]Config{
		"OpenSearch Serverless are not supported": {URL: "https://abc.eu-west-1.aoss.amazonaws.com", AWSSigV4: true},
		"set aws_region":              {URL: address, AWSSigV4: true},
		"no effect without aws_sigv4": {URL: address, AWSRegion: testRegion},
		"keep one kind":               {URL: address, AWSSigV4: true, Username: "ann"},
	} {
		_, err := New(config, zerolog.Nop())
		want(t, text, strings.Contains(fmt.Sprint(err), text), true)
	}
}
