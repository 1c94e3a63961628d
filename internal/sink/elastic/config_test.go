package elastic

import (
	"crypto/tls"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/rs/zerolog"
)

const secret = "hunter2"

func encode(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }

func caFile(t *testing.T, f *fake) string {
	return tempFile(t, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: f.Certificate().Raw})))
}

func TestBadConfigurationIsRefusedWithoutEchoingSecrets(t *testing.T) {
	const url = "https://127.0.0.1"
	file := tempFile(t, secret)
	for _, c := range []struct {
		config Config
		text   string
	}{
		{Config{}, "must look like"},
		{Config{URL: "localhost:9200"}, "must look like"},
		{Config{URL: "https://me:" + secret}, "must look like"},
		{Config{URL: "https://me:" + secret + "@127.0.0.1"}, "holds credentials"},
		{Config{URL: "https://me:1/" + secret + "@127.0.0.1"}, "holds credentials"},
		{Config{URL: "me:" + secret + "@127.0.0.1"}, "holds credentials"},
		{Config{URL: url + "?key=" + secret}, "query"},
		{Config{URL: url, Timeout: -1}, "negative"},
		{Config{URL: url, Username: "me"}, "has no password"},
		{Config{URL: url, PasswordFile: file}, "has no username"},
		{Config{URL: url, Username: "me", PasswordFile: file, APIKeyFile: file}, "keep one kind"},
		{Config{URL: url, Username: "me", PasswordFile: secret}, "password_file: "},
		{Config{URL: url, APIKeyFile: tempFile(t, "\n")}, "is empty"},
		{Config{URL: url, APIKeyFile: tempFile(t, secret+"\nmore")}, "one word"},
		{Config{URL: url, CAFile: file}, "no PEM certificate"},
	} {
		_, err := New(c.config, zerolog.Nop())
		if err == nil || !strings.Contains(err.Error(), c.text) || strings.Contains(err.Error(), secret) {
			t.Errorf("%+v: got %v, want %q", c.config, err, c.text)
		}
	}
}

func TestCredentialsAreSentOverTLSAndNeverReported(t *testing.T) {
	basic := "Basic " + encode("me:"+secret)
	key := "ApiKey " + encode("id:"+secret)
	for _, c := range []struct {
		name   string
		config Config
		env    map[string]string
		header string
	}{
		{
			name:   "a password in a file",
			config: Config{Username: "me", PasswordFile: tempFile(t, secret+"\r\n")},
			header: basic,
		},
		{
			name:   "a password in the environment",
			env:    map[string]string{envUsername: "me", envPassword: secret},
			header: basic,
		},
		{
			name:   "a key in a file, which wins",
			config: Config{APIKeyFile: tempFile(t, encode("id:"+secret)+"\n")},
			env:    map[string]string{envAPIKey: "other"},
			header: key,
		},
		{
			name:   "an id and key in the environment",
			env:    map[string]string{envAPIKey: "id:" + secret},
			header: key,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			for name, value := range c.env {
				t.Setenv(name, value)
			}
			f := unstartedFake(t)
			f.StartTLS()
			c.config.URL = f.URL
			c.config.CAFile = caFile(t, f)
			var logs strings.Builder
			w := newWriter(t, c.config, &logs)
			f.intercept = func(_ http.ResponseWriter, r *http.Request) bool {
				want(t, "Authorization", r.Header.Get("Authorization"), c.header)
				return false
			}
			mustWrite(t, w, documents(1)...)

			statuses := []int{503, 401}
			f.intercept = func(w http.ResponseWriter, r *http.Request) bool {
				w.WriteHeader(statuses[0])
				statuses = statuses[1:]
				_, _ = fmt.Fprintf(w, "bad %s\x1b\n(%s)", r.Header.Get("Authorization"), secret)
				return true
			}
			scheme, _, _ := strings.Cut(c.header, " ")
			echo := "bad " + scheme + " [redacted] ([redacted])"
			wantFailures(t, w.Write(t.Context(), documents(1)), false, echo, "a0")
			want(t, "the retry is logged redacted", strings.Contains(logs.String(), echo), true)
		})
	}
}

func TestTLSFailuresAreNotRetried(t *testing.T) {
	plain := newFake(t)
	untrusted := unstartedFake(t)
	untrusted.StartTLS()
	mutual := unstartedFake(t)
	mutual.TLS = &tls.Config{ClientAuth: tls.RequireAnyClientCert, MaxVersion: tls.VersionTLS12}
	mutual.StartTLS()
	underAnotherName := strings.Replace(untrusted.URL, "127.0.0.1", "localhost", 1)
	for name, config := range map[string]Config{
		"an unknown authority":          {URL: untrusted.URL},
		"another host's certificate":    {URL: underAnotherName, CAFile: caFile(t, untrusted)},
		"a server without TLS":          {URL: strings.Replace(plain.URL, "http", "https", 1)},
		"a server that ends handshakes": {URL: mutual.URL, CAFile: caFile(t, mutual)},
	} {
		t.Run(name, func(t *testing.T) {
			var logs strings.Builder
			failures := newWriter(t, config, &logs).Write(t.Context(), documents(1))
			wantFailures(t, failures, false, "check the URL and ca_file", "a0")
			want(t, "retries logged", logs.String(), "")
		})
	}
}

func TestCredentialsOverPlainHTTPAreWarnedOf(t *testing.T) {
	t.Setenv(envAPIKey, secret)
	for url, warned := range map[string]bool{
		"http://search.invalid":  true,
		"https://search.invalid": false,
		"http://[::1]":           false,
	} {
		want(t, url, newWriter(t, Config{URL: url}, io.Discard).client.exposesCredentials(), warned)
	}
}
