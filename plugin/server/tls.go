package server

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	goplugin "github.com/hashicorp/go-plugin"
	"github.com/rs/zerolog"
)

// This file does the plugin's side of go-plugin's AutoMTLS. go-plugin would do it with a P-521 key, whose signatures
// the gRPC libraries built on BoringSSL, such as Python's, do not accept.

const (
	// hostCertificateVariable holds the host's certificate, as PEM.
	hostCertificateVariable = "PLUGIN_CLIENT_CERT"
	// serverName is the name that hosts expect in the plugin's certificate.
	serverName = "localhost"
	// certificateField is the place of the plugin's certificate in the handshake line, from 0.
	certificateField = 5

	// The plugin's key ends with the process, so its certificate's dates need only never get in the way.
	validBefore = 24 * time.Hour
	validAfter  = 30 * 365 * 24 * time.Hour
)

// requireMutualTLS has go-plugin serve only the host whose certificate is in the environment.
// If the variable is not set at all, the connection stays plain.
func requireMutualTLS(settings *goplugin.ServeConfig, log zerolog.Logger) error {
	text, set := os.LookupEnv(hostCertificateVariable)
	if !set {
		return nil
	}
	hosts, err := parseHostCertificates(text)
	if err != nil {
		const advice = "set it to the PEM text of the host's certificate, or unset it for a plain connection"
		return fmt.Errorf("%s: %w; %s", hostCertificateVariable, err, advice)
	}
	own, err := newCertificate()
	if err != nil {
		return fmt.Errorf("making the plugin's certificate: %w", err)
	}
	config := &tls.Config{
		Certificates: []tls.Certificate{own},
		ClientAuth:   tls.RequireAndVerifyClientCert,
		ClientCAs:    hosts,
		MinVersion:   tls.VersionTLS12,
		// go-plugin's broker dials the host with the same settings.
		RootCAs:    hosts,
		ServerName: serverName,
	}
	settings.TLSProvider = func() (*tls.Config, error) { return config, nil }
	return announce(own.Certificate[0], log)
}

// parseHostCertificates returns the certificates in PEM text that can authenticate a client. It is an error if there
// is none. No error quotes the text, which may be a private key that was passed by mistake.
func parseHostCertificates(text string) (*x509.CertPool, error) {
	pool := x509.NewCertPool()
	usable := false
	problem := errors.New("it holds no PEM certificate")
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		certificate, err := parseClientCertificate(block.Bytes)
		if err != nil {
			problem = err
			continue
		}
		pool.AddCert(certificate)
		usable = true
	}
	if !usable {
		return nil, problem
	}
	return pool, nil
}

// parseClientCertificate refuses a certificate with which no connection could succeed, such as one that has expired.
func parseClientCertificate(der []byte) (*x509.Certificate, error) {
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	itself := x509.NewCertPool()
	itself.AddCert(certificate)
	asClient := x509.VerifyOptions{Roots: itself, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}}
	if _, err := certificate.Verify(asClient); err != nil {
		return nil, err
	}
	return certificate, nil
}

// newCertificate makes a P-256 key, and a self-signed certificate that a host can take as its only root.
func newCertificate() (tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	now := time.Now()
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: serverName, Organization: []string{"Tracewarden"}},
		DNSNames:              []string{serverName},
		NotBefore:             now.Add(-validBefore),
		NotAfter:              now.Add(validAfter),
		KeyUsage:              x509.KeyUsageDigitalSignature | x509.KeyUsageCertSign,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
		BasicConstraintsValid: true,
		IsCA:                  true,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, nil
}

// announce puts a certificate into the handshake line that go-plugin is about to print. go-plugin fills that field only
// with a certificate of its own making, and has no hook for it. So os.Stdout becomes a pipe that the line goes through.
func announce(der []byte, log zerolog.Logger) error {
	printed, pipe, err := os.Pipe()
	if err != nil {
		return fmt.Errorf("preparing the handshake: %w", err)
	}
	host := os.Stdout
	os.Stdout = pipe
	go func() {
		if err := relayHandshake(host, printed, der); err != nil {
			log.Error().Err(err).Msg("writing the handshake")
			os.Exit(exitNotServing) // The host would otherwise wait for the line for ever.
		}
	}()
	return nil
}

// relayHandshake copies one handshake line, with the certificate in its field. A field that follows it is kept.
func relayHandshake(host io.Writer, printed io.Reader, der []byte) error {
	line, err := bufio.NewReader(printed).ReadString('\n')
	if err != nil {
		return err
	}
	fields := strings.Split(strings.TrimSuffix(line, "\n"), "|")
	if len(fields) <= certificateField || fields[certificateField] != "" {
		return fmt.Errorf("the line %q has no empty field for the certificate", line)
	}
	fields[certificateField] = base64.RawStdEncoding.EncodeToString(der)
	_, err = fmt.Fprintln(host, strings.Join(fields, "|"))
	return err
}
