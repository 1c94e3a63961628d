package kafka

import (
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/rs/zerolog"

	"github.com/tracewarden/tracewarden/internal/engine"
	"github.com/tracewarden/tracewarden/internal/printable"
)

// unreachableAfter is how old the last answer of the brokers may be in a healthy worker.
const unreachableAfter = 15 * time.Second

type metrics struct {
	registry *prometheus.Registry

	events, skipped, rejected, late, inputBytes prometheus.Counter
	facts, matches, matchBytes                  prometheus.Counter
	alerts, delivered, refused, setbacks        prometheus.Counter
	evicted, dropped                            prometheus.Counter
	ruleFailures, noted                         *prometheus.CounterVec
	waiting, watermark                          prometheus.Gauge
	state                                       *prometheus.GaugeVec
	lag                                         *lagCollector

	logged map[string]time.Time // when each rule's failure last was
}

func newMetrics(b *board) *metrics {
	registry := prometheus.NewRegistry()
	lag := &lagCollector{board: b, positions: map[string]map[partitionID]int64{}}
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), lag)
	with := promauto.With(prometheus.WrapRegistererWithPrefix("tracewarden_", registry))
	counter := func(name, help string) prometheus.Counter {
		return with.NewCounter(prometheus.CounterOpts{Name: name + "_total", Help: help})
	}
	byRule := func(name, help string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name + "_total", Help: help}, []string{"rule"})
	}
	return &metrics{
		registry: registry, lag: lag, logged: map[string]time.Time{},
		events:       counter("events", "Events read, replays included."),
		skipped:      counter("skipped", "Records that are rightly no event."),
		rejected:     counter("rejected", "Records that could not be read."),
		late:         counter("late", "Events that came later than the lateness, within their partition."),
		inputBytes:   counter("input_bytes", "Bytes of input messages."),
		facts:        counter("facts", "Grants, logins and users sent to all workers."),
		matches:      counter("matches", "Matches re-keyed by group."),
		matchBytes:   counter("match_bytes", "Bytes of re-keyed matches."),
		alerts:       counter("alerts", "Alerts and withdrawals raised, each revision counted."),
		delivered:    counter("delivered", "Of those, the ones that every sink has dealt with."),
		refused:      counter("refused", "Alerts that Elasticsearch refused for good."),
		setbacks:     counter("delivery_failures", "Writes to Elasticsearch that gave up, and were begun again."),
		evicted:      counter("evicted", "Groups and sessions dropped, and events evaluated early, for lack of room or after a rule changed."),
		dropped:      counter("dropped", "Records of the workers' own topics that could not be written or used."),
		ruleFailures: byRule("rule_failures", "Events on which a rule failed."),
		noted:        byRule("noted", "Matches that a rule only noted, or an exception silenced."),
		waiting:      with.NewGauge(prometheus.GaugeOpts{Name: "waiting_events", Help: "Events that wait for their session's grant."}),
		watermark:    with.NewGauge(prometheus.GaugeOpts{Name: "watermark_seconds", Help: "The event time that all input has reached."}),
		state:        with.NewGaugeVec(prometheus.GaugeOpts{Name: "state_bytes", Help: "Memory of the state."}, []string{"part"}),
	}
}

// count moves a front's counts into the metrics.
func (m *metrics) count(f *engine.Front, log zerolog.Logger) {
	m.events.Add(float64(f.Stats.Events))
	m.rejected.Add(float64(f.Stats.Rejected))
	m.late.Add(float64(f.Stats.Late))
	m.evicted.Add(float64(f.Evicted))
	for _, n := range f.Stats.Skipped {
		m.skipped.Add(float64(n))
	}
	for rule, failure := range f.Stats.Failures {
		if m.ruleFailures.WithLabelValues(rule).Add(float64(failure.Count)); time.Since(m.logged[rule]) > time.Minute {
			m.logged[rule] = time.Now()
			log.Error().Str("rule", rule).Str("cause", printable.Clip(failure.Cause, 2048)).Msg("a rule failed")
		}
	}
	f.Stats, f.Evicted = engine.Stats{}, 0
}

// A lagCollector works lag out when it is asked, so that it grows while a stage is blocked.
type lagCollector struct {
	board     *board
	mu        sync.Mutex
	positions map[string]map[partitionID]int64 // by stage
}

func noteLag[S any](w *Worker, stage string, shares map[partitionID]*share[S]) {
	positions := map[partitionID]int64{}
	for id, s := range shares {
		positions[id] = s.next
	}
	lag := w.metrics.lag
	lag.mu.Lock()
	defer lag.mu.Unlock()
	lag.positions[stage] = positions
}

func (*lagCollector) description() *prometheus.Desc {
	return prometheus.NewDesc("tracewarden_lag_records", "Records not yet dealt with, in each partition that this worker owns.", []string{"topic", "partition"}, nil)
}

func (c *lagCollector) Describe(out chan<- *prometheus.Desc) { out <- c.description() }

func (c *lagCollector) Collect(out chan<- prometheus.Metric) {
	c.mu.Lock()
	defer c.mu.Unlock()
	latest, description := c.board.latestSurvey(), c.description()
	for _, positions := range c.positions {
		for id, next := range positions {
			if left, known := latest.remaining(id, next); known {
				out <- prometheus.MustNewConstMetric(description, prometheus.GaugeValue, float64(left), id.Topic, fmt.Sprint(id.Partition))
			}
		}
	}
}

// Handler serves /metrics and /healthz.
func (w *Worker) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(w.metrics.registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(response http.ResponseWriter, _ *http.Request) {
		switch {
		case time.Since(w.board.latestSurvey().at) > unreachableAfter:
			http.Error(response, "the brokers do not answer", http.StatusServiceUnavailable)
		case w.stalled():
			http.Error(response, "delivery is blocked", http.StatusServiceUnavailable)
		default:
			_, _ = fmt.Fprintln(response, "ok") // The caller has gone, if this fails.
		}
	})
	return mux
}
