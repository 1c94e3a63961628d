package config

import "time"

// Kafka says where detect stream reads and writes. It holds no secret.
type Kafka struct {
	Brokers []string `yaml:"brokers"`
	Topics  []string `yaml:"topics"`
	// Group names the consumer group, and starts the names of the workers' own topics.
	Group string `yaml:"group"`
	// AlertsTopic, if set, gets the alerts.
	AlertsTopic string `yaml:"alerts_topic"`
	// DeadLetterTopic defaults to GROUP.dead-letters.
	DeadLetterTopic string `yaml:"dead_letter_topic"`
	// SessionTimeout is how long a dead worker's partitions stay with it.
	SessionTimeout time.Duration `yaml:"session_timeout"`
	// Compression is that of what workers write: snappy, which is the default, gzip, lz4, zstd or none.
	Compression string `yaml:"compression"`

	// TLS is implied by any of the three files, and by aws-msk-iam.
	TLS      bool   `yaml:"tls"`
	CAFile   string `yaml:"ca_file"`
	CertFile string `yaml:"cert_file"`
	KeyFile  string `yaml:"key_file"`
	// SASL is plain, scram-sha-256, scram-sha-512 or aws-msk-iam.
	SASL     string `yaml:"sasl"`
	Username string `yaml:"username"`
	// PasswordFile defaults to $TRACEWARDEN_KAFKA_PASSWORD.
	PasswordFile string `yaml:"password_file"`
}
