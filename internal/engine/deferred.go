package engine

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/internal/fields"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

// Some correlated rules have a series for each session, of which hardly any meets the threshold. So a large
// batch defers the matches of correlated rules: it spills them, partitioned by series, and at
// the end adds a few whole series at a time, and forgets those that raise no alert.

const (
	// deferAfterMatches is how many matches of correlated rules go straight into the table.
	deferAfterMatches = 40_000
	// matchesPerPass is about how many deferred matches are in the table at a time.
	matchesPerPass = 40_000
	// seriesHashBytes starts a deferred match. Its severity, its texts and its placed event follow.
	seriesHashBytes = 8
)

// A deferral is a batch's deferred matches.
type deferral struct {
	after   int64
	perPass int64

	spill   spill
	matches atomic.Int64 // of correlated rules, deferred or not
	counts  [partitions]atomic.Int64
}

func partitionOfSeries(hash uint64) int { return int(hash >> (64 - partitionBits)) }

// KeepQuietSeries has Find know the bursts below their threshold too, however large the input. Call it before reading.
func (b *Batch) KeepQuietSeries() { b.deferral.after = math.MaxInt64 }

func (b *Batch) addOrDefer(w *batchWorker, m *correlate.Match) {
	d := &b.deferral
	correlated := m.Note == "" && m.Rule.Group.Within > 0
	if !correlated || d.matches.Add(1) <= d.after {
		b.groups.Add(m)
		return
	}
	var buffer [256]byte
	hash := xxhash.Sum64(m.AppendSeriesName(buffer[:0]))
	partition := partitionOfSeries(hash)
	d.counts[partition].Add(1)
	w.deferred.add(partition, func(entry []byte) []byte {
		return appendDeferred(binary.LittleEndian.AppendUint64(entry, hash), m)
	})
}

func appendDeferred(b []byte, m *correlate.Match) []byte {
	b = fields.AppendNumber(b, uint64(m.Severity))
	for _, text := range [...]string{m.Rule.ID, m.Key, m.Distinct, m.Step, m.Detail} {
		b = fields.AppendText(b, text)
	}
	e := *m.Event // A table keeps neither of these.
	e.Raw = ""
	e.Request = ""
	return appendPlaced(b, &e, m.At)
}

// unpackDeferred reads what appendDeferred wrote. It unpacks the match's event into e.
func unpackDeferred(packed string, set *rules.Set, e *normalize.Event) (m correlate.Match, err error) {
	r := fields.NewReader(packed)
	m.Severity = rules.Severity(r.Number())
	ruleID := r.Text()
	m.Key = r.Text()
	m.Distinct = r.Text()
	// Evidence keeps these two, which must not keep the whole block.
	m.Step = strings.Clone(r.Text())
	m.Detail = strings.Clone(r.Text())
	m.Rule, err = set.Rule(ruleID)
	if err != nil {
		return m, err
	}
	m.Event = e
	m.At, err = placedEvent(r.Rest()).unpack(e)
	return m, err
}

// addDeferred puts the deferred matches into the table. No other match may come afterwards.
func (b *Batch) addDeferred() error {
	d := &b.deferral
	defer d.spill.close()
	for _, w := range b.workers {
		w.deferred.flush()
	}
	var firstErr error
	for partition, blocks := range d.spill.blocks {
		passes := uint64((d.counts[partition].Load() + d.perPass - 1) / d.perPass)
		for pass := range passes {
			inPass := func(hash uint64) bool { return partitionOfSeries(hash) == partition && hash%passes == pass }
			err := b.addSeries(blocks, inPass)
			firstErr = cmp.Or(firstErr, err)
		}
	}
	if firstErr != nil {
		return fmt.Errorf("reading back the matches that waited to be counted: %w", firstErr)
	}
	return nil
}

// addSeries adds the matches of the series with some hashes, and forgets those series if they raise no alert.
func (b *Batch) addSeries(blocks []block, wanted func(hash uint64) bool) error {
	err := b.replay(&b.deferral.spill, blocks, func(w *batchWorker, entry string, e *normalize.Event) (err error) {
		if !wanted(binary.LittleEndian.Uint64([]byte(entry[:seriesHashBytes]))) {
			return nil
		}
		w.match, err = unpackDeferred(entry[seriesHashBytes:], w.workspace.options.Rules, e)
		if err == nil {
			b.groups.Add(&w.match)
		}
		return err
	})
	b.groups.DropQuiet(func(name string) bool { return wanted(xxhash.Sum64String(name)) })
	return err
}
