package pipeline

import "github.com/tracewarden/tracewarden/internal/sink"

// Counters are a pipeline's totals since it was opened, and its present sizes.
type Counters struct {
	Events, Skipped, Rejected int
	// Late counts the events that came later than the lateness.
	Late int
	// Evicted counts what was dropped or judged early, for lack of room or since its rule has gone.
	Evicted int
	// Raised counts alerts and withdrawals, each revision by itself.
	Raised uint64
	// RuleFailures is by rule id, and Notes by the note's text.
	RuleFailures, Notes map[string]int
	// Sinks is by name.
	Sinks map[string]sink.Totals

	Waiting                 int
	StateBytes, OutboxBytes int
	// Pending has, by the name of an outbox's reader, how many alerts it has yet to take.
	Pending map[string]int
}

// Counters returns the counts of this moment.
func (p *Pipeline) Counters() Counters {
	p.mu.Lock()
	defer p.mu.Unlock()
	stats := p.stream.Stats()
	c := Counters{
		Events:       stats.Events,
		Skipped:      stats.TotalSkipped(),
		Rejected:     stats.Rejected,
		Late:         stats.Late,
		Evicted:      p.stream.Evicted(),
		Raised:       p.raised,
		RuleFailures: map[string]int{},
		Notes:        p.stream.Notes(),
		Sinks:        map[string]sink.Totals{},
		Waiting:      p.stream.Waiting(),
		StateBytes:   p.stream.Size(),
		OutboxBytes:  p.outbox.Size(),
		Pending:      p.outbox.Counts(),
	}
	for rule, f := range stats.Failures {
		c.RuleFailures[rule] = f.Count
	}
	for _, courier := range p.couriers {
		c.Sinks[courier.Name] = courier.Totals()
	}
	return c
}
