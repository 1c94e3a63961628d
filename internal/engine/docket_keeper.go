package engine

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/tracewarden/tracewarden/internal/eventcodec"
	"github.com/tracewarden/tracewarden/internal/fields"
	"github.com/tracewarden/tracewarden/internal/lineage"
	"github.com/tracewarden/tracewarden/internal/state"
	"github.com/tracewarden/tracewarden/normalize"
)

// This file makes a docket a [Keeper]: it is measured, expires, and is stored.

const (
	// The memory that an open event, and each link that it is listed under, take beside its text.
	openEventOverhead = 250
	watchOverhead     = 40
	// sweepInterval is how much event time passes between two looks at every open event.
	sweepInterval = time.Hour
	// leastLitter is how many closed events may always stay in a docket's lists.
	leastLitter = 4096
)

// A need says how much an open event stands to gain from a late record. Those with the least are evicted first.
type need int

const (
	callerNeeded  need = iota // who acted is not known
	machineNeeded             // that is not known either, but it was a machine
	nothingNeeded             // it is known, and only a rival grant or a fuller record could change that
)

func needOf(attributed *normalize.Event) need {
	p := &attributed.Principal
	lacking := attributed.Gap != "" || p.Kind == normalize.KindAccount || p.MFA == normalize.MFAUnknown
	switch {
	case !lacking:
		return nothingNeeded
	case p.Behind == normalize.BehindMachine:
		return machineNeeded
	}
	return callerNeeded
}

// Size implements [Keeper].
func (d *Docket) Size() int { return d.bytes }

func (d *Docket) measure(open *openEvent) {
	size := openEventOverhead + len(open.event) + watchOverhead*len(open.watched)
	for _, series := range open.series {
		size += len(series)
	}
	d.bytes += size - open.bytes
	open.bytes = size
}

// Expire implements [Keeper]. An evicted event is counted only if its caller was not known.
func (d *Docket) Expire(clock time.Time, grace time.Duration, maxBytes int) (evicted int) {
	d.clock = clock
	full := d.bytes > maxBytes
	littered := d.litter > max(len(d.events), leastLitter)
	if !full && !littered && clock.Sub(d.swept).Abs() < sweepInterval {
		return 0
	}
	d.swept = clock
	for _, open := range d.events {
		if clock.Sub(open.since) > grace {
			d.close(open)
		}
	}
	if d.bytes > maxBytes {
		evicted = d.evict(maxBytes / 10 * 9) // Some room is left, so that the next batch does not sweep again.
	}
	d.dropLitter()
	return evicted
}

func (d *Docket) evict(maxBytes int) (lacking int) {
	firstToGo := func(a, b *openEvent) int {
		return cmp.Or(cmp.Compare(b.need, a.need), cmp.Compare(a.number, b.number))
	}
	for _, open := range slices.SortedFunc(maps.Values(d.events), firstToGo) {
		if d.bytes <= maxBytes {
			break
		}
		if open.need != nothingNeeded {
			lacking++
		}
		d.close(open)
	}
	return lacking
}

func (d *Docket) dropLitter() {
	if d.litter == 0 {
		return
	}
	d.litter = 0
	d.byLink = map[lineage.Link][]*openEvent{}
	for _, open := range d.events {
		for _, link := range open.watched {
			d.byLink[link] = append(d.byLink[link], open)
		}
	}
}

func (open *openEvent) key() state.Key { return state.Key{Kind: state.OpenEvent, Number: open.number} }

func (d *Docket) save(open *openEvent) {
	if !d.changes.Kept() {
		return
	}
	b := make([]byte, 0, open.bytes)
	b = fields.AppendText(b, string(open.event))
	b = fields.AppendNumber(b, open.attribution)
	b = fields.AppendNumber(b, open.matches)
	b = fields.AppendTexts(b, open.series)
	b = fields.AppendNumber(b, uint64(open.since.Unix()))
	d.changes.Put(open.key(), b)
}

// Kinds implements [state.Owner].
func (*Docket) Kinds() []state.Kind { return []state.Kind{state.OpenEvent} }

// Restore implements [state.Owner].
func (d *Docket) Restore(key state.Key, value []byte) error {
	r := fields.NewReader(string(value))
	open := &openEvent{number: key.Number}
	open.event = eventcodec.Packed(r.Text())
	open.attribution = r.Number()
	open.matches = r.Number()
	open.series = r.Texts()
	open.since = time.Unix(int64(r.Number()), 0)
	if err := cmp.Or(r.Err(), open.event.Unpack(new(normalize.Event))); err != nil {
		return err
	}
	open.id = xxhash.Sum64String(string(open.event))
	d.numbered = key.Number
	d.events[open.id] = open
	d.crowds.join(open.series)
	d.toReview = append(d.toReview, open)
	d.measure(open)
	return nil
}
