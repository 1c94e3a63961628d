package server

import (
	"github.com/tracewarden/tracewarden/internal/sink/outbox"
	"github.com/tracewarden/tracewarden/plugin/detectorv1"
)

func (s *session) counters() *detectorv1.GetCountersResponse {
	s.mu.Lock()
	defer s.mu.Unlock()
	stats := &s.stream.Stats
	waiting, _ := s.stream.Waiting()
	c := &detectorv1.GetCountersResponse{
		Events: uint64(stats.Events), Skipped: uint64(total(stats.Skipped)), Rejected: uint64(stats.Rejected),
		Late: uint64(stats.Late), Evicted: uint64(s.stream.Evicted), Alerts: s.raised, Delivered: s.delivered, Refused: s.refused,
		RuleFailures: map[string]uint64{}, Notes: map[string]uint64{},
		Waiting: uint64(waiting), StateBytes: uint64(s.stream.Size()), OutboxBytes: uint64(s.outbox.Size()),
		Undelivered: uint64(s.outbox.Count(outbox.Elasticsearch)), Unacknowledged: uint64(s.outbox.Count(outbox.Host)),
	}
	for rule, f := range stats.Failures {
		c.RuleFailures[rule] = uint64(f.Count)
	}
	for note, n := range s.stream.Notes() {
		c.Notes[wireText(note)] = uint64(n)
	}
	return c
}
