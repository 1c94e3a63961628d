package kafka

import (
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// unreachableAfter is how old the last answer of the brokers may be in a healthy worker.
const unreachableAfter = 15 * time.Second

// Handler serves /metrics and /healthz.
func (w *Worker) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(w.metrics.registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", w.serveHealth)
	return mux
}

func (w *Worker) serveHealth(response http.ResponseWriter, _ *http.Request) {
	switch {
	case time.Since(w.cluster.latestSnapshot().at) > unreachableAfter:
		http.Error(response, "the brokers do not answer", http.StatusServiceUnavailable)
	case w.delivery.stalled():
		http.Error(response, "delivery is blocked", http.StatusServiceUnavailable)
	default:
		_, _ = fmt.Fprintln(response, "ok") // The caller has gone, if this fails.
	}
}

// A lagCollector works lag out when it is asked, so that it grows while a stage is blocked.
type lagCollector struct {
	cluster     *clusterProgress
	description *prometheus.Desc

	mu   sync.Mutex
	next map[string]map[partitionID]int64 // by stage, the offsets that come next
}

func newLagCollector(cluster *clusterProgress) *lagCollector {
	const help = "Records not yet dealt with, in each partition that this worker owns."
	return &lagCollector{
		cluster:     cluster,
		description: prometheus.NewDesc("tracewarden_lag_records", help, []string{"topic", "partition"}, nil),
		next:        map[string]map[partitionID]int64{},
	}
}

func (partitions owned[S]) nextOffsets() map[partitionID]int64 {
	offsets := map[partitionID]int64{}
	for id, p := range partitions {
		offsets[id] = p.next
	}
	return offsets
}

// note records how far a stage has dealt with its partitions.
func (c *lagCollector) note(stage string, next map[partitionID]int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.next[stage] = next
}

func (c *lagCollector) Describe(out chan<- *prometheus.Desc) { out <- c.description }

func (c *lagCollector) Collect(out chan<- prometheus.Metric) {
	c.mu.Lock()
	defer c.mu.Unlock()
	latest := c.cluster.latestSnapshot()
	for _, offsets := range c.next {
		for id, next := range offsets {
			left, known := latest.remaining(id, next)
			if !known {
				continue
			}
			labels := []string{id.Topic, strconv.Itoa(int(id.Partition))}
			out <- prometheus.MustNewConstMetric(c.description, prometheus.GaugeValue, float64(left), labels...)
		}
	}
}
