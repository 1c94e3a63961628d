// Package topic writes to Kafka: any records through a [Writer], and alerts through a [Sink].
package topic

import (
	"context"
	"fmt"
	"strconv"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/sink"
)

// revisionHeader has a document's version in decimal. It orders tombstones too, which have no body to say it.
const revisionHeader = "revision"

// A Sink writes each alert under its id. A withdrawal has no body, which makes it a tombstone.
type Sink struct {
	Writer *Writer
	Topic  string
}

// Write implements [sink.Sink]. The client retries by itself for as long as ctx lasts.
func (s Sink) Write(ctx context.Context, docs []sink.Document) []sink.Failure {
	records := make([]*kgo.Record, len(docs))
	for i, d := range docs {
		records[i] = s.record(d)
	}
	errs := s.Writer.Write(ctx, records)
	var failures []sink.Failure
	for i, record := range records {
		if err := errs[record]; err != nil {
			failures = append(failures, sink.Failure{
				Document:  docs[i],
				Err:       fmt.Errorf("kafka: writing to %s: %w", s.Topic, err),
				Permanent: TooLarge(err),
			})
		}
	}
	return failures
}

func (s Sink) record(d sink.Document) *kgo.Record {
	r := &kgo.Record{Topic: s.Topic, Key: []byte(d.ID)}
	if !d.Withdrawn {
		r.Value = d.Body
	}
	if d.Version != 0 {
		r.Headers = []kgo.RecordHeader{{Key: revisionHeader, Value: strconv.AppendInt(nil, d.Version, 10)}}
	}
	return r
}
