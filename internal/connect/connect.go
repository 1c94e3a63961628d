// Package connect reads what the clients of all servers need: TLS settings and secrets.
// Its errors name the configuration's key, and never quote a secret.
package connect

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
)

// TLSFiles name the PEM files of a connection. Each may be empty.
type TLSFiles struct {
	// CA holds the certificates to trust, in the place of the system's.
	CA string
	// Cert and Key are the client's own.
	Cert, Key string
}

// TLS returns settings that always verify the server.
func TLS(files TLSFiles) (*tls.Config, error) {
	settings := &tls.Config{MinVersion: tls.VersionTLS12}
	if files.CA != "" {
		pem, err := os.ReadFile(files.CA)
		if err != nil {
			return nil, fmt.Errorf("ca_file: %w", err)
		}
		settings.RootCAs = x509.NewCertPool()
		if !settings.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("ca_file: %s holds no PEM certificate", files.CA)
		}
	}
	if files.Cert != "" || files.Key != "" {
		pair, err := tls.LoadX509KeyPair(files.Cert, files.Key)
		if err != nil {
			return nil, fmt.Errorf("cert_file and key_file: %w", err)
		}
		settings.Certificates = []tls.Certificate{pair}
	}
	return settings, nil
}

// A Secret says where a password or key is kept.
type Secret struct {
	// Setting is the configuration's key, such as password_file, and File is its value.
	Setting, File string
	// Variable is the environment variable that is read if File is empty.
	Variable string
}

// Read returns the secret, or "" if neither the file nor the variable is set.
// A byte-order mark and line ends are taken off what the file holds.
func (s Secret) Read() (string, error) {
	if s.File == "" {
		return os.Getenv(s.Variable), nil
	}
	data, err := os.ReadFile(s.File)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err // The path is left out, in case the secret itself was put there.
		}
		return "", fmt.Errorf("%s: %w", s.Setting, err)
	}
	secret := strings.TrimPrefix(string(data), "\uFEFF")
	secret = strings.TrimRight(secret, "\r\n")
	if secret == "" {
		return "", fmt.Errorf("%s: the file is empty", s.Setting)
	}
	return secret, nil
}
