package kafka

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/connect"
)

const (
	passwordVariable = "TRACEWARDEN_KAFKA_PASSWORD"
	// metadataMinAge is how long a client trusts what it knows of the topics, even after an error.
	metadataMinAge = time.Second
)

// clientOptions are those that all of a worker's clients share.
func clientOptions(c *config.Kafka) ([]kgo.Opt, error) {
	if len(c.Brokers) == 0 || len(c.Topics) == 0 {
		return nil, errors.New("give --brokers and --topic, or kafka.brokers and kafka.topics in the configuration")
	}
	options := []kgo.Opt{
		kgo.SeedBrokers(c.Brokers...),
		kgo.ClientID("tracewarden"),
		kgo.MetadataMinAge(metadataMinAge),
		kgo.MaxDecompressBatchBytes(maxBatchBytes),
	}
	files := connect.TLSFiles{CA: c.CAFile, Cert: c.CertFile, Key: c.KeyFile}
	if c.TLS || strings.EqualFold(c.SASL, mskIAM) || files != (connect.TLSFiles{}) {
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

func compression(name string) (kgo.CompressionCodec, error) {
	switch strings.ToLower(name) {
	case "", "snappy":
		return kgo.SnappyCompression(), nil
	case "gzip":
		return kgo.GzipCompression(), nil
	case "lz4":
		return kgo.Lz4Compression(), nil
	case "zstd":
		return kgo.ZstdCompression(), nil
	case "none":
		return kgo.NoCompression(), nil
	}
	return kgo.CompressionCodec{}, fmt.Errorf("kafka: compression is snappy, gzip, lz4, zstd or none, not %q", name)
}

func saslMechanism(c *config.Kafka) (sasl.Mechanism, error) {
	if strings.EqualFold(c.SASL, mskIAM) {
		return mskMechanism(c)
	}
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
	return nil, fmt.Errorf("sasl is plain, scram-sha-256, scram-sha-512 or %s, not %q", mskIAM, c.SASL)
}

// newClient returns a client with the shared options and some of its own.
func (w *Worker) newClient(own ...kgo.Opt) (*kgo.Client, error) {
	return kgo.NewClient(slices.Concat(w.clientOptions, own)...)
}
