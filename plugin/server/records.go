package server

import (
	"context"
	"errors"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/tracewarden/tracewarden/internal/input"
	"github.com/tracewarden/tracewarden/internal/pipeline"
	"github.com/tracewarden/tracewarden/plugin/detectorv1"
)

// The calls in this file take records in and give alerts back. Each first acknowledges the alerts that the host has.

// retryDelay is how long a host should wait while the outbox is full.
const retryDelay = time.Second

func (s *service) Send(ctx context.Context, r *detectorv1.SendRequest) (*detectorv1.SendResponse, error) {
	p, err := s.acknowledge(r.GetAcknowledge())
	if err != nil {
		return nil, err
	}
	batch := make([]input.Message, len(r.GetRecords()))
	for i, record := range r.GetRecords() {
		batch[i] = input.Message{Index: int64(i), Value: record}
	}
	receipt, err := p.Process(ctx, batch)
	if err != nil {
		return nil, statusOf(p, err)
	}
	return &detectorv1.SendResponse{
		Alerts:     alertMessages(p.Offer()),
		Rejections: rejectionMessages(receipt.Rejections),
		Events:     uint64(receipt.Events),
		Skipped:    uint64(receipt.Skipped),
		Rejected:   uint64(receipt.Rejected),
	}, nil
}

func (s *service) Poll(ctx context.Context, r *detectorv1.PollRequest) (*detectorv1.PollResponse, error) {
	p, err := s.acknowledge(r.GetAcknowledge())
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Duration(r.GetWaitMilliseconds())*time.Millisecond)
	defer cancel()
	entries, err := p.Poll(ctx)
	if err != nil {
		return nil, statusOf(p, err)
	}
	return &detectorv1.PollResponse{Alerts: alertMessages(entries)}, nil
}

func (s *service) Flush(ctx context.Context, r *detectorv1.FlushRequest) (*detectorv1.FlushResponse, error) {
	p, err := s.acknowledge(r.GetAcknowledge())
	if err != nil {
		return nil, err
	}
	if err := p.Flush(ctx); err != nil {
		return nil, statusOf(p, err)
	}
	return &detectorv1.FlushResponse{
		Alerts:      alertMessages(p.Offer()),
		Undelivered: uint64(p.Counters().Undelivered),
	}, nil
}

// acknowledge returns the pipeline, once that knows which alerts the host has stored.
func (s *service) acknowledge(sequence uint64) (*pipeline.Pipeline, error) {
	p, err := s.configured()
	if err != nil {
		return nil, err
	}
	if err := p.Acknowledge(sequence); err != nil {
		return nil, statusOf(p, err)
	}
	return p, nil
}

// statusOf gives a pipeline's error the code that the contract promises.
func statusOf(p *pipeline.Pipeline, err error) error {
	switch {
	case errors.Is(err, pipeline.ErrFull):
		const text = "the outbox is full: Elasticsearch has yet to take %d alerts, and the host to acknowledge %d; " +
			"poll, and send the batch again later"
		c := p.Counters()
		full := status.Newf(codes.ResourceExhausted, text, c.Undelivered, c.Unacknowledged)
		full, _ = full.WithDetails(&errdetails.RetryInfo{RetryDelay: durationpb.New(retryDelay)}) // It always marshals.
		return full.Err()
	case errors.Is(err, pipeline.ErrStopped):
		return status.Error(codes.Unavailable, "the plugin is stopping")
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return status.FromContextError(err).Err()
	}
	return status.Error(codes.Unavailable, err.Error()) // The state could not be written.
}
