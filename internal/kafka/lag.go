package kafka

import (
	"maps"
	"strconv"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
)

// A lagCollector works lag out when it is asked, so that it grows while a stage is blocked.
type lagCollector struct {
	cluster     *clusterProgress
	catalog     *catalog
	description *prometheus.Desc

	mu   sync.Mutex
	next map[string]map[partitionID]int64 // by stage, the offsets that come next
}

func newLagCollector(cluster *clusterProgress, catalog *catalog) *lagCollector {
	const help = "Records not yet dealt with, in each partition that this worker owns."
	return &lagCollector{
		cluster:     cluster,
		catalog:     catalog,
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
	latest := c.cluster.latestSnapshot()
	for id, next := range c.shown() {
		left, known := latest.remaining(id, next)
		if !known {
			continue
		}
		labels := []string{id.Topic, strconv.Itoa(int(id.Partition))}
		out <- prometheus.MustNewConstMetric(c.description, prometheus.GaugeValue, float64(left), labels...)
	}
}

// shown returns the partitions whose lag this worker reports, with their next offsets. A new partition
// has no owner yet, so the owner of its topic's first partition stands in, and a sum over the workers is right.
func (c *lagCollector) shown() map[partitionID]int64 {
	shown := map[partitionID]int64{}
	c.mu.Lock()
	for _, offsets := range c.next {
		maps.Copy(shown, offsets)
	}
	c.mu.Unlock()
	for _, id := range c.cluster.unreported(c.catalog.addedInputs()) {
		_, owned := shown[id]
		_, ownsFirst := shown[partitionID{Topic: id.Topic, Partition: 0}]
		if ownsFirst && !owned {
			shown[id] = 0
		}
	}
	return shown
}

// unreported returns those of the input partitions of which no worker has reported any progress.
func (c *clusterProgress) unreported(ids []partitionID) (unreported []partitionID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, id := range ids {
		if _, reported := c.partitions[id]; !reported {
			unreported = append(unreported, id)
		}
	}
	return unreported
}
