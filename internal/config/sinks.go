package config

import (
	"github.com/rs/zerolog"

	"github.com/tracewarden/tracewarden/internal/sink"
	"github.com/tracewarden/tracewarden/internal/sink/elastic"
	"github.com/tracewarden/tracewarden/internal/sink/outbox"
)

// Sinks returns the configured destinations of a stream's alerts, for the plugin and for Kafka workers alike.
// It checks their settings and reads the files that those name, and does not use the network.
func (c *Config) Sinks(log zerolog.Logger) ([]sink.Named, error) {
	var sinks []sink.Named
	if c.Elasticsearch.URL != "" {
		writer, err := elastic.New(c.Elasticsearch, log)
		if err != nil {
			return nil, err
		}
		sinks = append(sinks, sink.Named{Name: outbox.Elasticsearch, Sink: writer})
	}
	return sinks, nil
}
