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

	// TLS is implied by any of the three files.
	TLS      bool   `yaml:"tls"`
	CAFile   string `yaml:"ca_file"`
	CertFile string `yaml:"cert_file"`
	KeyFile  string `yaml:"key_file"`
	// SASL is plain, scram-sha-256 or scram-sha-512.
	SASL     string `yaml:"sasl"`
	Username string `yaml:"username"`
	// PasswordFile defaults to $TRACEWARDEN_KAFKA_PASSWORD.
	PasswordFile string `yaml:"password_file"`
}
