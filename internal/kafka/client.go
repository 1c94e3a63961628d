package kafka

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"

	"github.com/tracewarden/tracewarden/internal/config"
)

const (
	passwordVariable = "TRACEWARDEN_KAFKA_PASSWORD"
	// A worker that takes over reads these topics again, so they must outlast the state they rebuild.
	sessionsRetention, matchesRetention = "259200000", "604800000" // 3 and 7 days
)

// clientOptions are those that all of a worker's clients share.
func clientOptions(c *config.Kafka) ([]kgo.Opt, error) {
	if len(c.Brokers) == 0 || len(c.Topics) == 0 {
		return nil, errors.New("give --brokers and --topic, or kafka.brokers and kafka.topics in the configuration")
	}
	options := []kgo.Opt{kgo.SeedBrokers(c.Brokers...), kgo.ClientID("tracewarden")}
	if c.TLS || c.CAFile+c.CertFile+c.KeyFile != "" {
		settings, err := tlsSettings(c)
		if err != nil {
			return nil, fmt.Errorf("kafka: %w", err)
		}
		options = append(options, kgo.DialTLSConfig(settings))
	}
	if c.SASL == "" {
		if c.Username+c.PasswordFile != "" {
			return nil, errors.New("kafka: username and password_file need sasl")
		}
		return options, nil
	}
	password := os.Getenv(passwordVariable)
	if c.PasswordFile != "" {
		text, err := os.ReadFile(c.PasswordFile)
		if err != nil {
			return nil, fmt.Errorf("kafka: password_file: %w", err)
		}
		password = strings.TrimRight(strings.TrimPrefix(string(text), "\uFEFF"), "\r\n")
	}
	if c.Username == "" || password == "" {
		return nil, errors.New("kafka: sasl needs username, and password_file or " + passwordVariable)
	}
	switch strings.ToLower(c.SASL) {
	case "plain":
		return append(options, kgo.SASL(plain.Auth{User: c.Username, Pass: password}.AsMechanism())), nil
	case "scram-sha-256":
		return append(options, kgo.SASL(scram.Auth{User: c.Username, Pass: password}.AsSha256Mechanism())), nil
	case "scram-sha-512":
		return append(options, kgo.SASL(scram.Auth{User: c.Username, Pass: password}.AsSha512Mechanism())), nil
	}
	return nil, fmt.Errorf("kafka: sasl is plain, scram-sha-256 or scram-sha-512, not %q", c.SASL)
}

func tlsSettings(c *config.Kafka) (*tls.Config, error) {
	settings := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.CAFile != "" {
		pem, err := os.ReadFile(c.CAFile)
		if err != nil {
			return nil, fmt.Errorf("ca_file: %w", err)
		}
		if settings.RootCAs = x509.NewCertPool(); !settings.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("ca_file: %s holds no PEM certificate", c.CAFile)
		}
	}
	if c.CertFile+c.KeyFile != "" {
		pair, err := tls.LoadX509KeyPair(c.CertFile, c.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("cert_file and key_file: %w", err)
		}
		settings.Certificates = []tls.Certificate{pair}
	}
	return settings, nil
}

// topics are a deployment's own.
type topics struct{ sessions, matches, deadLetters, alerts string }

// prepare checks the input topics, and creates those of its own that are missing.
func (t topics) prepare(ctx context.Context, admin *kadm.Client, inputs []string) error {
	known, err := admin.ListTopics(ctx)
	if err != nil {
		return fmt.Errorf("kafka: reaching the brokers: %w", err)
	}
	partitions := 0
	for _, name := range inputs {
		if !known.Has(name) {
			return fmt.Errorf("kafka: there is no topic %q, or it may not be described", name)
		}
		partitions += len(known[name].Partitions)
	}
	for _, wanted := range []struct {
		name       string
		partitions int
		settings   map[string]*string
	}{
		// With one partition, a worker's progress is read only after the grants that it had sent.
		{t.sessions, 1, map[string]*string{"retention.ms": new(sessionsRetention), "segment.ms": new("21600000")}},
		{t.matches, partitions, map[string]*string{"retention.ms": new(matchesRetention)}},
		{t.deadLetters, 1, nil},
		{t.alerts, 1, nil},
	} {
		if wanted.name == "" || known.Has(wanted.name) {
			continue
		}
		const defaultReplication = -1
		if _, err := admin.CreateTopic(ctx, int32(wanted.partitions), defaultReplication, wanted.settings, wanted.name); err != nil && !errors.Is(err, kerr.TopicAlreadyExists) {
			return fmt.Errorf("kafka: creating the topic %s: %w", wanted.name, err)
		}
	}
	if n := len(known[t.sessions].Partitions); n > 1 {
		return fmt.Errorf("kafka: the topic %s has %d partitions, and must have one", t.sessions, n)
	}
	return nil
}
