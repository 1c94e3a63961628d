package server

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"strings"
	"testing"
	"time"
)

// certificatePEM returns a self-signed certificate with one use, which ends after some time from now.
func certificatePEM(t *testing.T, use x509.ExtKeyUsage, endsIn time.Duration) string {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{
		NotBefore:   time.Now().Add(-24 * time.Hour),
		NotAfter:    time.Now().Add(endsIn),
		ExtKeyUsage: []x509.ExtKeyUsage{use},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	return pemText("CERTIFICATE", der)
}

func pemText(kind string, content []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: content}))
}

func TestHostCertificates(t *testing.T) {
	good := certificatePEM(t, x509.ExtKeyUsageClientAuth, time.Hour)
	expired := certificatePEM(t, x509.ExtKeyUsageClientAuth, -time.Hour)
	forServers := certificatePEM(t, x509.ExtKeyUsageServerAuth, time.Hour)
	key := pemText("PRIVATE KEY", []byte("secret"))
	tests := []struct {
		name      string
		text      string
		wantError string
	}{
		{name: "one is taken", text: good},
		{name: "one without its last newline is taken", text: strings.TrimSpace(good)},
		{name: "one among unusable blocks is taken", text: key + expired + good + expired},
		{name: "a key is refused", text: key, wantError: "no PEM certificate"},
		{name: "a cut one is refused", text: good[:len(good)/2], wantError: "no PEM certificate"},
		{name: "a damaged one is refused", text: pemText("CERTIFICATE", []byte("junk")), wantError: "malformed"},
		{name: "an expired one is refused", text: expired, wantError: "expired"},
		{name: "a server's is refused", text: forServers, wantError: "key usage"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			_, err := parseHostCertificates(test.text)
			if test.wantError == "" {
				if err != nil {
					t.Error(err)
				}
				return
			}
			if err == nil || !strings.Contains(err.Error(), test.wantError) {
				t.Errorf("got %v, want an error with %q", err, test.wantError)
			}
		})
	}
}

func TestTheHandshakeGetsTheCertificate(t *testing.T) {
	tests := []struct {
		name    string
		printed string
		want    string // If it is empty, the line must be refused.
	}{
		{name: "as the last field", printed: "1|1|unix|/p|grpc|\n", want: "1|1|unix|/p|grpc|Y2VydA\n"},
		{name: "before multiplexing", printed: "1|1|unix|/p|grpc||true\n", want: "1|1|unix|/p|grpc|Y2VydA|true\n"},
		{name: "not in a short line", printed: "1|1|unix|/p|grpc\n"},
		{name: "not over another field", printed: "1|1|unix|/a|b|grpc|\n"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			var host strings.Builder
			err := relayHandshake(&host, strings.NewReader(test.printed), []byte("cert"))
			refused := err != nil
			if host.String() != test.want || refused != (test.want == "") {
				t.Errorf("got %q and %v, want %q", host.String(), err, test.want)
			}
		})
	}
}
