package kafka

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/connect"
)

const passwordVariable = "TRACEWARDEN_KAFKA_PASSWORD"

// clientOptions are those that all of a worker's clients share.
func clientOptions(c *config.Kafka) ([]kgo.Opt, error) {
	if len(c.Brokers) == 0 || len(c.Topics) == 0 {
		return nil, errors.New("give --brokers and --topic, or kafka.brokers and kafka.topics in the configuration")
	}
	options := []kgo.Opt{kgo.SeedBrokers(c.Brokers...), kgo.ClientID("tracewarden")}
	files := connect.TLSFiles{CA: c.CAFile, Cert: c.CertFile, Key: c.KeyFile}
	if c.TLS || files != (connect.TLSFiles{}) {
		settings, err := connect.TLS(files)
		if err != nil {
			return nil, fmt.Errorf("kafka: %w", err)
		}
		options = append(options, kgo.DialTLSConfig(settings))
	}
	if c.SASL == "" {
		if c.Username != "" || c.PasswordFile != "" {
			return nil, errors.New("kafka: username and password_file need sasl")
		}
		return options, nil
	}
	mechanism, err := saslMechanism(c)
	if err != nil {
		return nil, fmt.Errorf("kafka: %w", err)
	}
	return append(options, kgo.SASL(mechanism)), nil
}

func saslMechanism(c *config.Kafka) (sasl.Mechanism, error) {
	password, err := connect.Secret{Setting: "password_file", File: c.PasswordFile, Variable: passwordVariable}.Read()
	if err != nil {
		return nil, err
	}
	if c.Username == "" || password == "" {
		return nil, errors.New("sasl needs username, and password_file or " + passwordVariable)
	}
	switch strings.ToLower(c.SASL) {
	case "plain":
		return plain.Auth{User: c.Username, Pass: password}.AsMechanism(), nil
	case "scram-sha-256":
		return scram.Auth{User: c.Username, Pass: password}.AsSha256Mechanism(), nil
	case "scram-sha-512":
		return scram.Auth{User: c.Username, Pass: password}.AsSha512Mechanism(), nil
	}
	return nil, fmt.Errorf("sasl is plain, scram-sha-256 or scram-sha-512, not %q", c.SASL)
}

// newClient returns a client with the shared options and some of its own.
func (w *Worker) newClient(own ...kgo.Opt) (*kgo.Client, error) {
	return kgo.NewClient(slices.Concat(w.clientOptions, own)...)
}
