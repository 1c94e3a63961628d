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
		pem, err := readText(files.CA)
		if err != nil {
			return nil, fmt.Errorf("ca_file: %w", err)
		}
		settings.RootCAs = x509.NewCertPool()
		if !settings.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("ca_file: %s holds no PEM certificate", files.CA)
		}
	}
	if files.Cert != "" || files.Key != "" {
		pair, err := readKeyPair(files)
		if err != nil {
			return nil, fmt.Errorf("cert_file and key_file: %w", err)
		}
		settings.Certificates = []tls.Certificate{pair}
	}
	return settings, nil
}

func readKeyPair(files TLSFiles) (tls.Certificate, error) {
	cert, err := readText(files.Cert)
	if err != nil {
		return tls.Certificate{}, err
	}
	key, err := readText(files.Key)
	if err != nil {
		return tls.Certificate{}, withoutPath(err)
	}
	return tls.X509KeyPair(cert, key)
}

// withoutPath leaves the path out of an error, in case the secret itself was put in its place.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// A Secret says where a password or key is kept.
type Secret struct {
	// Setting is the configuration's key, such as password_file, and File is its value.
	Setting, File string
	// Variable is the environment variable that is read if File is empty.
	Variable string
}

// Read returns the secret, or "" if neither the file nor the variable is set.
// The file may be in UTF-16. A byte-order mark and line ends are taken off what it holds.
func (s Secret) Read() (string, error) {
	if s.File == "" {
		return os.Getenv(s.Variable), nil
	}
	data, err := readText(s.File)
	if err != nil {
		return "", fmt.Errorf("%s: %w", s.Setting, withoutPath(err))
	}
	secret := strings.TrimRight(string(data), "\r\n")
	if secret == "" {
		return "", fmt.Errorf("%s: the file is empty", s.Setting)
	}
	return secret, nil
}
