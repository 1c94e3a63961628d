package kafka

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Handler serves /metrics and /healthz.
func (w *Worker) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(w.metrics.registry, promhttp.HandlerOpts{}))
	mux.Handle("GET /healthz", w.health)
	return mux
}

// ServeHTTP answers "ok", or a line for each finding. With ?losses=ignore it leaves out past losses.
func (h *health) ServeHTTP(response http.ResponseWriter, request *http.Request) {
	ignoreLosses := request.URL.Query().Get("losses") == "ignore"
	var lines []string
	for _, f := range h.findings() {
		if !f.isLoss || !ignoreLosses {
			lines = append(lines, f.String())
		}
	}
	if len(lines) > 0 {
		http.Error(response, strings.Join(lines, "\n"), http.StatusServiceUnavailable)
		return
	}
	_, _ = fmt.Fprintln(response, "ok") // The caller has gone, if this fails.
}

// A healthCollector has a series for every kind of loss and problem, so that a first one shows as a rise.
type healthCollector struct {
	health   *health
	losses   *prometheus.Desc
	problems *prometheus.Desc
}

func newHealthCollector(h *health) healthCollector {
	byKind := []string{"kind"}
	return healthCollector{
		health:   h,
		losses:   prometheus.NewDesc("tracewarden_losses_total", "What may have cost alerts.", byKind, nil),
		problems: prometheus.NewDesc("tracewarden_problems", "1 for what holds detection up now.", byKind, nil),
	}
}

func (c healthCollector) Describe(out chan<- *prometheus.Desc) {
	out <- c.losses
	out <- c.problems
}

func (c healthCollector) Collect(out chan<- prometheus.Metric) {
	for kind := range lossTexts {
		out <- prometheus.MustNewConstMetric(c.losses, prometheus.CounterValue, c.health.total(kind), string(kind))
	}
	found := c.health.findings()
	for kind := range problemTexts {
		value := 0.0
		if slices.ContainsFunc(found, func(f finding) bool { return f.name == string(kind) }) {
			value = 1
		}
		out <- prometheus.MustNewConstMetric(c.problems, prometheus.GaugeValue, value, string(kind))
	}
}
