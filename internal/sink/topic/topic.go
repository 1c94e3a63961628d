// Package topic is the sink that writes alerts to a Kafka topic.
package topic

import (
	"context"
	"errors"
	"fmt"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/sink"
)

// A Sink writes each alert under its id. A withdrawal has no body, which makes it a tombstone.
type Sink struct {
	Client *kgo.Client
	Topic  string
}

// Write implements [sink.Sink]. The client retries by itself for as long as ctx lasts.
func (s Sink) Write(ctx context.Context, docs []sink.Document) []sink.Failure {
	records := make([]*kgo.Record, len(docs))
	for i, d := range docs {
		records[i] = &kgo.Record{Topic: s.Topic, Key: []byte(d.ID), Value: d.Body}
	}
	errs := map[*kgo.Record]error{} // Results come in any order.
	for _, result := range s.Client.ProduceSync(ctx, records...) {
		if result.Err != nil {
			errs[result.Record] = result.Err
		}
	}
	var failures []sink.Failure
	for i, record := range records {
		if err := errs[record]; err != nil {
			failures = append(failures, sink.Failure{
				Document:  docs[i],
				Err:       fmt.Errorf("kafka: writing to %s: %w", s.Topic, err),
				Permanent: errors.Is(err, kerr.MessageTooLarge),
			})
		}
	}
	return failures
}
